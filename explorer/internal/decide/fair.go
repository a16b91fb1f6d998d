package decide

import (
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
)

// Fair schedules at random, with no faults or failovers, up to the step bound, and then begins a tail.
type Fair struct {
	calm
	random *random

	// A round is as many steps as there are ready threads. The clock jumps to the next
	// deadline after some rounds, and waits longer each time, so that replies get to beat timeouts.
	stepsInRound  int
	rounds, jumps int // rounds counts from the last timer
}

const (
	firstPatience = 8 // rounds before the clock's first jump
	morePatience  = 4 // more for each further one
)

// NewFair returns a source for one execution.
func NewFair() *Fair { return &Fair{random: newRandom()} }

// Next implements sim.Source.
func (f *Fair) Next(w *sim.World) sim.Move {
	switch {
	case w.Quiet():
		return sim.Move{}
	case w.Step >= w.Settings.MaxSteps || w.Done:
		return beginTail(w, TailOptions{KeepSteps: true})
	}
	return f.move(w, false)
}

// Answer implements sim.Source.
func (f *Fair) Answer(_ *sim.World, q sim.Question) int {
	switch q.Op {
	case trace.Choice:
		return f.random.IntN(q.N)
	case trace.Elapse:
		return moment
	}
	return 0
}

// move returns a fair step. If hasty, the clock jumps after every round.
func (f *Fair) move(w *sim.World, hasty bool) sim.Move {
	if len(w.Clock.Timers()) > 0 && f.timerIsNext(w, hasty) {
		return f.fire(w.Clock.Timers()[0])
	}
	f.stepsInRound++
	if f.stepsInRound >= len(w.Ready) {
		f.stepsInRound = 0
		f.rounds++
	}
	return sim.Move{Thread: w.Ready[f.random.IntN(len(w.Ready))]}
}

func (f *Fair) timerIsNext(w *sim.World, hasty bool) bool {
	if hasty && f.rounds > 0 || f.timerIsDue(w) {
		return true
	}
	if f.rounds < firstPatience+morePatience*f.jumps {
		return false
	}
	f.jumps++
	return true
}

// timerIsDue reports whether the earliest timer fires with no jump of the clock past a ready thread.
// One whose deadline has come competes as one more thread would.
func (f *Fair) timerIsDue(w *sim.World) bool {
	ready, timers := len(w.Ready), w.Clock.Timers()
	if ready == 0 || len(timers) == 0 {
		return len(timers) > 0
	}
	return !timers[0].Deadline.After(w.Clock.Now()) && f.random.IntN(ready+1) == ready
}

func (f *Fair) fire(t *sim.Timer) sim.Move {
	f.rounds = 0
	return sim.Move{Timer: t}
}
