package sim

import (
	"context"
	"slices"
	"time"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/goid"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// A task is a function given to Go. It takes two steps: one runs it, even if its
// owner has crashed since, and one delivers its result.
type task struct {
	thread
	handle core.Task
	tag    core.Tag
	number int32
	work   core.Work
	runner uintptr // the goroutine that runs it, or 0
	result any
	ctx    context.Context // made only for those who wait on it
}

func (a *actor) Go(work core.Work) {
	e := a.engine
	if e.inert() {
		return
	}
	a.lastTask++
	t := &task{number: a.lastTask, work: work, tag: core.Tag{Own: true, Timer: work.Limit}}
	t.handle = core.NewTask(t, t)
	e.initThread(&t.thread, a, t)
	a.tasks = append(a.tasks, t)
	e.setReady(&t.thread, true)
	if e.rec != nil {
		e.rec.started(&t.tag, nil)
	}
}

func (t *task) turn() {
	a, e := t.actor, t.actor.engine
	if e.rec != nil {
		e.rec.task(t)
	}
	if e.dry() {
		return
	}
	e.touch(a)
	if t.result != nil {
		core.Deliver(&a.Actor, core.Envelope{Event: t.result, Tag: &t.tag}, nil)
	} else {
		t.runner = goid.Current()
		t.result = t.work.Call(&t.handle)
		t.runner, t.pending = 0, pending{}
		if limit := t.work.Limit; t.result == nil {
			limit.Stop()
		} else if !a.Halted() && !limit.IsStopped() {
			return
		}
	}
	e.setReady(&t.thread, false)
	a.tasks = slices.DeleteFunc(a.tasks, func(other *task) bool { return other == t })
}

// caller returns the task's services, after checking that it is what is running.
func (t *task) caller() caller {
	if t.runner != goid.Current() {
		t.actor.Stray(violation.Misusef("a Task of %v is used outside the function that it was passed to; "+
			"do not keep it, or hand it to a goroutine", t.actor))
	}
	return caller{t.actor.engine, &t.thread}
}

func (t *task) Deadline() (time.Time, bool) { return time.Time{}, false }

func (t *task) Err() error {
	if a := t.actor; a.Halted() || t.work.Limit.IsStopped() || a.serial != a.engine.serial || a.engine.over {
		return context.Canceled
	}
	return nil
}

func (t *task) Done() <-chan struct{} { return t.context().Done() }

func (t *task) Value(key any) any { return t.context().Value(key) }

func (t *task) context() context.Context {
	if a := t.actor; t.ctx == nil {
		if a.ctx == nil {
			a.ctx, a.cancel = context.WithCancel(context.Background())
		}
		if t.ctx = t.work.Limit.Bind(a.ctx); t.Err() != nil && !t.work.Limit.IsStopped() {
			a.cancel()
		}
	}
	return t.ctx
}

func (t *task) Yield() {
	if !t.caller().engine.inert() {
		t.step(story.Continue, "with a task", t.actor.id)
	}
}

func (t *task) Send(to *core.Actor, env core.Envelope) { t.caller().thread.send(to, env) }

func (t *task) Choose(n int) int { return t.caller().Choose(n) }

func (t *task) Fault(name string) bool { return t.caller().Fault(name) }

func (t *task) Announce(event any) { t.caller().Announce(event) }

func (t *task) Log(format string, args ...any) { t.caller().Log(format, args...) }

func (t *task) Fail(f *violation.Violation) { t.caller().Fail(f) }
