package machine

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"time"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/live"
	"github.com/pswb/pswb/internal/typename"
	"github.com/pswb/pswb/internal/violation"
)

// A Runtime runs machines in production. They run in parallel, each one handler
// at a time. An idle machine holds no goroutine, and a handler that blocks holds
// up no other machine. A Runtime is safe for concurrent use.
type Runtime struct{ live *live.Runtime }

// The errors of a Runtime's methods and of Ask. Test for them with [errors.Is].
var (
	// ErrStopped says that Shutdown has been called.
	ErrStopped = live.ErrStopped
	// ErrDropped says that an event will never be handled.
	ErrDropped = errors.New("the event was dropped")
	// ErrInboxFull comes with ErrDropped when the reason is [WithInboxLimit].
	ErrInboxFull = errors.New(string(core.Full))
	// ErrCrashed says that a machine took the request of an Ask, and crashed before it
	// answered. Unlike with ErrDropped, the request may have had its effect.
	ErrCrashed = errors.New("the machine crashed before it answered")
)

// NewRuntime returns a runtime with no machines.
func NewRuntime(opts ...RuntimeOption) *Runtime {
	config := live.Config{Logger: slog.Default(), DrainTime: time.Second}
	WithFailureHandler(nil).apply(&config)
	for _, o := range opts {
		if o.apply != nil {
			o.apply(&config)
		}
	}
	return &Runtime{live.New(config)}
}

// outside reports the mistakes of code that is no machine, by panicking.
type outside struct{ core.Reporter }

func (outside) Fail(f *violation.Violation) { panic(failureOf(live.Failure{Violation: f})) }

// Create starts m. It panics with a [*Failure] if the definition of m's type is
// flawed. After Shutdown, m never runs.
func (rt *Runtime) Create(m Machine, opts ...CreateOption) ID {
	a, _ := rt.live.Create(specOf(outside{}, m, opts), nil)
	return idOf(a)
}

// Run runs set-up code as a machine, just as the explorer runs a test body, and
// waits for it to return. What it creates lives on. If it fails, the error is a
// [*Failure]. If ctx ends first, the code is terminated along with what it created.
func (rt *Runtime) Run(ctx context.Context, setup func(*Context)) error {
	done := make(chan *live.Failure, 1)
	returned := false
	body := core.Body{Func: setup, Call: func(c *core.Context) {
		setup((*Context)(c))
		returned = true
	}}
	a, err := rt.live.Create(core.Spec{Type: core.BodyType, Value: body, Name: "Setup"}, done)
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		a.Terminate()
		return ctx.Err()
	case f := <-done:
		if f != nil {
			return failureOf(*f)
		} else if !returned {
			return ErrStopped
		}
		return nil
	}
}

// Send puts event in a machine's inbox. It never blocks. The error is
// [ErrStopped], or [ErrDropped] if the machine has halted or its inbox is full.
func (rt *Runtime) Send(to ID, event any, opts ...SendOption) error {
	env := envelope(outside{}, event, opts)
	if err := checkSend(to, event); err != nil {
		return err
	}
	why, err := rt.live.Send(to.actor(), env)
	if why != "" {
		return dropError(to, event, why)
	}
	return err
}

func checkSend(to ID, event any) error {
	switch {
	case event == nil:
		return errors.New("cannot send a nil event")
	case to == ID{}:
		return fmt.Errorf("cannot send %s to the zero ID", core.EventName(event))
	}
	return nil
}

func dropError(to ID, event any, why core.DropReason) error {
	reason := ErrInboxFull
	if why != core.Full {
		reason = errors.New(string(why))
	}
	return fmt.Errorf("%s for %v: %w: %w", core.EventName(event), to, ErrDropped, reason)
}

// Ask sends a machine the event that request makes, and returns the first event
// that is sent to replyTo. It is for code outside the machines, such as an HTTP
// handler; a handler uses [Call].
//
// A reply that is not an R is an error; if it is itself an error value, Ask
// returns it. Ask fails with [ErrDropped] as soon as the request is dropped, and with
// [ErrCrashed] as soon as the machine that took it crashes. Only ctx ends the wait for a
// machine that lives on, or halts, and never answers.
//
// The values of ctx, such as a trace ID, go with the request and with the events, timeouts and
// machines that come of it. Tasks have them, and so has the logger. Its deadline does not go along.
func Ask[R any](ctx context.Context, rt *Runtime, to ID, request func(replyTo ID) any) (R, error) {
	var none R
	asker := rt.live.NewAsker()
	event := request(idOf(&asker.Actor))
	if err := checkSend(to, event); err != nil {
		return none, err
	}
	outcome := asker.Ask(ctx, to.actor(), event)
	switch {
	case outcome.Err != nil:
		return none, outcome.Err
	case outcome.Dropped != "":
		return none, dropError(to, event, outcome.Dropped)
	case outcome.Crashed != nil:
		return none, fmt.Errorf("%s for %v: %w", core.EventName(event), outcome.Crashed, ErrCrashed)
	}
	return replyAs[R](to, event, outcome.Reply)
}

// replyAs returns what Ask or Call makes of the answer to an event.
func replyAs[R any](to ID, event, answer any) (R, error) {
	var none R
	switch reply := answer.(type) {
	case R:
		return reply, nil
	case error:
		return none, reply
	}
	got, want := typename.Apart(reflect.TypeOf(answer), reflect.TypeFor[R]())
	return none, fmt.Errorf("%v answered %s with %s, not %s", to, core.EventName(event), got, want)
}

// Shutdown stops the runtime. It refuses further input from outside, and lets
// the machines work until they are all idle, but for no longer than the drain
// time or half the time that ctx has left. Then it terminates them, children
// first, as failover.Terminate does, and waits for every handler and task to return.
//
// If ctx ends first, Shutdown returns its error. The remaining handlers end at
// their next use of a Context. Do not wait for Shutdown inside a handler.
func (rt *Runtime) Shutdown(ctx context.Context) error { return rt.live.Shutdown(ctx) }
