package sim

import (
	"bytes"
	"iter"
	"runtime"

	"github.com/pswb/pswb/internal/violation"
)

// A coroutine serves turn after turn, for any thread, until a handler is
// pre-empted on it. Decisions are made inline, so most steps switch nothing.
type coroutine struct {
	resume func() (struct{}, bool)
	stop   func()
	yield  func(struct{}) bool
	thread *thread // whose turn is on its stack
	header string  // "goroutine 12 ", as a traceback begins
	dying  bool    // runtime.Goexit has begun on it
}

type pool struct {
	all       []*coroutine
	free      []*coroutine
	running   *coroutine
	unwinding bool
	protests  int // calls into the engine by the handler that is being unwound
}

// unwound is the panic that ends a parked handler after the verdict.
type unwound struct{}

// drive resumes coroutines until the execution is over.
func (e *Engine) drive() {
	for e.next = e.decide(); e.next != nil; {
		co := e.next.co
		if co == nil {
			co = e.idleCoroutine()
		}
		e.pool.run(co)
		if e.interrupted {
			e.interrupted = false
			e.next = e.decide()
		}
	}
}

func (e *Engine) idleCoroutine() *coroutine {
	p := &e.pool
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
			if co.dying = !stopped; co.dying {
				yield(struct{}{})
			}
		}()
		for e.serve(co); yield(struct{}{}); {
			e.serve(co)
		}
		stopped = true
	})
	p.all = append(p.all, co)
	return co
}

func (p *pool) run(co *coroutine) {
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
func (p *pool) retire(co *coroutine) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		co.stop()
	}()
	<-done
	for i, other := range p.all {
		if last := len(p.all) - 1; other == co {
			p.all[i], p.all = p.all[last], p.all[:last]
			break
		}
	}
}

// serve runs turns on co until the next thread is one that is parked elsewhere.
func (e *Engine) serve(co *coroutine) {
	finished := false
	defer func() {
		if finished {
			return
		}
		// This is inside the coroutine, where the frames of a panic are intact.
		e.abort(co.thread, recover())
		if co.thread != nil {
			co.thread.co, co.thread = nil, nil
		}
	}()
	for t := e.next; t != nil && t.co == nil; t = e.next {
		t.co, co.thread = co, t
		e.turn(t)
		t.co, co.thread = nil, nil
		e.next = e.decide()
	}
	finished = true
}

// abort deals with a turn of t that ended in the panic p, or in Goexit.
func (e *Engine) abort(t *thread, p any) {
	e.interrupted = true
	if e.over {
		return
	}
	gaveWay := t != nil && t.task == nil && t.actor.Unwound()
	switch stray := e.watch.stray.Swap(nil); {
	case stray != nil:
		e.fail(stray)
	case p != nil:
		e.fail(violation.Panicked(p))
	case gaveWay:
		t.actor.rest()
	default:
		e.fail(violation.Exited())
		e.Fatal = true
	}
}

// pause is a scheduling point inside t's handler. It returns when t is chosen.
func (e *Engine) pause(t *thread) {
	if e.next = e.decide(); e.next != t {
		e.park()
	}
	e.resumed()
}

// park leaves the running coroutine to the driver.
func (e *Engine) park() {
	if !e.pool.unwinding {
		e.pool.running.yield(struct{}{})
	}
	if e.pool.unwinding {
		e.pool.protest()
		panic(unwound{})
	}
}

// halt parks the running handler for good if the verdict is fixed.
func (e *Engine) halt() {
	if e.over {
		e.next = nil
		e.park()
	}
}

// inert reports whether the caller is a handler that is being unwound. Its
// deferred calls may still use their Context, to no effect.
func (e *Engine) inert() bool {
	if e.pool.unwinding {
		e.pool.protest()
	}
	return e.pool.unwinding
}

// protest ends a handler that recovers from being unwound and carries on.
func (p *pool) protest() {
	if p.protests++; p.protests > 1000 {
		runtime.Goexit()
	}
}

// unwind ends every parked handler, and frees its coroutine.
func (p *pool) unwind() {
	p.unwinding = true
	for i := len(p.all) - 1; i >= 0 && len(p.free) < len(p.all); i-- {
		if co := p.all[i]; co.thread != nil {
			p.protests = 0
			p.run(co)
		}
	}
	p.unwinding = false
}

func (p *pool) close() {
	for _, co := range p.free {
		co.stop()
	}
	p.all, p.free = nil, nil
}
