package sim

import (
	"bytes"
	"iter"
	"runtime"
	"slices"

	"github.com/pswb/pswb/internal/violation"
)

// A coroutine serves turn after turn, for any thread, until a handler is
// pre-empted on it. Decisions are made inline, so most steps switch nothing.
type coroutine struct {
	resume func() (struct{}, bool)
	stop   func()
	yield  func(struct{}) bool
	thread *Thread // whose turn is on its stack
	header string  // "goroutine 12 ", as a traceback begins
	dying  bool    // runtime.Goexit has begun on it
}

// coroutines is the pool on which an engine's handlers and tasks run.
type coroutines struct {
	world   *World
	all     []*coroutine
	free    []*coroutine
	running *coroutine
	next    *Thread // the one that the driver resumes
	aborted bool    // a turn has ended abruptly, so the driver has to decide the next step

	unwinding bool
	lateCalls int // into the engine, by the handler that is being unwound
}

// unwound is the panic that ends a parked handler after the verdict.
type unwound struct{}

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
	co := &coroutine{}
	co.resume, co.stop = iter.Pull(func(yield func(struct{}) bool) {
		var buf [32]byte
		header, _, _ := bytes.Cut(buf[:runtime.Stack(buf[:], false)], []byte("["))
		co.yield, co.header = yield, string(header)
		stopped := false
		defer func() {
			// No recover ends a Goexit, and it would pass on to the driver.
			co.dying = !stopped
			if co.dying {
				yield(struct{}{})
			}
		}()
		for !stopped {
			p.serve(co)
			stopped = !yield(struct{}{})
		}
	})
	p.all = append(p.all, co)
	return co
}

func (p *coroutines) run(co *coroutine) {
	p.running = co
	co.resume()
	switch {
	case co.dying:
		p.retire(co)
	case co.thread == nil:
		p.free = append(p.free, co)
	}
}

// retire lets a dying coroutine end. Its Goexit also ends whoever resumes it,
// so that is a goroutine made for the purpose.
func (p *coroutines) retire(co *coroutine) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		co.stop()
	}()
	<-done
	i, last := slices.Index(p.all, co), len(p.all)-1
	p.all[i], p.all = p.all[last], p.all[:last]
}

// serve runs turns on co until the next thread is one that is parked elsewhere.
func (p *coroutines) serve(co *coroutine) {
	finished := false
	defer func() {
		if finished {
			return
		}
		// This is inside the coroutine, where the frames of a panic are intact.
		p.abort(co.thread, recover())
		if co.thread != nil {
			co.thread.co, co.thread = nil, nil
		}
	}()
	for t := p.next; t != nil && t.co == nil; t = p.next {
		t.co, co.thread = co, t
		p.world.turn(t)
		t.co, co.thread = nil, nil
		p.next = p.world.decide()
	}
	finished = true
}

// abort deals with a turn of t that ended in a panic with the given value, or in Goexit.
func (p *coroutines) abort(t *Thread, panicked any) {
	w := p.world
	p.aborted = !p.unwinding
	if w.over {
		return
	}
	terminated := t != nil && t.Task == nil && t.Machine.Unwound()
	switch stray := w.watchdog.stray.Swap(nil); {
	case stray != nil:
		w.Fail(stray)
	case panicked != nil:
		w.Fail(violation.Panicked(panicked))
	case terminated:
		t.Machine.endTurn()
	default:
		w.Fail(violation.Exited())
		w.Fatal = true
	}
}

// pause is a scheduling point inside t's handler or task. It returns when t is chosen.
func (p *coroutines) pause(t *Thread) {
	p.next = p.world.decide()
	if p.next != t {
		p.park()
	}
	p.world.callHook()
}

// park leaves the running coroutine to the driver.
func (p *coroutines) park() {
	if !p.unwinding {
		p.running.yield(struct{}{})
	}
	if p.unwinding {
		p.countLateCall()
		panic(unwound{})
	}
}

// parkIfOver parks the running handler for good if the verdict is fixed.
func (p *coroutines) parkIfOver() {
	if p.world.over {
		p.next = nil
		p.park()
	}
}

// inert reports whether the caller is a handler that is being unwound. Its
// deferred calls may still use their Context, to no effect.
func (p *coroutines) inert() bool {
	if p.unwinding {
		p.countLateCall()
	}
	return p.unwinding
}

// countLateCall ends a handler that recovers from being unwound and carries on.
func (p *coroutines) countLateCall() {
	const mostLateCalls = 1000
	p.lateCalls++
	if p.lateCalls > mostLateCalls {
		runtime.Goexit()
	}
}

// unwind ends every parked handler, and frees its coroutine.
func (p *coroutines) unwind() {
	p.unwinding = true
	for i := len(p.all) - 1; i >= 0 && len(p.free) < len(p.all); i-- {
		if co := p.all[i]; co.thread != nil {
			p.lateCalls = 0
			p.run(co)
		}
	}
	p.unwinding = false
}

func (p *coroutines) close() {
	for _, co := range p.free {
		co.stop()
	}
	p.all, p.free = nil, nil
}
