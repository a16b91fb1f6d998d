package decide

import "github.com/pswb/pswb/explorer/internal/sim"

// Onward is Fair for one of many ways in which an execution could go on. It ends at a
// step of its own, so that a service which runs for ever does not cost the whole step bound.
type Onward struct {
	*Fair
	horizon int
	tail    *TailOptions
}

// NewOnward returns a source for one execution. At the horizon it begins a tail, unless tail is nil.
func NewOnward(seed uint64, horizon int, tail *TailOptions) *Onward {
	o := &Onward{Fair: NewFair(), horizon: horizon, tail: tail}
	// A timer that overtakes a machine is a mishap of its own, so the clock waits for all but those that are never done.
	const jumpsSkipped = 50
	o.jumps = jumpsSkipped
	o.random.pcg.Seed(seed, searchStream)
	return o
}

// Next implements sim.Source.
func (o *Onward) Next(w *sim.World) sim.Move {
	switch {
	case w.Quiet():
		return sim.Move{}
	case w.Step < min(o.horizon, w.Settings.MaxSteps) && !w.Done:
		return o.move(w, false)
	case o.tail != nil:
		return beginTail(w, *o.tail)
	case w.Done && w.Step < o.horizon:
		return o.move(w, false)
	}
	return sim.Move{}
}
