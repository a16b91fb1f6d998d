package decide

import (
	"github.com/pswb/pswb/explorer/internal/sim"
)

// calm is the part of a source under which nothing goes wrong, and every choice is 0.
type calm struct{}

func (calm) Answer(*sim.World, sim.Question) int { return 0 }

func (calm) AtPoint(*sim.World, string) sim.Failover { return sim.Failover{} }

// Stop ends the execution.
type Stop struct{ calm }

// Next implements sim.Source.
func (Stop) Next(*sim.World) sim.Move { return sim.Move{} }

// Finish goes on with the fewest switches and timers, up to the step Limit.
type Finish struct {
	calm
	Limit int
}

// Next implements sim.Source.
func (f Finish) Next(w *sim.World) sim.Move {
	switch {
	case w.Quiet() || w.Step >= f.Limit:
		return sim.Move{}
	case w.Current != nil && w.Current.Slot() >= 0:
		return sim.Move{Thread: w.Current}
	case len(w.Ready) == 0:
		return sim.Move{Timer: w.Clock.Timers()[0]}
	}
	longest := w.Ready[0]
	for _, t := range w.Ready {
		if t.Since < longest.Since {
			longest = t
		}
	}
	return sim.Move{Thread: longest}
}
