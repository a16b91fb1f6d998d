package live

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/panics"
)

// An actor is the core.Host of one machine. It fills five cache lines exactly, and the last is
// the mailbox, which senders write. If a turn touched that line for every event,
// each message would move it between the cores.
type actor struct {
	rt     *Runtime
	worker *worker // while it takes turns
	core.Actor

	mu      sync.Mutex
	mail    []core.Envelope // posted, and not yet moved to the inbox
	extra   *extras
	state   state
	poked   bool  // Wake was called, and its worker has not looked yet
	bounded bool  // some mail was sent with AtMost
	slow    uint8 // see handOff; only its worker touches this

	incarnation int32 // of its service, to which it belongs
}

type state uint8

const (
	busy    state = iota // a worker has it, or it is not launched yet
	idle                 // has no goroutine
	waiting              // its worker is blocked on extras.wake
	gone
)

// extras are what most machines never need. The actor's lock guards them.
type extras struct {
	// full holds older mail, in arrays of chunkSize, so that a long queue is never copied to grow.
	full     [][]core.Envelope
	wake     chan struct{}
	timers   *timers
	tally    *tally
	cause    *core.Cause // of its creation, until its first turn
	ctx      context.Context
	cancel   context.CancelFunc
	done     chan<- *Failure
	restarts restarts
	overfull bool // an AtMost has failed
	receives bool // it has called Receive; this is noted only under an inbox limit
}

func (a *actor) init(rt *Runtime, spec core.Spec, num int) {
	a.rt, a.Host, a.Spec, a.Num = rt, a, spec, num
	rt.tree.Place(&a.Actor)
}

func (a *actor) extras() *extras {
	if a.extra == nil {
		a.extra = &extras{}
	}
	return a.extra
}

// fence ends the running handler if the machine has crashed or failed, so that the old
// incarnation of a service can do nothing more.
func (a *actor) fence() {
	if a.Killed() || a.worker.held != nil {
		panics.Exit()
	}
}

func (a *actor) Spawn(spec core.Spec) *core.Actor {
	child := a.rt.spawn(spec)
	child.incarnation = a.incarnationOfChild()
	if a.Service == nil && a.worker.cause != nil && spec.Type != nil && spec.Type.HasFirstEntry() {
		child.extras().cause = a.worker.cause
	}
	return &child.Actor
}

func (a *actor) Launch() {
	if a.Ready() || a.refill() {
		a.rt.run(a)
	}
}

func (a *actor) BeforeCreate(string) { a.fence() }

func (a *actor) BeforeWatch() {}

func (a *actor) BeforeHalt() {}

func (a *actor) Point(string) { a.fence() }

func (a *actor) UseShared(any, string) { a.fence() }

func (a *actor) Send(to *core.Actor, env core.Envelope) {
	a.fence()
	if env.Tag != nil {
		env.Tag.Origin = callers.Here()
	}
	a.rt.send(&a.Actor, to, caused(env, a.worker.cause), &a.Actor)
}

func (a *actor) Begin(kind core.TurnKind, r *core.Rule, env core.Envelope) bool {
	switch w := a.worker; {
	case kind == core.Handling:
		if c := causeOf(env); c != w.cause && (a.Raised() == nil || core.IsTerminate(env.Event)) {
			w.cause = c
		}
		if r == nil {
			a.Drop(env, core.NoRule)
		}
		if env.Tag != nil {
			a.took(env)
		}
	case kind == core.Starting:
		a.mu.Lock()
		if a.extra != nil {
			w.cause, a.extra.cause = a.extra.cause, nil
		}
		a.mu.Unlock()
	case kind == core.Halting && r == nil:
		w.cause = nil // Terminate has nothing to do with the event before it.
	case kind == core.Restarting:
		return a.backOff()
	}
	return true
}

func (a *actor) Received(env core.Envelope) {
	if env.Tag == nil {
		return
	}
	a.took(env)
	// A handler that works for one Ask goes on doing so, until it takes the request of another.
	w, cause := a.worker, env.Tag.Cause
	if env.Tag.ReplyTo != nil || w.cause == nil || originOf(w.cause) == nil && originOf(cause) != nil {
		w.cause = cause
	}
}

// took is told of each event with a tag that leaves the inbox.
func (a *actor) took(env core.Envelope) {
	a.uncount(env)
	if env.Tag.ReplyTo != nil {
		a.worker.asked = true
		askerOf(env).takenBy(a)
	}
}

func (a *actor) Entered() bool { return true }

func (a *actor) Choose(n int) int { return rand.IntN(n) }

func (a *actor) UseMock(any, string) error { return nil }

func (a *actor) MockDone() {}

func (a *actor) HoldPauses(int) {}

func (a *actor) Monitored(any) bool { return a.rt.Monitors }

func (a *actor) Fault(string) bool { return false }

func (a *actor) Now() time.Time { return time.Now() }

func (a *actor) Announce(event any) {
	a.fence()
	a.rt.announce(event, &a.Actor)
}

func (a *actor) Log(format string, args ...any) {
	a.rt.logf(a.worker.cause, "machine", a.String(), format, args)
}

func (a *actor) Kill() {
	a.cancelWork()
	a.Wake()
}

func (a *actor) Stopped() {
	a.mu.Lock()
	a.makeBusy()
	a.state = gone
	a.bounded = false
	a.mu.Unlock()
	a.cancelWork()
	a.collectAll() // to be dropped with the rest, in order
	a.tell(nil)
	if a.Service == nil {
		a.mu.Lock()
		a.mail, a.extra = nil, nil
		a.mu.Unlock()
	}
}

// cancelWork stops the machine's timers and cancels its tasks.
func (a *actor) cancelWork() {
	var x extras
	a.mu.Lock()
	if a.extra != nil {
		x = *a.extra
	}
	a.mu.Unlock()
	x.timers.stopAll()
	x.restarts.stopWaiting()
	if x.cancel != nil {
		x.cancel()
	}
}

// tell passes the machine's fate to whoever waits for it, and reports whether someone did.
func (a *actor) tell(f *Failure) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.extra == nil || a.extra.done == nil {
		return false
	}
	a.extra.done <- f
	a.extra.done = nil
	return true
}
