package search

import (
	"math/bits"
	"time"

	"github.com/pswb/pswb/explorer/internal/sim"
)

// started is what cpuTime counts from where the system does not tell.
var started = time.Now()

// A stall measures one step that goes on from tick to tick. Counting ticks, unlike
// reading the clock, makes nothing of a process that was suspended.
type stall struct {
	ticks int
	// spent is the wall time for which the step was blocked, plus the processor time that it has used.
	spent  time.Duration
	onLock int // how many looks in a row have found it waiting for a lock

	// These are from the last look.
	lookedAt int // the tick
	cpu      time.Duration
	busy     int
}

// isEarlyLook picks the ticks 1, 2, 4, 8 and so on. A look stops the process, so a slow step gets few.
func (s *stall) isEarlyLook() bool { return bits.OnesCount(uint(s.ticks)) == 1 }

// add charges the step for the time since the last look. Cpu is what the process has used so far.
//
// No system tells a goroutine's processor time. Go shares the process's time evenly among the
// goroutines that want it, so the step is not charged for what parallel tests burn.
func (s *stall) add(seen sim.Sighting, tick, cpu time.Duration) {
	wall := time.Duration(s.ticks-s.lookedAt) * tick
	if seen.Computing {
		s.spent += min(wall, (cpu-s.cpu)/time.Duration(max(1, s.busy, seen.Busy)))
	} else {
		s.spent += wall
	}
	s.lookedAt, s.cpu, s.busy = s.ticks, cpu, seen.Busy
	s.onLock++
	if !seen.OnLock {
		s.onLock = 0
	}
}
