package sim

import (
	"context"

	"github.com/pswb/pswb/explorer/internal/sharing"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/goid"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// A Task is a function given to Go. It takes two steps: one runs it, and one
// delivers its result. If its owner has crashed since, it may still run, or be lost.
type Task struct {
	Thread Thread
	Number int32 // counts its machine's tasks from 1
	Tag    core.Tag

	handle   core.Task
	work     core.Work
	runner   uintptr // the goroutine that runs it, or 0
	result   any
	refusals int             // of its calls, by mocks
	ctx      context.Context // made only for those who wait on it
	watch    *sharing.Task   // nil unless steps are being recorded
}

func (m *Machine) Go(work core.Work) {
	w := m.world
	if w.coroutines.inert() {
		return
	}
	t := &Task{Number: m.Tasks.next(), work: work, Tag: core.Tag{Own: true, Timer: work.Limit}}
	t.handle, t.Thread = core.NewTask(t, t), w.newThread(m, t)
	m.Tasks.add(t.Number, t)
	if work.Limit != nil && !work.Alone {
		work.Limit.Driver.(*Timer).limits = t
	}
	w.setReady(&t.Thread, true)
	w.effect = otherEffect
	if w.recording != nil {
		w.recording.started(&t.Tag, nil)
		if !work.Alone && w.recording.level >= Digests {
			t.watch = w.recording.sharing.Task(&m.Actor, work.Func)
		}
	}
}

func (t *Task) turn() {
	m, w := t.Thread.Machine, t.Thread.Machine.world
	if w.recording != nil {
		w.recording.task(t)
	}
	if w.dry {
		w.Stop()
		return
	}
	w.changes.touch(m)
	if t.result == nil && t.lost() {
		return
	}
	t.watch.Resumes()
	if t.result != nil {
		core.Deliver(&m.Actor, core.Envelope{Event: t.result, Tag: &t.Tag}, nil)
	} else {
		t.run()
		wanted := t.result != nil && !m.Halted() && !t.work.Limit.IsStopped()
		if wanted && !t.work.Awaited {
			return // It stays ready, to deliver the result.
		}
		if wanted {
			// The handler takes a step to resume, so this needs none of its own.
			core.Deliver(&m.Actor, core.Envelope{Event: t.result, Tag: &t.Tag}, nil)
		}
	}
	t.end()
}

func (t *Task) end() {
	m := t.Thread.Machine
	m.world.setReady(&t.Thread, false)
	m.Tasks.remove(t.Number)
}

func (t *Task) run() {
	t.touchOutside()
	t.runner = goid.Current()
	t.result = t.work.Call(&t.handle)
	t.watch.Pauses(false)
	t.runner, t.Thread.pending = 0, pending{}
	if t.result == nil {
		t.work.Limit.Stop()
	}
}

// use returns the task's thread, after checking that the task is what is running.
func (t *Task) use() *Thread {
	if m := t.Thread.Machine; t.runner != goid.Current() {
		m.Stray(violation.Misusef("a Task of %v is used outside the function that it was passed to; "+
			"do not keep it, or hand it to a goroutine", m))
	}
	return &t.Thread
}

func (t *Task) Err() error {
	if m := t.Thread.Machine; m.Halted() || t.work.Limit.IsStopped() || m.stale() || m.world.over {
		return context.Canceled
	}
	return nil
}

func (t *Task) Done() <-chan struct{} { return t.context().Done() }

func (t *Task) Value(key any) any { return t.context().Value(key) }

func (t *Task) context() context.Context {
	if t.ctx != nil {
		return t.ctx
	}
	m := t.Thread.Machine
	if m.context == nil {
		ctx, cancel := context.WithCancel(context.Background())
		m.context = &taskContext{ctx, cancel}
	}
	t.ctx = t.work.Limit.Bind(m.context.Context)
	if t.Err() != nil && !t.work.Limit.IsStopped() {
		m.cancelTasks()
	}
	return t.ctx
}

func (t *Task) Yield() {
	if m := t.use().Machine; !m.world.coroutines.inert() {
		t.Thread.step(story.Continue, "with a task", m.Thread.ID)
		t.Thread.mayBeLost()
	}
}

func (t *Task) Send(to *core.Actor, env core.Envelope) { t.use().send(to, env) }

func (t *Task) UseMock(object any, call string) error { return t.use().UseMock(object, call) }

func (t *Task) MockDone() { t.Thread.MockDone() }

func (t *Task) HoldPauses(n int) { t.Thread.HoldPauses(n) }

func (t *Task) Choose(n int) int { return t.use().Choose(n) }

func (t *Task) Fault(name string) bool { return t.use().Fault(name) }

func (t *Task) Announce(event any) { t.use().Announce(event) }

func (t *Task) Log(format string, args ...any) { t.use().Log(format, args...) }

func (t *Task) Fail(v *violation.Violation) { t.use().Fail(v) }
