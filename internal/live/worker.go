package live

import (
	"sync"
	"sync/atomic"
	"time"
)

// A worker is a goroutine that gives an actor turns until it is idle.
//
// When a handler wakes an idle machine, that machine goes in the worker's next
// slot, to run on the same goroutine once the handler returns. That saves
// starting a goroutine for most messages. If the handler does not return
// soon, the runtime's handoffs take the machine away and give it its own.
type worker struct {
	rt      *Runtime
	next    atomic.Pointer[actor]
	filled  bool // the running turn has put an actor in next
	watched bool // by handoffs
	ending       // of the running turn
}

// run gives a busy actor a worker.
func (rt *Runtime) run(a *actor) {
	rt.start(func() { (&worker{rt: rt}).run(a) })
}

func (w *worker) run(a *actor) {
	defer func() {
		p := recover()
		w.release()
		if w.watched {
			w.rt.handoffs.forget(w)
		}
		if a == nil {
			return
		}
		// The turn ended in a panic or in Goexit; a new worker takes over.
		defer w.rt.run(a)
		terminated := a.Unwound()
		w.reported = w.reported || terminated || a.Killed()
		a.ended(p, w.ending)
	}()
	for a != nil {
		a.worker = w
		for a.Turn() || a.refill() {
			if w.filled {
				w.notePace(a)
			}
			// Whoever its last turn woke does not wait for its next one too.
			if w.next.Load() != nil && a.Ready() {
				w.release()
			}
		}
		a = w.next.Swap(nil)
	}
}

// release gives the actor in the next slot, if any, a worker of its own.
func (w *worker) release() {
	if a := w.next.Swap(nil); a != nil {
		w.rt.run(a)
	}
	w.filled = false
}

// A machine is slow once its next slot has been taken away in two turns
// running. Those that it wakes then get their own workers at once, for a while.
const (
	suspect   = 1
	slowSends = 200
)

func (w *worker) notePace(a *actor) {
	w.filled = false
	switch {
	case w.next.Load() != nil:
		a.slow = 0
	case a.slow == suspect:
		a.slow = slowSends
	default:
		a.slow = suspect
	}
}

// handOff finds a worker for other, which a's running handler has woken.
func (a *actor) handOff(other *actor) {
	w := a.worker
	if a.slow > suspect {
		a.slow--
		a.rt.run(other)
		return
	}
	if !w.watched {
		w.watched = true
		a.rt.handoffs.watch(w)
	}
	w.filled = true
	if earlier := w.next.Swap(other); earlier != nil {
		a.rt.run(earlier)
	}
}

// handoffPatience is about the longest that a machine waits in a next slot.
const handoffPatience = 200 * time.Microsecond

// handoffs empties the workers' next slots at intervals. Its goroutine runs
// only while some worker has used its slot.
type handoffs struct {
	mu       sync.Mutex
	workers  map[*worker]struct{}
	watching bool
}

func (h *handoffs) watch(w *worker) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.workers == nil {
		h.workers = map[*worker]struct{}{}
	}
	h.workers[w] = struct{}{}
	if !h.watching {
		h.watching = true
		w.rt.running.Add(1)
		go func() {
			defer w.rt.running.Add(-1)
			for time.Sleep(handoffPatience); h.sweep(); {
				time.Sleep(handoffPatience)
			}
		}()
	}
}

func (h *handoffs) forget(w *worker) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.workers, w)
}

// sweep reports whether there is anything left to watch.
func (h *handoffs) sweep() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	for w := range h.workers {
		// Count first: Shutdown must not see a moment in which nobody is working.
		w.rt.working.Add(1)
		if a := w.next.Swap(nil); a != nil {
			w.rt.run(a)
		}
		w.rt.working.Add(-1)
	}
	h.watching = len(h.workers) > 0
	return h.watching
}
