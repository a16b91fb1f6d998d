package decide

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pswb/pswb/explorer/internal/liveness"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
)

// A cycle confirms a lasso. It learns the moves of the first lap, which a Replay spells
// out, and then repeats them for the length of a tail. It checks every condition of a
// lasso itself, so a schedule that claims a cycle cannot cause a false report.
//
// Timers that take no part in the cycle get their turns in interludes between two laps.
type cycle struct {
	calm
	liveness.Window
	otherwise sim.Source // goes on if it is no lasso
	random    *random
	state     uint64 // the hash of the one that the cycle begins in
	broken    bool   // some condition does not hold

	// A move is earliestTimer, or a thread's rank by age among the ready ones. The rank
	// stays the same when each lap makes new tasks or machines.
	moves     []int
	choices   []liveness.Choice
	pauses    []int // the answers
	decisions int   // how many there were at the end of the first lap

	move, choice, pause int // the next of each
	laps                int
	lapStart            int // the last step before this lap
	ranked              []*sim.Thread

	pacer *pacer // nil under the rules of version 1
	// waiting holds, during an interlude, the threads that were ready when it began. They do not run in it.
	waiting            []*sim.Thread
	interlude          bool
	everyTimerHadATurn bool // in the last lap, so there is no need of an interlude
}

const (
	earliestTimer = -1
	// hashedLaps is how many laps must be seen to end in the state that they began in.
	hashedLaps = 4
	// An interlude that takes more steps than this has started something that is no part of the cycle.
	longestInterlude = 1000
)

func newCycle(w *sim.World, o TailOptions, otherwise sim.Source) *cycle {
	c := &cycle{Window: o.window(w, w.Obligations()), otherwise: otherwise, random: newRandom(), state: w.Hash(), lapStart: w.Step}
	if w.Rules.PacedTail {
		c.pacer = newPacer(w, c.End-c.Start)
	}
	return c
}

// byAge returns the ready threads, oldest first, in the array of buffer.
func byAge(w *sim.World, buffer []*sim.Thread) []*sim.Thread {
	ranked := append(buffer[:0], w.Ready...)
	slices.SortFunc(ranked, func(a, b *sim.Thread) int { return cmp.Compare(a.ID, b.ID) })
	return ranked
}

// learnMove notes a step of the first lap.
func (c *cycle) learnMove(w *sim.World, m sim.Move) {
	switch {
	case m.Thread != nil:
		c.ranked = byAge(w, c.ranked)
		c.moves = append(c.moves, slices.Index(c.ranked, m.Thread))
	case m.Timer != nil && len(w.Ready) == 0 && m.Timer == w.Clock.Timers()[0]:
		c.moves = append(c.moves, earliestTimer)
	default:
		c.broken = true
	}
}

// learnAnswer notes an answer of the first lap.
func (c *cycle) learnAnswer(q sim.Question, value int) {
	switch {
	case q.Op == trace.Choice:
		c.choices = append(c.choices, choiceOf(q, value))
	case q.Op == trace.Pause:
		c.pauses = append(c.pauses, value)
	case value != 0 && q.Op != trace.Seed:
		c.broken = true
	}
}

// force ends the first lap, and takes over.
func (c *cycle) force(w *sim.World) sim.Move {
	c.decisions, c.move, c.choice = len(w.Decisions), len(c.moves), len(c.choices)
	c.broken = c.broken || len(c.moves) == 0 || !liveness.GoEveryWay(c.choices)
	return w.HandOver(c)
}

func (c *cycle) Next(w *sim.World) sim.Move {
	if w.Quiet() {
		return sim.Move{}
	}
	if c.move == len(c.moves) {
		c.endLap(w)
		if !c.broken && c.provedLongEnough(w) {
			w.Decisions, w.Cycle = w.Decisions[:c.decisions], c.Start+1
			w.FailLiveness(c.Open(), fmt.Sprintf("and a fair cycle of %d steps can repeat for ever", len(c.moves)))
			return sim.Move{}
		}
		if c.pacer != nil && c.laps > hashedLaps {
			c.interlude, c.waiting = true, append(c.waiting[:0], w.Ready...)
		}
	}
	if c.interlude && !c.broken {
		if move := c.interludeStep(w); move != (sim.Move{}) {
			return move
		}
		c.interlude, c.lapStart = false, w.Step
	}
	if !c.broken {
		w.StopRecording()
		move := c.moves[c.move]
		c.move++
		switch {
		case move == earliestTimer && len(w.Ready) == 0:
			return c.fire(w.Clock.Timers()[0])
		case move != earliestTimer && move < len(w.Ready):
			c.ranked = byAge(w, c.ranked)
			return sim.Move{Thread: c.ranked[move]}
		}
	}
	return w.HandOver(c.otherwise)
}

func (c *cycle) fire(t *sim.Timer) sim.Move {
	if c.pacer == nil {
		return sim.Move{Timer: t}
	}
	return c.pacer.fire(t)
}

func (c *cycle) endLap(w *sim.World) {
	c.laps++
	sameState := c.laps > hashedLaps || w.Hash() == c.state
	fair := fairSince(w, c.pacer == nil) >= c.lapStart && c.choice == len(c.choices)
	readsClock := w.ClockReadAt > c.lapStart
	c.broken = c.broken || !sameState || !fair || readsClock || !c.AnyOpen()
	c.everyTimerHadATurn = fairSince(w, true) >= c.lapStart
	c.move, c.choice, c.pause, c.lapStart = 0, 0, 0, w.Step
}

// provedLongEnough reports whether the cycle has held for the length of a tail, and every timer has had its turns.
func (c *cycle) provedLongEnough(w *sim.World) bool {
	if c.pacer == nil || c.everyTimerHadATurn {
		return w.Step >= c.End
	}
	if c.pacer.phase == finished && c.pacer.untried(w) != nil {
		c.broken = true
	}
	return c.pacer.phase == finished && !c.broken
}

// interludeStep fires the timers of a jump of the clock, and then runs the threads that those
// have made ready. It returns the zero Move when the interlude is over.
func (c *cycle) interludeStep(w *sim.World) sim.Move {
	if c.everyTimerHadATurn {
		return sim.Move{}
	}
	if w.Step == c.lapStart || c.pacer.jumping {
		if t := c.pacer.timer(w); t != nil {
			return c.fire(t)
		}
	}
	c.ranked = byAge(w, c.ranked)
	i := slices.IndexFunc(c.ranked, func(t *sim.Thread) bool { return !slices.Contains(c.waiting, t) })
	if i < 0 {
		return sim.Move{}
	}
	if w.Step > c.lapStart+longestInterlude {
		c.broken = true
		return sim.Move{}
	}
	return sim.Move{Thread: c.ranked[i]}
}

func (c *cycle) Answer(_ *sim.World, q sim.Question) int {
	switch {
	case q.Op == trace.Elapse:
		return c.pacer.elapsed()
	case q.Op == trace.Pause && !c.interlude && c.pause < len(c.pauses):
		c.pause++
		return c.pauses[c.pause-1]
	case q.Op != trace.Choice:
		return 0
	case c.interlude:
		return c.random.IntN(q.N)
	}
	if c.choice == len(c.choices) || c.choices[c.choice].Question.N != q.N {
		c.broken = true
		return 0
	}
	c.choice++
	if c.laps > hashedLaps {
		// Choices that each go every way can still go together, as two coins that
		// always match. The cycle must hold however they fall.
		return c.random.IntN(q.N)
	}
	return c.choices[c.choice-1].Value
}
