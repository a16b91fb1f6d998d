package sim

import (
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/hook"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// A thread is what the scheduler runs: a machine, or one of its tasks.
type thread struct {
	actor *actor
	task  *task // nil for the machine itself
	id    int
	slot  int        // its index among the ready threads, or -1
	since int        // the step at which it last ran or became ready
	co    *coroutine // while it is in a turn
	// pending is what the handler does when it is chosen next.
	pending pending
}

type pending struct {
	action story.Action // empty between handlers
	to     *core.Actor
	event  any
	name   string
}

func (e *Engine) initThread(t *thread, a *actor, task *task) {
	*t = thread{actor: a, task: task, id: e.threads, slot: -1}
	e.threads++
}

// decision returns a decision that names t.
func (t *thread) decision(op trace.Op) trace.Decision {
	d := trace.Decision{Op: op, Machine: int32(t.actor.Num)}
	if t.task != nil {
		if d.Sub = t.task.number; op == trace.Run {
			d.Op = trace.Task
		}
	}
	return d
}

// setReady keeps the set of runnable threads, at a cost that does not depend on the others.
func (e *Engine) setReady(t *thread, ready bool) {
	switch last := len(e.ready) - 1; {
	case ready && t.slot < 0:
		t.slot, t.since = last+1, e.step
		e.ready = append(e.ready, t)
		e.view.Ready = append(e.view.Ready, strategy.Task{ID: t.id, Target: t.actor.id})
	case !ready && t.slot >= 0:
		e.ready[t.slot], e.view.Ready[t.slot] = e.ready[last], e.view.Ready[last]
		e.ready[t.slot].slot = t.slot
		e.ready, e.view.Ready, t.slot = e.ready[:last], e.view.Ready[:last], -1
	}
}

// decide returns the thread that takes the next step, or nil when the execution
// is over. Steps that run no thread, timers and failovers, it takes on the way.
func (e *Engine) decide() *thread {
	for {
		if e.watch.poked.Load() {
			e.answerWatch()
		}
		if e.over {
			return nil
		}
		var t *thread
		switch {
		case e.guide != nil && !e.guide.spent:
			t = e.follow()
		case e.policy == Search:
			t = e.search()
		case e.policy == Manual:
			e.listOptions()
		case len(e.ready) == 0 && len(e.timers.heap) == 0:
			e.conclude()
		case e.policy == Fair:
			t = e.beFair()
		case e.policy == cycle:
			t = e.force()
		case e.policy == Finish && e.step < e.plan.Limit:
			t = e.finish()
		default:
			e.over = true
		}
		if t != nil {
			if t.task == nil && e.plan.Journal == nil && e.rec == nil {
				e.beginPlain(t)
			} else {
				e.begin(t.decision(trace.Run))
			}
			e.current, t.since = t, e.step
			return t
		}
	}
}

// begin starts a step.
func (e *Engine) begin(d trace.Decision) {
	e.step++
	e.choices = 0
	e.record(d)
	if e.rec != nil {
		e.rec.openStep(d)
	}
}

// beginPlain is begin for the commonest step. It fills the decision in where it
// lies, which is much faster than copying one there.
func (e *Engine) beginPlain(t *thread) {
	e.step++
	e.choices = 0
	e.Decisions = append(e.Decisions, trace.Decision{})
	e.Decisions[len(e.Decisions)-1].Machine = int32(t.actor.Num)
}

func (e *Engine) record(d trace.Decision) {
	e.Decisions = append(e.Decisions, d)
	if e.plan.Journal != nil {
		e.plan.Journal(d)
	}
}

// resumed is called on the goroutine that takes the step that has just begun.
func (e *Engine) resumed() {
	if e.plan.Hooks {
		hook.Before(e.step)
	}
}

// dry reports whether the step that has just begun must not run, and ends the execution if so.
func (e *Engine) dry() bool {
	if e.plan.Dry && (e.guide == nil || e.guide.atEnd()) {
		e.over = true
	}
	return e.over
}

func (e *Engine) turn(t *thread) {
	e.resumed()
	if t.task != nil {
		t.task.turn()
		return
	}
	a := t.actor
	a.busy = true
	e.touch(a)
	a.Turn()
	a.rest()
	if s := a.service; s != nil && !s.up && s.Up() {
		s.beginEpoch(e)
	}
}

// search takes one decision of the Search policy.
func (e *Engine) search() *thread {
	if e.lasso.on {
		e.watchForCycle()
	}
	idle := len(e.ready) == 0
	switch {
	case e.Reached:
		e.over = true
	case e.step >= e.settings.MaxSteps && (!idle || len(e.timers.heap) > 0):
		e.bound()
	case len(e.services) > 0 && e.offerBetweenSteps():
	case len(e.timers.heap) > 0 && e.offerTimer(idle):
	case idle:
		e.conclude()
	default:
		return e.ask()
	}
	return nil
}

func (e *Engine) ask() *thread {
	if e.view.Last = -1; e.current != nil {
		e.view.Last = e.current.slot
	}
	if len(e.ready) > 1 {
		e.branching++
	}
	e.view.Timers = len(e.timers.heap)
	switch i := e.plan.Strategy.Next(&e.view); {
	case i >= 0 && i < len(e.ready):
		return e.ready[i]
	case i == strategy.Wait && len(e.timers.heap) > 0:
		e.lasso.spoil()
		e.fire(e.timers.heap[0])
	default:
		e.badAnswer("Next", i, len(e.ready))
	}
	return nil
}

func (e *Engine) badAnswer(method string, answer, n int) {
	e.fail(violation.At(nil, violation.Misuse, "%s of the strategy %T returned %d; it must return a number in [0, %d)",
		method, e.plan.Strategy, answer, n))
	e.Fatal = true // no replay asks the strategy
}

// finish takes one decision of the Finish policy.
func (e *Engine) finish() *thread {
	switch {
	case e.current != nil && e.current.slot >= 0:
		return e.current
	case len(e.ready) == 0:
		e.fire(e.timers.heap[0])
		return nil
	}
	longest := e.ready[0]
	for _, t := range e.ready {
		if t.since < longest.since {
			longest = t
		}
	}
	return longest
}
