package sim

import (
	"fmt"
	"time"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/story"
)

// clockMoves reports whether time can pass other than up to a timer's deadline.
func (w *World) clockMoves() bool { return w.Rules.MovingClock && !w.Settings.OrderedTimers }

// Now lets time pass before the first read of a step. Nobody could tell whether any
// has passed at other moments, or before the first read of the execution.
func (m *Machine) Now() time.Time {
	w := m.world
	if !w.Rules.MovingClock || w.coroutines.inert() {
		return w.Clock.Read()
	}
	if w.clockMoves() && w.effect != readClock {
		m.mayPause("reads the clock", "to read the clock")
	}
	if w.clockMoves() && w.ClockReadAt > 0 && w.ClockReadAt < w.Step {
		m.elapse()
	}
	w.ClockReadAt, w.effect = w.Step, max(w.effect, readClock)
	w.changes.touchOutside()
	if f := w.footprints; f != nil {
		f.step.Write(theClock)
	}
	return w.Clock.Read()
}

func (m *Machine) elapse() {
	w := m.world
	d := trace.Elapsed(w.ask(Question{Thread: &m.Thread, Op: trace.Elapse, N: trace.Elapses}))
	switch {
	case d == time.Nanosecond:
		w.Clock.Nudge()
	case d > 0 && w.Clock.Pass(d) && w.telling():
		w.recording.note(story.Time, fmt.Sprint("the clock has moved on by ", d))
	}
}
