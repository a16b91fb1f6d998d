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
	decisions int // how many there were at the end of the first lap

	move, choice int // the next of each
	laps         int
	lapStart     int // the last step before this lap
	ranked       []*sim.Thread
}

const (
	earliestTimer = -1
	// hashedLaps is how many laps must be seen to end in the state that they began in.
	hashedLaps = 4
)

func newCycle(w *sim.World, o TailOptions, otherwise sim.Source) *cycle {
	return &cycle{Window: o.window(w), otherwise: otherwise, random: newRandom(), state: w.Hash(), lapStart: w.Step}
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
	if q.Op == trace.Choice {
		c.choices = append(c.choices, choiceOf(q, value))
	} else if value != 0 {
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
		if !c.broken && w.Step >= c.End {
			w.Decisions, w.Cycle = w.Decisions[:c.decisions], c.Start+1
			w.FailLiveness(c.Open(), fmt.Sprintf("and a fair cycle of %d steps can repeat for ever", len(c.moves)))
			return sim.Move{}
		}
	}
	if !c.broken {
		w.StopRecording()
		move := c.moves[c.move]
		c.move++
		switch {
		case move == earliestTimer && len(w.Ready) == 0:
			return sim.Move{Timer: w.Clock.Timers()[0]}
		case move != earliestTimer && move < len(w.Ready):
			c.ranked = byAge(w, c.ranked)
			return sim.Move{Thread: c.ranked[move]}
		}
	}
	return w.HandOver(c.otherwise)
}

func (c *cycle) endLap(w *sim.World) {
	c.laps++
	sameState := c.laps > hashedLaps || w.Hash() == c.state
	c.broken = c.broken || !sameState || c.choice != len(c.choices) || w.FairSince() < c.lapStart || !c.AnyOpen()
	c.move, c.choice, c.lapStart = 0, 0, w.Step
}

func (c *cycle) Answer(_ *sim.World, q sim.Question) int {
	if q.Op == trace.Fault {
		return 0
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
