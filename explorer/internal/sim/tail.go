package sim

import (
	"fmt"
	"slices"

	"github.com/pswb/pswb/internal/core"
)

// A tail is the fair stretch after the step bound. It decides whether an open
// obligation was only starved, or will never be met.
type tail struct {
	watch
	// The clock jumps after some fair rounds, and waits longer each time: replies
	// get to beat timeouts. In the third quarter it jumps after every round: a
	// busy machine cannot hold up what takes many ticks.
	rounds, jumps int
	stepsInRound  int
	// In the first half, a ticker that has waited through a whole part fires out of turn.
	part, partBegan int
}

// A watch holds the obligations that have been open ever since some step.
type watch struct {
	open      []*core.Obligation
	start     int // the last step before it
	decisions int // how many there were by then
	end       int // the step at which an obligation that is still open is reported
}

const (
	tailFactor    = 10 // times the step bound
	firstPatience = 8  // rounds before the clock's first jump
	morePatience  = 4  // more for each further one
	tailParts     = 32
	tailShown     = 40
)

func (e *Engine) newWatch() watch {
	size := e.plan.TailSize
	if size == 0 {
		size = tailFactor * e.settings.MaxSteps
	}
	return watch{open: e.obligations(), start: e.step, decisions: len(e.Decisions), end: e.step + size}
}

// holds reports whether any of the obligations is still open.
func (w *watch) holds() bool {
	for len(w.open) > 0 && !w.open[0].Open {
		w.open = w.open[1:]
	}
	return len(w.open) > 0
}

func (w *watch) stillOpen() []*core.Obligation {
	return slices.DeleteFunc(w.open, func(o *core.Obligation) bool { return !o.Open })
}

// bound is reached at the step bound, or where a schedule says that its tail begins.
func (e *Engine) bound() {
	if e.owed == 0 {
		e.Bounded, e.over = true, true
		return
	}
	e.policy, e.tail = Fair, tail{watch: e.newWatch(), partBegan: e.step}
	e.lasso.on = false
	e.pcg.Seed(e.plan.TailSeed, 0x7461696c) // a tail depends on nothing but what came before it
	if e.rec != nil {
		e.rec.tail = e.step + 1
	}
}

// beFair takes one decision of the Fair policy.
func (e *Engine) beFair() *thread {
	t := &e.tail
	switch {
	case t.end == 0 && e.step >= e.settings.MaxSteps:
		e.bound()
		return nil
	case t.end > 0 && (!t.holds() || e.step >= t.end):
		e.endTail()
		return nil
	case t.end > 0 && e.step >= t.start+tailShown:
		e.stopRecording()
	}
	if timer := e.fairTimer(); timer != nil {
		t.rounds = 0
		e.fire(timer)
		return nil
	}
	return e.fairThread()
}

// fairTimer returns the timer that fires now, if one does.
func (e *Engine) fairTimer() *timer {
	t, n := &e.tail, len(e.ready)
	if len(e.timers.heap) == 0 {
		return nil
	}
	part := 0 // of a tail, out of tailParts
	if t.end > 0 {
		part = (e.step - t.start) * tailParts / (t.end - t.start)
	}
	if part > t.part && part <= tailParts/2 && !e.settings.OrderedTimers {
		// Behind a fast ticker, a slow one would never have its turn.
		if i := slices.IndexFunc(e.timers.heap, func(timer *timer) bool { return timer.repeat && timer.armedAt <= t.partBegan }); i >= 0 {
			return e.timers.heap[i]
		}
		t.part, t.partBegan = part, e.step
	}
	switch hasty := part*4/tailParts == 2; {
	case n == 0, hasty && t.rounds > 0:
	case !e.timers.heap[0].deadline.After(e.timers.now) && e.rand.IntN(n+1) == n:
	case t.rounds >= firstPatience+morePatience*t.jumps:
		t.jumps++
	default:
		return nil
	}
	return e.timers.heap[0]
}

func (e *Engine) fairThread() *thread {
	t := &e.tail
	if t.stepsInRound++; t.stepsInRound >= len(e.ready) {
		t.stepsInRound = 0
		t.rounds++
	}
	return e.ready[e.rand.IntN(len(e.ready))]
}

func (e *Engine) endTail() {
	t := &e.tail
	if t.holds() || e.plan.Then != Fair { // a replay tells the steps that have settled it
		e.Decisions, e.Tail = e.Decisions[:t.decisions], true
	}
	// A timer that has waited through the later half of the tail may be the very
	// thing that meets the obligation, so then the tail was too short to tell. A
	// ticker has had its turns, unless timers must fire in order.
	waiting := func(timer *timer) bool {
		return timer.armedAt <= (t.start+t.end)/2 && (!timer.repeat || e.settings.OrderedTimers)
	}
	if !t.holds() || slices.ContainsFunc(e.timers.heap, waiting) {
		e.Bounded, e.over = true, true
		return
	}
	e.failLiveness(fmt.Sprintf("and that did not change in %d steps of fair scheduling without faults", t.end-t.start), t.stillOpen())
}
