package sim

import (
	"cmp"
	"iter"
	"sync"
	"sync/atomic"

	"github.com/pswb/pswb/internal/goid"
	"github.com/pswb/pswb/internal/violation"
)

// A coroutine serves turn after turn, for any thread, until a handler is
// pre-empted on it. Decisions are made inline, so most steps switch nothing.
type coroutine struct {
	resume func() (struct{}, bool)
	stop   func()
	yield  func(struct{}) bool
	thread *Thread // whose turn is on its stack
	flight *flight // of that thread, when it last parked
	paused bool    // that thread is parked at a pause, where it may hold a real lock
	dead   bool    // runtime.Goexit has ended it

	goroutine uint64 // its number in tracebacks
	index     int    // in coroutines.all
}

// coroutines is the pool on which an engine's handlers and tasks run.
type coroutines struct {
	world   *World
	all     []*coroutine
	listing sync.Mutex // is held to change all, which the watchdog reads
	free    []*coroutine
	running *coroutine
	next    *Thread // the one that the driver resumes
	aborted bool    // a turn has ended abruptly, so the driver has to decide the next step

	unwinding bool
	lateCalls atomic.Int32 // into the engine, by the handler that is being unwound
}

// drive resumes coroutines until the execution is over.
func (p *coroutines) drive() {
	p.next = p.world.decide()
	for p.next != nil {
		co := p.next.co
		if co == nil {
			co = p.idle()
		}
		p.run(co)
		if p.aborted {
			p.aborted = false
			p.next = p.world.decide()
		}
	}
}

// idle returns a coroutine with no turn on its stack.
func (p *coroutines) idle() *coroutine {
	if n := len(p.free); n > 0 {
		co := p.free[n-1]
		p.free = p.free[:n-1]
		return co
	}
	co := &coroutine{index: len(p.all)}
	co.resume, co.stop = iter.Pull(func(yield func(struct{}) bool) {
		co.yield, co.goroutine = yield, goid.Number()
		stopped := false
		defer func() {
			// A Goexit would pass on to the driver, and end that. A panic passes on in its place.
			if !stopped {
				cause := recover()
				co.dead = cause == nil
				panic(cmp.Or[any](cause, "the coroutine has ended"))
			}
		}()
		for !stopped {
			p.serve(co)
			stopped = !yield(struct{}{})
		}
	})
	p.listing.Lock()
	defer p.listing.Unlock()
	p.all = append(p.all, co)
	return co
}

// run resumes co until it parks, has no more turns to serve, or ends.
func (p *coroutines) run(co *coroutine) {
	defer func() {
		if co.dead {
			_ = recover()
			p.remove(co)
		}
	}()
	paused := &p.world.watchdog.paused
	if co.paused {
		paused.Add(-1)
	}
	p.running = co
	co.resume()
	if co.paused {
		paused.Add(1)
	}
	if co.thread == nil {
		p.free = append(p.free, co)
	}
}

func (p *coroutines) remove(co *coroutine) {
	p.listing.Lock()
	defer p.listing.Unlock()
	last := len(p.all) - 1
	p.all[last].index = co.index
	p.all[co.index], p.all = p.all[last], p.all[:last]
}

// serve runs turns on co until the next thread is one that is parked elsewhere.
func (p *coroutines) serve(co *coroutine) {
	finished := false
	defer func() {
		if finished {
			return
		}
		// This is inside the coroutine, where the frames of a panic are intact.
		recovered := recover()
		p.world.watchdog.restIfAbandoned()
		p.abort(co, recovered)
		co.endTurn()
	}()
	for t := p.next; t != nil && t.co == nil; t = p.next {
		t.co, co.thread = co, t
		p.world.turn(t)
		co.endTurn()
		p.next = p.world.decide()
	}
	finished = true
}

func (co *coroutine) endTurn() {
	if co.thread != nil {
		co.thread.co = nil
	}
	co.thread, co.flight, co.paused = nil, nil, false
}

// abort deals with a turn that ended in Goexit, or in the panic that has been recovered.
func (p *coroutines) abort(co *coroutine, recovered any) {
	w, t := p.world, co.thread
	p.aborted = !p.unwinding
	if w.over {
		if co.flight != nil {
			p.escape(recovered, 0)
		}
		return
	}
	terminated := t != nil && t.Task == nil && t.Machine.Unwound()
	panicked := p.escape(recovered, 0)
	stray := w.watchdog.stray.Swap(nil)
	switch {
	case panicked != nil && (stray == nil || w.Rules.FirstFailure):
		w.Fail(panicked)
		w.Fatal = recovered == nil && stray == nil // A deferred call has ended the goroutine, as t.Fatal does.
	case stray != nil:
		w.Fail(stray.violation)
		w.StrayOrigin, w.Fatal = stray.origin, violation.BlamesGoroutine(stray.violation.Message)
	case terminated:
		t.Machine.endTurn()
	default:
		w.Fail(violation.Exited())
		w.Fatal = true
	}
}

// pause is a scheduling point inside t's handler or task. It returns when t is chosen.
func (p *coroutines) pause(t *Thread) {
	if goid.IsUnwinding() || p.running.flight != nil {
		p.noteFlight()
	}
	p.next = p.world.decide()
	if p.next != t {
		p.park()
	}
	p.world.callHook()
}

// park leaves the running coroutine to the driver.
func (p *coroutines) park() {
	if p.inert() {
		return
	}
	co := p.running
	co.paused = co.thread != nil && co.thread.paused
	co.yield(struct{}{})
	if p.inert() {
		p.release(co)
	}
	co.paused = false
}

// parkIfOver parks the running handler for good if the verdict is fixed.
func (p *coroutines) parkIfOver() {
	if p.world.over {
		p.next = nil
		p.park()
	}
}

func (p *coroutines) close() {
	for _, co := range p.free {
		co.stop()
	}
	p.listing.Lock()
	defer p.listing.Unlock()
	p.all, p.free = nil, nil
}
