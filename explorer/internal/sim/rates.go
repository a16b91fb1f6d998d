package sim

import "math"

// Odds are out of 2^32.
const oneIn = math.MaxUint32

var (
	timerOdds = [...]uint32{0, 0, oneIn / 256, oneIn / 64, oneIn / 32, oneIn / 16, oneIn / 8, oneIn / 3}
	// Bugs that need several timeouts mostly need them in their usual order.
	disorderOdds = [...]uint32{0, 0, oneIn / 8, oneIn}
	flatOdds     = [...]uint32{0, 0, 0, 0, oneIn / 32, oneIn / 8, oneIn / 4, oneIn / 2}
	// faultsWanted is how often a fault should happen in one iteration. Some are
	// off, so that the others are not drowned out.
	faultsWanted = [...]uint64{0, 0, 1, 1, 2, 4}
)

// The odds of an early timeout halve after this many. Otherwise a service that
// retries on timeouts piles up late work until the step bound.
const timeoutsPerHalving = 8

// rates say how hostile one iteration is. They vary, because some bugs need a
// storm of faults and early timeouts, and others a long calm with just one.
type rates struct {
	timer    uint32 // that a timer fires at a step where a machine could run
	early    int    // how many have done so
	disorder uint32 // that the timer is any one, rather than the earliest
	flat     bool   // all faults have the same odds
	fault    uint32 // which are these
}

// A faultRate is kept for each named fault. Its odds are scaled to how often it
// is asked for, or else a rare one would never happen, and a common one would
// have used up its limit before the run had got anywhere.
type faultRate struct {
	usual int // how often it is asked for in an iteration, on recent average

	asked    int // in this iteration
	odds     uint32
	happened bool
}

func oneOf[T any](e *Engine, values []T) T { return values[e.rand.IntN(len(values))] }

func (e *Engine) chance(odds uint32) bool { return uint32(e.pcg.Uint64()) < odds }

// drawRates begins an iteration of a search.
func (e *Engine) drawRates() {
	e.rates = rates{
		timer: oneOf(e, timerOdds[:]), disorder: oneOf(e, disorderOdds[:]),
		flat: e.rand.IntN(4) == 0, fault: oneOf(e, flatOdds[:]),
	}
	for i, f := range e.faults {
		switch {
		case f.usual == 0:
			f.usual = f.asked
		case f.asked > 0 && !f.happened: // a fault leads to retries, or uses up a limit
			f.usual = (f.usual + f.asked + 1) / 2
		}
		e.faults[i] = faultRate{usual: f.usual}
	}
}

// faulty decides whether the fault with the given coverage row happens now.
func (e *Engine) faulty(row int) bool {
	for len(e.faults) <= row {
		e.faults = append(e.faults, faultRate{})
	}
	f := &e.faults[row]
	if f.asked++; f.asked == 1 {
		if f.odds = e.rates.fault; !e.rates.flat {
			f.odds = uint32(min(oneIn/2, oneIn*oneOf(e, faultsWanted[:])/uint64(f.usual+1)))
		}
	}
	happens := e.chance(f.odds)
	f.happened = f.happened || happens
	return happens
}

// timesOutEarly decides whether a timer fires although a machine could run.
func (e *Engine) timesOutEarly() bool {
	if !e.chance(e.rates.timer) {
		return false
	}
	if e.rates.early++; e.rates.early%timeoutsPerHalving == 0 {
		e.rates.timer /= 2
	}
	return true
}
