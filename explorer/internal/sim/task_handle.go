package sim

import (
	"context"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/goid"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// A taskHandle is the core.TaskHost and the context of a Task. The user's code may keep it for ever, so
// it is never reused, and it has all that it needs to refuse a call that comes too late.
type taskHandle struct {
	face   core.Task
	owner  *Machine
	task   *Task // is another task once the owner is stale
	limit  *core.Timer
	runner uintptr         // the goroutine that runs the task, or 0
	ctx    context.Context // made only for those who wait on it
}

func newTaskHandle(owner *Machine, t *Task) *taskHandle {
	h := &taskHandle{owner: owner, task: t, limit: t.work.Limit}
	h.face = core.NewTask(h, h)
	return h
}

// running reports whether the caller is the task's function.
func (h *taskHandle) running() bool { return h.runner == goid.Current() && !h.owner.stale() }

// use returns the task's thread, after checking that the task is what is running.
func (h *taskHandle) use() *Thread {
	if m := h.owner; !h.running() {
		m.Stray(violation.Misusef("a Task of %v is used outside the function that it was passed to; "+
			"do not keep it, or hand it to a goroutine", m))
	}
	return &h.task.Thread
}

func (h *taskHandle) Err() error {
	if m := h.owner; m.Halted() || h.limit.IsStopped() || m.stale() || m.world.over {
		return context.Canceled
	}
	return nil
}

func (h *taskHandle) Done() <-chan struct{} { return h.context().Done() }

func (h *taskHandle) Value(key any) any { return h.context().Value(key) }

func (h *taskHandle) context() context.Context {
	if h.ctx != nil {
		return h.ctx
	}
	m := h.owner
	if m.context == nil {
		ctx, cancel := context.WithCancel(context.Background())
		m.context = &taskContext{ctx, cancel}
	}
	h.ctx = h.limit.Bind(m.context.Context)
	if h.Err() != nil && !h.limit.IsStopped() {
		m.cancelTasks()
	}
	return h.ctx
}

func (h *taskHandle) Yield() {
	if t, m := h.use(), h.owner; !m.world.coroutines.inert() {
		t.step(story.Continue, "with a task", m.Thread.ID)
		t.mayBeLost()
	}
}

func (h *taskHandle) Send(to *core.Actor, env core.Envelope) { h.use().send(to, env) }

func (h *taskHandle) UseMock(object any, call string) error { return h.use().UseMock(object, call) }

func (h *taskHandle) MockDone() {
	if !h.owner.stale() {
		h.task.Thread.MockDone()
	}
}

func (h *taskHandle) HoldPauses(n int) {
	if !h.owner.stale() {
		h.task.Thread.HoldPauses(n)
	}
}

func (h *taskHandle) Choose(n int) int { return h.use().Choose(n) }

func (h *taskHandle) Fault(name string) bool { return h.use().Fault(name) }

func (h *taskHandle) Announce(event any) { h.use().Announce(event) }

func (h *taskHandle) Log(format string, args ...any) { h.use().Log(format, args...) }

func (h *taskHandle) Fail(v *violation.Violation) { h.use().Fail(v) }
