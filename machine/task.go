package machine

import (
	"context"
	"log/slog"
	"time"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/violation"
)

// Go runs work off the machine; it is how a machine does I/O. A result that is
// not nil arrives as an event. A panic in work is the machine's own.
//
// In production work has a goroutine to itself and may block. Under the explorer
// it runs in one step, so it must not block, and its result arrives in a later
// one; after its machine has crashed it may still run, or be lost. Either way it runs beside the
// machine's handlers, so it must not touch the machine's fields.
func (c *Context) Go(work func(*Task) any) { c.start(work, nil) }

// GoWithin is Go with a time limit. The machine gets either the result of work
// or, after d, the event timeout, and never both. Once it has taken the timeout,
// or stopped the returned Timer, the Task is cancelled and its result is dropped;
// its effects may still land.
func (c *Context) GoWithin(d time.Duration, timeout any, work func(*Task) any) Timer {
	limit := c.After(d, timeout)
	c.start(work, limit.timer)
	return limit
}

func (c *Context) start(work func(*Task) any, limit *core.Timer) {
	a := c.use()
	if work == nil {
		a.Misusef("Go got a nil function; give it the work to do")
	}
	a.Go(core.Work{Call: func(t *core.Task) any { return work((*Task)(t)) }, Func: work, Limit: limit})
}

// A Task is what a function given to [Context.Go] acts through. It is a
// [context.Context] that is cancelled when the machine stops.
type Task core.Task

var _ context.Context = (*Task)(nil)

func (t *Task) ctx() context.Context { return (*core.Task)(t).Context() }

func (t *Task) host() core.TaskHost { return (*core.Task)(t).Host() }

// Deadline reports that a Task has none. The explorer never tries the timeout of a context that
// is derived from a Task; it tries those of [AwaitWithin] and [Context.GoWithin].
func (t *Task) Deadline() (time.Time, bool) { return t.ctx().Deadline() }

// Done returns a channel that is closed when the machine has stopped.
func (t *Task) Done() <-chan struct{} { return t.ctx().Done() }

// Err returns [context.Canceled] once the machine has stopped, and nil before.
func (t *Task) Err() error { return t.ctx().Err() }

// Value implements [context.Context]; in production a Task has the values of the [Ask] that led to it.
func (t *Task) Value(key any) any { return (*core.Task)(t).Value(key) }

// Yield is a step under the explorer, and does nothing in production. A task
// runs without interruption unless it yields or calls package mock, so put one
// between two outside calls that others, or a crash, could come between.
func (t *Task) Yield() { t.host().Yield() }

// Send is [Context.Send] for a task. With it a mock that is a plain object can
// call back, as a webhook or a watch would. Like any effect of a task, it may
// land after the task's machine has crashed.
func (t *Task) Send(to ID, event any) { core.Send(t.host(), to.actor(), core.Envelope{Event: event}) }

// Bool is [Context.Bool] for a task.
func (t *Task) Bool() bool { return t.host().Choose(2) == 1 }

// Intn is [Context.Intn] for a task.
func (t *Task) Intn(n int) int { return core.Intn(t.host(), n) }

// Fault is [Context.Fault] for a task.
func (t *Task) Fault(name string) bool { return t.host().Fault(name) }

// Announce is [Context.Announce] for a task. Monitors see it as coming from the task's machine.
func (t *Task) Announce(event any) { core.Announce(t.host(), event) }

// Assert is [Context.Assert] for a task.
func (t *Task) Assert(ok bool, format string, args ...any) {
	if !ok {
		t.host().Fail(violation.Here(violation.Assertion, format, args...))
	}
}

// Sometimes is [Context.Sometimes] for a task.
func (t *Task) Sometimes(ok bool, goal string) { t.host().Goal(goal, ok) }

// Errorf is [Context.Errorf] for a task.
func (t *Task) Errorf(format string, args ...any) { t.Assert(false, format, args...) }

// FailNow is [Context.FailNow] for a task.
func (t *Task) FailNow() { t.Assert(false, "FailNow was called") }

// Logf is [Context.Logf] for a task.
func (t *Task) Logf(format string, args ...any) { t.host().Log(format, args...) }

// Logger is [Context.Logger] for a task.
func (t *Task) Logger() *slog.Logger { return t.host().Logger() }
