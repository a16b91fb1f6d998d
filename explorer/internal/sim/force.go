package sim

import (
	"cmp"
	"fmt"
	"slices"
)

// forcing confirms a cycle. It learns the moves from the first time round, which
// the schedule spells out, and then repeats them for the length of a tail. It
// checks every condition of a lasso itself, so a schedule that claims a cycle
// cannot cause a false report.
type forcing struct {
	watch
	learning bool
	spoilt   bool
	state    uint64 // the hash of the one that the cycle begins in
	// A move is a thread's rank by age among the ready ones, which stays the same
	// when the cycle makes new tasks or machines, or earliestTimer.
	moves        []int
	answers      []answer
	move, answer int // the next of each
	lap          int // the last step before this time round
	laps         int
	once         int // the decisions up to the end of the first time round
	ranked       []*thread
}

const (
	earliestTimer = -1
	// hashedLaps is how many times round must be seen to end in the state they began in.
	hashedLaps = 4
)

func (e *Engine) beginLearning() {
	e.forced = forcing{watch: e.newWatch(), learning: true, lap: e.step, state: e.deepHash()}
	e.lasso.spoil()
}

// byAge returns the ready threads, oldest first.
func (e *Engine) byAge() []*thread {
	f := &e.forced
	f.ranked = append(f.ranked[:0], e.ready...)
	slices.SortFunc(f.ranked, func(a, b *thread) int { return cmp.Compare(a.id, b.id) })
	return f.ranked
}

func (e *Engine) learnThread(t *thread) {
	e.forced.moves = append(e.forced.moves, slices.Index(e.byAge(), t))
}

func (e *Engine) learnTimer(t *timer) {
	f := &e.forced
	f.moves = append(f.moves, earliestTimer)
	f.spoilt = f.spoilt || len(e.ready) > 0 || t != e.timers.heap[0]
}

func (e *Engine) beginForcing() {
	f := &e.forced
	f.learning, f.answers, f.once = false, slices.Clone(e.lasso.answers), len(e.Decisions)
	f.move, f.answer = len(f.moves), len(f.answers)
	f.spoilt = f.spoilt || len(f.moves) == 0 || !goEveryWay(f.answers)
	e.policy = cycle
}

// force takes one decision of the cycle.
func (e *Engine) force() *thread {
	f := &e.forced
	if f.move == len(f.moves) {
		f.spoilt = f.spoilt || f.answer != len(f.answers) || e.fairSince() < f.lap || !f.holds()
		if f.laps++; f.laps <= hashedLaps && e.deepHash() != f.state {
			f.spoilt = true
		}
		if !f.spoilt && e.step >= f.end {
			e.Decisions, e.Cycle = e.Decisions[:f.once], f.start+1
			e.failLiveness(fmt.Sprintf("and a fair cycle of %d steps can repeat for ever", len(f.moves)), f.stillOpen())
			return nil
		}
		f.move, f.answer, f.lap = 0, 0, e.step
	}
	if !f.spoilt {
		e.stopRecording()
		move := f.moves[f.move]
		f.move++
		if move == earliestTimer && len(e.ready) == 0 {
			e.fire(e.timers.heap[0])
			return nil
		} else if move != earliestTimer && move < len(e.ready) {
			return e.byAge()[move]
		}
	}
	if e.policy = e.plan.Then; e.policy == Finish {
		e.over = true
	}
	return nil
}

func (e *Engine) forcedChoice(n int) int {
	f := &e.forced
	if f.answer == len(f.answers) || f.answers[f.answer].question.n != n {
		f.spoilt = true
		return 0
	}
	if f.answer++; f.laps > hashedLaps {
		// Choices that each go every way can still go together, as two coins that
		// always match. The cycle must hold however they fall.
		return e.rand.IntN(n)
	}
	return f.answers[f.answer-1].value
}
