package live

import (
	"sync/atomic"
)

// A worker is a goroutine that gives an actor turns until it is idle.
//
// When a handler wakes an idle machine, that machine goes in the worker's next
// slot, to run on the same goroutine once the handler returns. That saves
// starting a goroutine for most messages. If the handler does not return
// soon, the runtime's handoffs take the machine away and give it its own.
type worker struct {
	rt     *Runtime
	next   atomic.Pointer[actor]
	filled bool        // the running turn has put an actor in next
	listed atomic.Bool // by handoffs
	asked  bool        // it has taken the request of an Ask
	span   span        // of the running turn
	ending             // of the running turn
}

// run gives a busy actor a worker.
func (rt *Runtime) run(a *actor) {
	rt.working.Add(1)
	if rt.spares.claim() {
		rt.spares.work <- a
		return
	}
	rt.running.Add(1)
	go (&worker{rt: rt}).run(a)
}

func (w *worker) run(a *actor) {
	defer w.rt.running.Add(-1)
	defer w.rt.working.Add(-1)
	defer func() {
		p := recover()
		w.release()
		if a == nil {
			return
		}
		// The turn ended in a panic or in Goexit; a new worker takes over.
		defer w.rt.run(a)
		terminated := a.Unwound()
		w.reported = w.reported || terminated || a.Killed()
		failed := a.ended(p, w.ending)
		w.span.end(failed)
	}()
	for a != nil {
		a.worker, w.cause = w, nil
		for a.Turn() || a.refill() {
			if w.span.ends != nil {
				w.span.end(false)
			}
			if w.filled {
				w.notePace(a)
			}
			// Whoever its last turn woke does not wait for its next one too.
			if w.next.Load() != nil && a.Ready() {
				w.release()
			}
		}
		a = w.next.Swap(nil)
		if a == nil && w.asked {
			w.asked, w.cause = false, nil
			a = w.rt.awaitWork()
		}
	}
}

// release gives the actor in the next slot, if any, a worker of its own.
func (w *worker) release() {
	if a := w.next.Swap(nil); a != nil {
		w.rt.run(a)
	}
	w.filled = false
}
