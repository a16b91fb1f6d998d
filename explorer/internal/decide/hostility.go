package decide

import "github.com/pswb/pswb/explorer/trace"

var (
	earlyTimerOdds = []odds{0, 0, always / 256, always / 64, always / 32, always / 16, always / 8, always / 3}
	// Bugs that need several timeouts mostly need them in their usual order.
	disorderOdds  = []odds{0, 0, always / 8, always}
	flatFaultOdds = []odds{0, 0, 0, 0, always / 32, always / 8, always / 4, always / 2}
	// faultsWanted is how often a fault should happen in one iteration. Some are
	// off, so that the others are not drowned out.
	faultsWanted = []uint64{0, 0, 1, 1, 2, 4}
	// Many iterations lose no task, since a task that lands late has its own bugs to show.
	lossOdds    = []odds{0, 0, always / 2, always}
	refusalOdds = []odds{0, 0, always / 4, always / 2}
	elapseOdds  = []odds{0, 0, always / 64, always / 16, always / 4, always / 2}
)

const (
	// The odds of an early timeout halve after this many. Otherwise a service that
	// retries on timeouts piles up late work until the step bound.
	timeoutsPerHalving = 8
	// One iteration in flatOneIn gives all faults the same odds.
	flatOneIn = 4
	// The time that passes in one iteration varies over this many values of a trace.Elapse.
	elapseSpread = 6
	// One failover in downOneIn keeps its service down, for shortestDown steps doubled up to downDoublings times.
	downOneIn, shortestDown, downDoublings = 3, 8, 6
)

// hostility says how often things go wrong in one iteration. It varies, because some bugs
// need a storm of faults and early timeouts, and others a long calm with just one.
type hostility struct {
	random *random

	earlyTimer odds // that a timer fires at a step where a machine could run
	timeouts   int  // how many have done so
	disorder   odds // that the timer is any one, rather than the earliest
	flat       bool
	flatFault  odds
	faults     []faultRate // by sim.Question.Index

	// These are drawn when the iteration first needs them.
	loss, refusal, elapse  lazyOdds
	longestElapse, elapses int
}

type lazyOdds struct {
	odds  odds
	drawn bool
}

// happens decides by odds that it draws from the given ones on first use.
func (l *lazyOdds) happens(r *random, from []odds) bool {
	if !l.drawn {
		l.odds, l.drawn = oneOf(r, from), true
	}
	return r.chance(l.odds)
}

// A faultRate is kept for each named fault. Its odds are scaled to how often it
// is asked for, or else a rare one would never happen, and a common one would
// have used up its limit before the run had got anywhere.
type faultRate struct {
	usual int // how often it is asked for in an iteration, on recent average

	// These are for the running iteration.
	asked    int
	odds     odds
	happened bool
}

// draw begins an iteration.
func (h *hostility) draw() {
	h.earlyTimer, h.timeouts = oneOf(h.random, earlyTimerOdds), 0
	h.disorder = oneOf(h.random, disorderOdds)
	h.flat = h.random.IntN(flatOneIn) == 0
	h.flatFault = oneOf(h.random, flatFaultOdds)
	h.loss, h.refusal, h.elapse, h.elapses = lazyOdds{}, lazyOdds{}, lazyOdds{}, 0
	for i, f := range h.faults {
		switch {
		case f.usual == 0:
			f.usual = f.asked
		case f.asked > 0 && !f.happened:
			// A run with the fault is no guide, since that leads to retries or uses up a limit.
			f.usual = (f.usual + f.asked + 1) / 2
		}
		h.faults[i] = faultRate{usual: f.usual}
	}
}

// fault decides whether the fault with the given index happens now.
func (h *hostility) fault(index int) bool {
	for len(h.faults) <= index {
		h.faults = append(h.faults, faultRate{})
	}
	f := &h.faults[index]
	f.asked++
	if f.asked == 1 {
		f.odds = h.flatFault
		if !h.flat {
			f.odds = odds(min(always/2, always*oneOf(h.random, faultsWanted)/uint64(f.usual+1)))
		}
	}
	happens := h.random.chance(f.odds)
	f.happened = f.happened || happens
	return happens
}

// timesOutEarly decides whether a timer fires although a machine could run.
func (h *hostility) timesOutEarly() bool {
	if !h.random.chance(h.earlyTimer) {
		return false
	}
	h.timeouts++
	if h.timeouts%timeoutsPerHalving == 0 {
		h.earlyTimer /= 2
	}
	return true
}

// elapsed decides how much time passes before a read of the clock. An iteration keeps to one
// scale of time, since a bug may need more than one limit to have passed and less than another.
func (h *hostility) elapsed() int {
	if !h.elapse.happens(h.random, elapseOdds) {
		return 0
	}
	if h.elapses == 0 {
		h.longestElapse = 1 + h.random.IntN(trace.Elapses+elapseSpread/2)
	}
	h.elapses++
	if h.elapses%timeoutsPerHalving == 0 {
		h.elapse.odds /= 2
	}
	return min(max(1, h.longestElapse-h.random.IntN(elapseSpread)), trace.Elapses-1)
}

// downtime decides for how many steps a service that has just been killed stays down.
func (h *hostility) downtime() int {
	if h.random.IntN(downOneIn) > 0 {
		return 0
	}
	return shortestDown << h.random.IntN(downDoublings+1)
}
