package decide

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/sim"
)

// A tailV1 is the tail of a trace of format version 1. It must never change.
type tailV1 struct {
	tail
	part, partBegan int
}

// tailParts is how many parts a tailV1 has. In the first half of them, a ticker that has waited
// through a whole part fires out of turn. In the third quarter the clock jumps after every round.
const tailParts = 32

func (t *tailV1) Next(w *sim.World) sim.Move {
	switch {
	case w.Quiet():
		return sim.Move{}
	case !t.AnyOpen() || w.Step >= t.End:
		t.end(w, t.untried(w))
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
	return t.move(w, part >= tailParts/2 && part < tailParts*3/4)
}

// untried returns a timer that has waited through the later half of the tail, or nil.
func (t *tailV1) untried(w *sim.World) *sim.Timer {
	for _, timer := range w.Clock.Timers() {
		if timer.ArmedAt <= (t.Start+t.End)/2 && (!timer.Repeats || w.Settings.OrderedTimers) {
			return timer
		}
	}
	return nil
}
