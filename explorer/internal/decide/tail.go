package decide

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pswb/pswb/explorer/internal/liveness"
	"github.com/pswb/pswb/explorer/internal/sim"
)

// TailOptions adjust a fair tail, and the length of a forced cycle.
type TailOptions struct {
	Size int    // unless zero, replaces the length
	Seed uint64 // zero, as in every trace, or another to see how the tail could go otherwise
	// KeepSteps keeps the tail's decisions in the schedule if they have met the obligations.
	KeepSteps bool
}

const (
	// TailFactor is the length of a tail, in step bounds.
	TailFactor = 10
	// A tail has this many parts. In the first half of them, a ticker that has waited through
	// a whole part fires out of turn, since behind a fast ticker it would never have its turn.
	tailParts = 32
	// tailRecorded is how many steps of a tail are told.
	tailRecorded = 40
)

func (o TailOptions) window(w *sim.World) liveness.Window {
	return liveness.NewWindow(w.Obligations(), w.Step, cmp.Or(o.Size, TailFactor*w.Settings.MaxSteps))
}

// A tail is the fair stretch after the step bound. It decides whether an open
// obligation was only starved, or will never be met.
type tail struct {
	Fair
	liveness.Window
	keepSteps       bool
	decisions       int // how many there were before it
	part, partBegan int
}

// beginTail is called at the step bound, or where a schedule says that its tail begins.
func beginTail(w *sim.World, o TailOptions, r *random) sim.Move {
	if w.Quiet() {
		return sim.Move{}
	}
	if !w.Owes() {
		w.Bounded = true
		return sim.Move{}
	}
	r.pcg.Seed(o.Seed, tailStream) // A tail depends on nothing but what came before it.
	w.MarkTail()
	return w.HandOver(&tail{Fair: Fair{random: r}, Window: o.window(w), keepSteps: o.KeepSteps, decisions: len(w.Decisions), partBegan: w.Step})
}

func (t *tail) Next(w *sim.World) sim.Move {
	switch {
	case w.Quiet():
		return sim.Move{}
	case !t.AnyOpen() || w.Step >= t.End:
		t.end(w)
		return sim.Move{}
	case w.Step >= t.Start+tailRecorded:
		w.StopRecording()
	}
	part := (w.Step - t.Start) * tailParts / (t.End - t.Start)
	if timers := w.Clock.Timers(); len(timers) > 0 && part > t.part && part <= tailParts/2 && !w.Settings.OrderedTimers {
		starved := func(timer *sim.Timer) bool { return timer.Repeats && timer.ArmedAt <= t.partBegan }
		if i := slices.IndexFunc(timers, starved); i >= 0 {
			return t.fire(timers[i])
		}
		t.part, t.partBegan = part, w.Step
	}
	// The third quarter is hasty, so that a busy machine cannot hold up what takes many ticks.
	return t.move(w, part >= tailParts/2 && part < tailParts*3/4)
}

func (t *tail) end(w *sim.World) {
	if t.AnyOpen() || !t.keepSteps {
		w.Decisions, w.Tail = w.Decisions[:t.decisions], true
	}
	// A timer that has waited through the later half of the tail may be the very
	// thing that meets the obligation, so then the tail was too short to tell. A
	// ticker has had its turns, unless timers must fire in order.
	waiting := func(timer *sim.Timer) bool {
		return timer.ArmedAt <= (t.Start+t.End)/2 && (!timer.Repeats || w.Settings.OrderedTimers)
	}
	if !t.AnyOpen() || slices.ContainsFunc(w.Clock.Timers(), waiting) {
		w.Bounded = true
		return
	}
	w.FailLiveness(t.Open(), fmt.Sprintf("and that did not change in %d steps of fair scheduling without faults", t.End-t.Start))
}
