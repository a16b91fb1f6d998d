package live

import (
	"sync"
	"time"
)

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
	w.filled = true
	if earlier := w.next.Swap(other); earlier != nil {
		a.rt.run(earlier)
	}
	// The slot is filled first, so a sweep that has not yet cleared the mark will find it.
	if !w.listed.Load() {
		a.rt.handoffs.list(w)
	}
}

// handoffPatience is about the longest that a machine waits in a next slot.
const handoffPatience = 200 * time.Microsecond

// handoffs empties the workers' next slots at intervals. It looks only at the workers that have
// used their slots since the last sweep, and its goroutine ends when there are none.
type handoffs struct {
	mu       sync.Mutex
	workers  []*worker
	sweeping bool
}

func (h *handoffs) list(w *worker) {
	h.mu.Lock()
	defer h.mu.Unlock()
	w.listed.Store(true)
	h.workers = append(h.workers, w)
	if h.sweeping {
		return
	}
	h.sweeping = true
	w.rt.running.Add(1)
	// A timer runs from now, where a new goroutine might first wait for a processor.
	time.AfterFunc(handoffPatience, func() {
		defer w.rt.running.Add(-1)
		for h.sweep() {
			time.Sleep(handoffPatience)
		}
	})
}

// sweep reports whether there was any worker to look at.
func (h *handoffs) sweep() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, w := range h.workers {
		w.listed.Store(false)
		// Count first: Shutdown must not see a moment in which nobody is working.
		w.rt.working.Add(1)
		if a := w.next.Swap(nil); a != nil {
			w.rt.run(a)
		}
		w.rt.working.Add(-1)
	}
	h.sweeping = len(h.workers) > 0
	clear(h.workers)
	h.workers = h.workers[:0]
	return h.sweeping
}
