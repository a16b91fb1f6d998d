package machine

import (
	"context"
	"fmt"
	"reflect"
	"time"

	"github.com/pswb/pswb/internal/core"
)

// Await runs work as a task, and suspends the handler until it returns. Other machines run
// meanwhile, and this one's events wait. Terminate and a crash end the handler there as they
// end a [Receive], and cancel the task. Work may read the machine's fields, since no handler runs beside it.
func Await[T any](c *Context, work func(*Task) (T, error)) (T, error) {
	w := &awaited[T]{work: work}
	a := c.use()
	return w.result(w.await(a, a.NoLimit("Await", &w.noLimit)))
}

// AwaitWithin is Await with a time limit. After d it cancels the task, and returns an error
// that is [context.DeadlineExceeded]. The task may then still be running beside the machine,
// so it must not touch the machine's fields, and its effects may still land.
func AwaitWithin[T any](c *Context, d time.Duration, work func(*Task) (T, error)) (T, error) {
	w := &awaited[T]{work: work, limited: true}
	a := c.use()
	outcome := w.await(a, a.Limit("AwaitWithin", d))
	if outcome.TimedOut() {
		var none T
		return none, &timeoutError{limit: d}
	}
	return w.result(outcome)
}

// awaited holds all that one Await needs.
type awaited[T any] struct {
	work    func(*Task) (T, error)
	limited bool
	noLimit core.Timer
	outcome core.Outcome
}

func (w *awaited[T]) await(a *core.Actor, limit *core.Timer) *core.Outcome {
	if w.work == nil {
		a.Misusef("Await got a nil function; give it the work to do")
	}
	return a.Await(core.Work{Call: w.run, Func: w.work, Limit: limit, Alone: !w.limited})
}

func (w *awaited[T]) run(t *core.Task) any {
	w.outcome.Value, w.outcome.Err = w.work((*Task)(t))
	return core.Await{Outcome: &w.outcome}
}

func (*awaited[T]) result(o *core.Outcome) (T, error) {
	value, _ := o.Value.(T) // This fails only for a nil interface.
	return value, o.Err
}

// Call is [Ask] for a handler. It sends a machine the event that request makes, and suspends the
// handler as [Await] does, until an event is sent to replyTo. That address is good for one reply,
// so a late or a second one is dropped, and never reaches the inbox.
//
// A reply that is not an R is an error; if it is itself an error value, Call returns it. If none
// comes within d, for whatever reason, the error is [context.DeadlineExceeded].
func Call[R any](c *Context, to ID, d time.Duration, request func(replyTo ID) any) (R, error) {
	a := c.use()
	if request == nil {
		a.Misusef("Call got a nil function; give it one that makes the request")
	}
	var event any
	outcome := a.Call(to.actor(), a.Limit("Call", d), func(replyTo *core.Actor) any {
		event = request(idOf(replyTo))
		return event
	})
	if outcome.TimedOut() {
		var none R
		return none, &timeoutError{limit: d, callee: to, request: reflect.TypeOf(event)}
	}
	return replyAs[R](to, event, outcome.Value)
}

// A timeoutError says that a wait has taken longer than its limit. Under the explorer
// that happens often, so its text is made only for those who ask.
type timeoutError struct {
	limit time.Duration
	// callee and request are the machine and the type of event of a Call, and zero for a task.
	callee  ID
	request reflect.Type
}

func (e *timeoutError) Error() string {
	what := "no result"
	if e.request != nil {
		what = fmt.Sprintf("%v did not answer %s", e.callee, core.TypeName(e.request))
	}
	return fmt.Sprintf("%s within %v: %v", what, e.limit, context.DeadlineExceeded)
}

func (*timeoutError) Unwrap() error { return context.DeadlineExceeded }

// TaskFrom returns the Task that ctx is, or derives from. With it a mock can sit behind an
// ordinary interface that takes a context, and still ask for faults.
func TaskFrom(ctx context.Context) (*Task, bool) {
	t := core.TaskIn(ctx)
	return (*Task)(t), t != nil
}
