package live

import (
	"sync/atomic"
	"time"
)

const (
	mostSpares = 16
	spareTime  = time.Millisecond
)

// spares are workers that have answered an Ask, and wait a moment for other work. A new
// goroutine would have to grow its stack first, which costs more than all the rest of an Ask.
type spares struct {
	waiting  atomic.Int32 // how many nobody has claimed
	work     chan *actor  // has room for mostSpares; nil dismisses one
	alarmSet atomic.Bool
}

// claim reserves a spare, to which the caller must then send something.
func (s *spares) claim() bool {
	for n := s.waiting.Load(); n > 0; n = s.waiting.Load() {
		if s.waiting.CompareAndSwap(n, n-1) {
			return true
		}
	}
	return false
}

// awaitWork returns the next actor for a worker that has none, or nil if the worker is to end.
func (rt *Runtime) awaitWork() *actor {
	s := &rt.spares
	if n := s.waiting.Load(); n == mostSpares || !s.waiting.CompareAndSwap(n, n+1) {
		return nil
	}
	if !s.alarmSet.Load() && !s.alarmSet.Swap(true) {
		rt.running.Add(1)
		time.AfterFunc(spareTime, rt.dismissSpares)
	}
	rt.working.Add(-1) // Whoever claims it counts it again.
	return <-s.work
}

func (rt *Runtime) dismissSpares() {
	defer rt.running.Add(-1)
	rt.spares.alarmSet.Store(false)
	for rt.spares.claim() {
		rt.working.Add(1)
		rt.spares.work <- nil
	}
}
