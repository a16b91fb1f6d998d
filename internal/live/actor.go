package live

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/panics"
)

// An actor is the core.Host of one machine.
type actor struct {
	core.Actor
	rt     *Runtime
	worker *worker // while it takes turns

	mu    sync.Mutex
	mail  []core.Envelope // posted, and not yet moved to the inbox
	extra *extras
	state state
	poked bool // Wake was called, and its worker has not looked yet
	// bounded says that some mail was sent with AtMost, and needs checking.
	bounded bool

	slow   uint8        // see handOff; only its worker touches this
	queued atomic.Int32 // events that count towards InboxLimit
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
	timers   map[*timer]struct{}
	ctx      context.Context
	cancel   context.CancelFunc
	done     chan<- *Failure
	restarts restarts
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

func (a *actor) Spawn(spec core.Spec) *core.Actor { return &a.rt.spawn(spec).Actor }

func (a *actor) Launch() {
	if a.Ready() || a.refill() {
		a.rt.run(a)
	}
}

func (a *actor) BeforeCreate(string) { a.fence() }

func (a *actor) Point(string) { a.fence() }

func (a *actor) UseShared(any, string) { a.fence() }

func (a *actor) Send(to *core.Actor, env core.Envelope) {
	a.fence()
	if env.Tag != nil {
		env.Tag.Origin = callers.Here()
	}
	a.rt.send(&a.Actor, to, env)
}

func (a *actor) Begin(kind core.TurnKind, _ *core.Rule, env core.Envelope) bool {
	switch kind {
	case core.Handling:
		a.uncount(env)
	case core.Restarting:
		return a.backOff()
	}
	return true
}

func (a *actor) Received(env core.Envelope) { a.uncount(env) }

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

func (a *actor) Log(format string, args ...any) { a.rt.log("machine", a.String(), format, args) }

func (rt *Runtime) log(key, who, format string, args []any) {
	if rt.Logger.Enabled(context.Background(), slog.LevelInfo) {
		rt.Logger.Info(fmt.Sprintf(format, args...), key, who)
	}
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
}

// cancelWork stops the machine's timers and cancels its tasks.
func (a *actor) cancelWork() {
	var timers map[*timer]struct{}
	a.mu.Lock()
	if x := a.extra; x != nil {
		timers, x.timers = x.timers, nil
		if x.cancel != nil {
			x.cancel()
		}
	}
	a.mu.Unlock()
	for t := range timers {
		t.Stop()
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
