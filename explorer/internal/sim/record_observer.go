package sim

import (
	"fmt"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

// A recorder is the core.Observer through which a Recording learns what happens during a step.
type recorder struct {
	core.Observer // the one that each method first passes the news on to

	recording *Recording
}

func (o *recorder) Created(child, parent *core.Actor) {
	o.Observer.Created(child, parent)
	r := o.recording
	r.sharing.Created(child, parent)
	r.born = append(r.born, len(r.frames))
	if len(r.frames) > 0 && r.frame().to == nil {
		r.frame().to = child
	}
	if r.level != Full {
		return
	}
	a := story.Actor{Name: child.String(), Type: child.Name, Parent: parent.Num, Born: len(r.frames), Service: child.Service != nil}
	if child.Type != nil {
		a.Type = child.Type.Name
	}
	r.actors = append(r.actors, a)
}

func (o *recorder) Moved(a *core.Actor, from, to *core.State, entered bool) {
	o.Observer.Moved(a, from, to, entered)
	r := o.recording
	switch {
	case r.level != Full || a.Type == core.BodyType:
		return
	case !entered:
		r.noteAt(story.Move, fmt.Sprintf("%v returns to %s", a, to.Name), callers.Site{})
		return
	case from != nil:
		r.noteAt(story.Move, fmt.Sprintf("%v goes from %s to %s", a, from.Name, to.Name), callers.Site{})
	}
	r.entered(a.Type, to)
}

func (r *Recording) entered(t *core.Type, s *core.State) {
	r.step().Entered = append(r.step().Entered, t.Name+"."+s.Name)
}

func (o *recorder) Received(a *core.Actor, m core.Matcher, env core.Envelope) {
	o.Observer.Received(a, m, env)
	o.recording.took(env)
}

func (o *recorder) Dropped(a *core.Actor, env core.Envelope, why core.DropReason) {
	o.Observer.Dropped(a, env, why)
	r := o.recording
	if r.level == Full && why != core.Ignored {
		r.noteAt(story.Drop, fmt.Sprintf("%s for %v is dropped: %s", value.Event(env.Event), a, why), callers.Site{})
	}
}

func (o *recorder) Halted(a *core.Actor) {
	o.Observer.Halted(a)
	r := o.recording
	if r.level == Full && !a.Killed() && a.Type != core.BodyType {
		r.noteAt(story.Move, a.String()+" halts", callers.Site{})
	}
}

func (o *recorder) MonitorMoved(m *core.Monitor, from, to *core.State) {
	o.Observer.MonitorMoved(m, from, to)
	r := o.recording
	if from == nil {
		r.sharing.Added(m)
	}
	if r.level != Full {
		return
	}
	r.entered(m.Type(), to)
	if from != nil && from != to {
		text := "monitor " + m.Type().Name + " goes to " + to.Name
		if to.Heat == core.Hot {
			text += " (hot)"
		}
		r.noteAt(story.Observe, text, m.Cause.Where(to))
	}
}
