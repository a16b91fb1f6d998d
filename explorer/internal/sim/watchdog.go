package sim

import (
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/violation"
)

// A Watchdog lets another goroutine see whether engines, which run one at a time,
// are still taking steps. It costs them a few plain loads a step.
type Watchdog struct {
	// IgnoresStrays is for engines that only repeat what has been found.
	IgnoresStrays bool

	poked     atomic.Bool
	abandoned atomic.Bool
	closed    atomic.Bool
	strayed   atomic.Bool           // ever
	running   atomic.Pointer[World] // of the engine that is running
	stray     atomic.Pointer[stray]
	paused    atomic.Int32 // counts the threads that are parked at a pause
	moving    atomic.Int32 // counts the threads that have yet to come to rest, once the engine is abandoned
}

// An Origin names an iteration of a search.
type Origin struct {
	Batch *job.Batch
	Count int // of the batch's iterations, up to and including this one
}

// A stray is a goroutine that has misused a Context or a Task, perhaps long after the iteration that started it.
type stray struct {
	violation *violation.Violation
	origin    *Origin
}

func (d *Watchdog) enter(w *World) { d.running.Store(w) }

func (d *Watchdog) leave() {
	d.running.Store(nil)
	d.showLife()
}

func (d *Watchdog) showLife() {
	d.restIfAbandoned()
	d.poked.Store(false)
}

// restIfAbandoned blocks for ever if the results of the caller's engine belong to the watchdog.
func (d *Watchdog) restIfAbandoned() {
	if d.abandoned.Load() {
		d.poked.Store(true)
		d.moving.Add(-1)
		select {}
	}
}

// answer is called between two steps, after a poke.
func (d *Watchdog) answer(w *World) {
	d.showLife()
	if !w.over && d.Strayed() {
		w.Fail(d.takeStray(&w.Execution))
	}
}

// takeStray returns the misuse of a stray goroutine, if there is one, and notes its origin in x.
func (d *Watchdog) takeStray(x *Execution) *violation.Violation {
	s := d.stray.Swap(nil)
	if s == nil {
		return nil
	}
	x.StrayOrigin, x.Fatal = s.origin, true // It came at a moment that no replay repeats.
	return s.violation
}

// reportStray ends a goroutine that has misused the Context or a Task of m. The engine
// may be running beside it, so it only leaves word; if nobody will read that, it panics.
func (d *Watchdog) reportStray(m *Machine, v *violation.Violation) {
	if m.world.Rules.FirstFailure {
		v.BlameGoroutine()
	}
	if d.IgnoresStrays && violation.BlamesGoroutine(v.Message) {
		runtime.Goexit()
	}
	if !d.strayed.Swap(true) && d.closed.Load() {
		panic("pswb: " + v.Message)
	}
	d.stray.CompareAndSwap(nil, &stray{v, m.origin})
	d.poked.Store(true)
	runtime.Goexit()
}

// Close says that no engine will run again.
func (d *Watchdog) Close() { d.closed.Store(true) }

// Poke reports whether an engine is running and has taken no step since the last call.
func (d *Watchdog) Poke() (still bool) { return d.poked.Swap(true) && d.running.Load() != nil }

// Strayed reports whether a goroutine has been ended for a misuse, which a handler may be waiting for.
func (d *Watchdog) Strayed() bool { return d.stray.Load() != nil }

// AwaitStray waits up to the given time for a goroutine's misuse, and returns that or nil.
func (d *Watchdog) AwaitStray(patience time.Duration) *violation.Violation {
	for waited := time.Duration(0); waited < patience && !d.Strayed(); waited += time.Millisecond {
		time.Sleep(time.Millisecond)
	}
	return d.takeStray(&Execution{})
}

// HasPaused reports whether a thread is parked at a pause, where it may hold a lock.
func (d *Watchdog) HasPaused() bool { return d.paused.Load() > 0 }

