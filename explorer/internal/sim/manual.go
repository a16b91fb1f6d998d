package sim

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

func (e *Engine) option(d trace.Decision, format string, args ...any) {
	e.Options = append(e.Options, job.Option{Decision: d, Text: fmt.Sprintf(format, args...)})
}

// listOptions ends an execution that is driven by hand with all that could happen next.
func (e *Engine) listOptions() {
	for _, t := range e.byAge() {
		e.option(t.decision(trace.Run), "%v %s", t.actor, t.intent())
	}
	timers := slices.SortedFunc(slices.Values(e.mayFire()), func(a, b *timer) int {
		return cmp.Or(a.deadline.Compare(b.deadline), cmp.Compare(a.order, b.order))
	})
	for _, t := range timers {
		e.option(trace.Decision{Op: trace.Timer, Machine: int32(t.owner.Num), Sub: t.number},
			"%v gets %s from its %v timer", t.owner, value.Event(t.event), t.delay)
	}
	if len(e.Options) == 0 {
		if e.conclude(); e.Failure != nil {
			return
		}
	}
	for _, s := range e.services {
		for _, op := range [...]trace.Op{trace.Terminate, trace.Crash} {
			if s.mayFail(e) {
				e.option(trace.Decision{Op: op, Machine: int32(s.Address.Num), Label: betweenSteps}, "%v %v", op, s.Address)
			}
		}
	}
	e.over = true
}

// intent says what a ready thread would do in its next step.
func (t *thread) intent() string {
	a := t.actor
	switch {
	case t.task != nil && t.task.result != nil:
		return fmt.Sprintf("gets %s from its task %d", value.Event(t.task.result), t.task.number)
	case t.task != nil && t.pending.action == "":
		return fmt.Sprintf("runs its task %d", t.task.number)
	case t.pending.action == story.Send:
		return fmt.Sprintf("sends %s to %v", value.Event(t.pending.event), t.pending.to)
	case t.pending.action != "":
		return (&frame{action: t.pending.action, name: t.pending.name}).text()
	case a.Service != nil && a.Service.Restarting():
		return "restarts"
	case a.Service != nil:
		return "halts"
	case a.Top() == nil:
		return "starts"
	case a.Due() != nil:
		return map[core.RuleKind]string{core.Entry: "enters ", core.Exit: "leaves ", core.OnHalt: "halts in "}[a.Due().Kind] + a.Top().Name
	case a.Terminating():
		return "handles Terminate"
	}
	return fmt.Sprintf("takes %s in %s", value.Event(a.Next()), a.Top().Name)
}

// listAnswers ends it with the answers to a choice or a fault.
func (e *Engine) listAnswers(t *thread, d trace.Decision, n int) {
	const most = 1000
	for d.Value = 0; d.Value < min(n, most); d.Value++ {
		if d.Op == trace.Fault {
			e.option(d, "%v: fault %q %s", t.actor, d.Label, [...]string{"does not happen", "happens"}[d.Value])
		} else {
			e.option(d, "%v chooses %d from 0..%d", t.actor, d.Value, n-1)
		}
	}
	e.over = true
}
