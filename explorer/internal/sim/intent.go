package sim

import (
	"fmt"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

var dueVerbs = map[core.RuleKind]string{core.Entry: "enters ", core.Exit: "leaves ", core.OnHalt: "halts in "}

// Intent says what a ready thread would do in its next step.
func (t *Thread) Intent() string {
	m := t.Machine
	switch {
	case t.Task != nil && t.Task.result != nil:
		return fmt.Sprintf("gets %s from its task %d", value.Event(t.Task.result), t.Task.Number)
	case t.Task != nil && t.pending.action == "":
		return fmt.Sprintf("runs its task %d", t.Task.Number)
	case t.pending.action == story.Send:
		return fmt.Sprintf("sends %s to %v", value.Event(t.pending.event), t.pending.to)
	case t.Task == nil && m.awaits == (core.EventsOf[core.Await]{}):
		return "resumes from its Await or Call"
	case t.pending.action != "":
		return (&frame{action: t.pending.action, name: t.pending.name}).text()
	case m.Service != nil && m.Service.RestartIsNext():
		return "restarts"
	case m.Service != nil && m.Service.Restarting():
		return "is down"
	case m.Service != nil:
		return "halts"
	case m.Top() == nil:
		return "starts"
	case m.Due() != nil:
		return dueVerbs[m.Due().Kind] + m.Top().Name
	case m.Terminating():
		return "handles Terminate"
	}
	return fmt.Sprintf("takes %s in %s", value.Event(m.Next().Event), m.Top().Name)
}