// Abandon gives up on the stuck engine, and returns its execution so far. It
// returns nil if the engine has moved after all. The engine's goroutines stay
// behind, since nothing can stop them.
func (d *Watchdog) Abandon(waited time.Duration) *Execution {
	w := d.running.Load()
	if w == nil || !d.poked.Load() {
		return nil
	}
	d.moving.Add(1)
	d.abandoned.Store(true)
	view := w.peek()
	x := &Execution{Fatal: true, Schedule: view.schedule, Steps: view.schedule.Steps()}
	if view.verdict != nil && w.Rules.FirstFailure {
		x.Violation = view.verdict
		return x
	}
	x.Tail, x.Cycle, x.Violation = false, 0, d.takeStray(x)
	if x.Violation == nil {
		x.Violation = view.hang(waited, w.Rules)
	}
	return x
}

// Release lets the paused threads of an abandoned engine end, and so give up their locks.
func (d *Watchdog) Release() {
	w := d.running.Load()
	if w == nil || !d.HasPaused() {
		return
	}
	for _, co := range w.coroutines.glimpse().paused {
		d.moving.Add(1)
		go co.resume()
	}
}

// IsAtRest reports whether the stuck thread of an abandoned engine, and those that were released, have ended.
func (d *Watchdog) IsAtRest() bool { return d.moving.Load() <= 0 }

// A glimpse is what the watchdog can safely know of an engine that may be running.
type glimpse struct {
	goroutine uint64 // of the running thread
	paused    []*coroutine
}

// glimpse reads single words only, or under a lock. They may be stale, which the race detector need not say.
//
//go:norace
func (p *coroutines) glimpse() glimpse {
	var g glimpse
	running := p.running
	if running != nil {
		g.goroutine = running.goroutine
	}
	p.listing.Lock()
	defer p.listing.Unlock()
	for _, co := range p.all {
		if co.paused && co != running {
			g.paused = append(g.paused, co)
		}
	}
	return g
}

// A view is what the watchdog knows of an engine that is stuck.
type view struct {
	glimpse
	schedule  trace.Schedule
	verdict   *violation.Violation
	culprit   *core.Actor
	unwinding bool
}

// peek copies what the watchdog needs from an engine that is stuck, and so is
// not writing; the race detector cannot know that.
//
//go:norace
func (w *World) peek() view {
	v := view{glimpse: w.coroutines.glimpse(), schedule: w.Schedule, verdict: w.Violation, culprit: &core.Actor{}, unwinding: w.coroutines.unwinding}
	decisions := v.schedule.Decisions
	v.schedule.Decisions = make([]trace.Decision, len(decisions))
	//lint:ignore S1001 The race detector watches copy even here, since the runtime does the work.
	for i := range decisions {
		v.schedule.Decisions[i] = decisions[i]
	}
	if co := w.coroutines.running; co != nil {
		if t := co.thread; t != nil {
			v.culprit.Num, v.culprit.Spec = t.Machine.Num, t.Machine.Spec
		}
	}
	return v
}

// hang returns the violation for the running thread.
func (v view) hang(waited time.Duration, rules Rules) *violation.Violation {
	running := allTracebacks().of(v.goroutine)
	doing := "is still running: look for a loop without end"
	if !running.isComputing() {
		doing = fmt.Sprintf("is blocked (%s): the explorer cannot see real channels, locks or sleeps, so use events, "+
			"timers and shared objects", running.status())
	}
	if site := running.panicSite(); site.File != "" && rules.FirstFailure {
		doing += fmt.Sprintf("; it is in a deferred call after a panic at %v, so look there first", site)
	}
	name := func(s callers.Site) string { return s.Func[strings.LastIndexByte(s.Func, '/')+1:] }
	handler, stack := "a handler", running.stack()
	if len(stack) > 0 {
		handler = name(stack[len(stack)-1])
	}
	if v.culprit.Num > 0 {
		handler += " of " + v.culprit.String()
	}
	if len(stack) > 1 {
		handler += ", in " + name(stack[0]) + ","
	}
	if v.unwinding {
		handler = "a deferred call in " + handler + ", run when the iteration was over,"
	}
	f := violation.At(stack, violation.Hang, "%s has taken no step for %v, and %s", handler, waited, doing)
	f.Key = string(violation.Hang) + " " + handler
	return f
}
