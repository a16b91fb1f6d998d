// Package live is the production host of the interpreter in package core: real
// goroutines, timers and randomness. Package machine gives it its public face.
package live

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/goid"
	"github.com/pswb/pswb/internal/violation"
)

// Config holds a runtime's options.
type Config struct {
	Logger     *slog.Logger
	OnFailure  func(Failure)
	OnDrop     func(to *core.Actor, event any, why core.DropReason)
	Observers  []Observer
	Watchers   []core.Observer // the library's own, which never panic
	Monitors   bool
	InboxLimit int
	DrainTime  time.Duration
}

// A Failure is a violation, and where it happened.
type Failure struct {
	*violation.Violation
	Actor *core.Actor
	Panic any
	cause *core.Cause
}

// ErrStopped is the answer of a runtime that is shutting down.
var ErrStopped = errors.New("the runtime is shut down")

// A Runtime runs machines.
type Runtime struct {
	Config
	tree     core.Tree
	top      actor
	calls    atomic.Int32
	numbers  atomic.Int64
	handoffs handoffs
	spares   spares
	monitors monitors
	dropLog  dropLog
	asks     [8]openAsks
	answers  sync.Pool   // of channels for Ask
	tallies  atomic.Bool // some actor keeps a tally
	// supervising is held while a service is being crashed.
	supervising sync.Mutex
	handlers    sync.Map // the goroutines that are in OnFailure
	lastStray   atomic.Pointer[stray]

	// running counts all goroutines and armed timers, and working those
	// goroutines that are not waiting for an event.
	running, working atomic.Int64

	closed atomic.Bool
}

// New returns a runtime with no machines.
func New(c Config) *Runtime {
	rt := &Runtime{Config: c}
	rt.spares.work = make(chan *actor, mostSpares)
	rt.tree.Observer = rt.observer()
	rt.tree.InboxLimit, rt.tree.ReleasesHalted = c.InboxLimit, true
	rt.top.init(rt, core.Spec{Name: "Runtime"}, 0)
	return rt
}

// Create starts a machine from outside. If done is not nil, it is sent the
// machine's failure, or nil once it halts. After Shutdown the machine is born halted.
func (rt *Runtime) Create(spec core.Spec, done chan<- *Failure) (*core.Actor, error) {
	// Shutdown waits for a machine that is being added. A lock would not do, since an observer may call Create.
	rt.running.Add(1)
	defer rt.running.Add(-1)
	rt.working.Add(1)
	defer rt.working.Add(-1)
	if rt.closed.Load() {
		a := rt.spawn(spec)
		a.state, a.Value = gone, nil
		return &a.Actor, ErrStopped
	}
	a := rt.spawn(spec)
	if done != nil {
		a.extras().done = done
	}
	rt.top.Adopt(&a.Actor)
	return &a.Actor, nil
}

func (rt *Runtime) spawn(spec core.Spec) *actor {
	a := &actor{}
	a.init(rt, spec, int(rt.numbers.Add(1)))
	return a
}

// Send delivers an event from outside, and returns why it was dropped, if it was.
func (rt *Runtime) Send(to *core.Actor, env core.Envelope) (core.DropReason, error) {
	if rt.closed.Load() {
		return "", ErrStopped
	}
	return rt.send(nil, to, env, nil), nil
}

// send delivers an event. Running is from if the caller is its handler, and else nil.
func (rt *Runtime) send(from, to *core.Actor, env core.Envelope, running *core.Actor) core.DropReason {
	if rt.Monitors {
		return rt.sendObserved(from, to, env, running)
	}
	return core.Deliver(to, env, running)
}

// Shutdown refuses further input, lets the machines work off what they have for
// up to DrainTime, terminates them, and waits until no goroutine is left. If ctx
// ends first, it crashes whatever remains.
func (rt *Runtime) Shutdown(ctx context.Context) error {
	rt.closed.Store(true)
	defer rt.flushDropLog()
	defer rt.eachAsk(func(h *askerHost) { h.end(Answer{Err: ErrStopped}) })
	if _, inHandler := rt.handlers.Load(goid.Current()); inHandler { // it must not wait for itself
		rt.running.Add(-1)
		defer rt.running.Add(1)
	}

	patience := rt.DrainTime
	if deadline, ok := ctx.Deadline(); ok {
		patience = min(patience, time.Until(deadline)/2)
	}
	draining, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	poll(draining, func() bool { return rt.working.Load() == 0 })

	rt.top.Drain()
	if poll(ctx, func() bool { return rt.top.Childless() && rt.running.Load() == 0 }) {
		return nil
	}
	rt.top.KillDescendants()
	return fmt.Errorf("shutdown was cut short with handlers or tasks still running: %w", ctx.Err())
}

// poll waits for a condition, which spares each message the cost of signalling
// it. It reports false if ctx ends first.
func poll(ctx context.Context, condition func() bool) bool {
	for pause := 20 * time.Microsecond; !condition(); pause = min(2*pause, 5*time.Millisecond) {
		select {
		case <-ctx.Done():
			return condition()
		case <-time.After(pause):
		}
	}
	return true
}

// start runs f on a goroutine that counts as working.
func (rt *Runtime) start(f func()) {
	rt.running.Add(1)
	rt.working.Add(1)
	go func() {
		defer rt.running.Add(-1)
		defer rt.working.Add(-1)
		f()
	}()
}
