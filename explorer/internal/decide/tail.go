package decide

import (
	"cmp"
	"fmt"

	"github.com/pswb/pswb/explorer/internal/liveness"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
)

// TailOptions adjust a fair tail, and the length of a forced cycle.
type TailOptions struct {
	Size int    // unless zero, replaces the length
	Seed uint64 // zero, as in every trace, or another to see how the tail could go otherwise
	// KeepSteps keeps the tail's decisions in the schedule if they have met the obligations.
	KeepSteps bool
	// AwaitBody has the tail go on until the test body has returned. If it does not, the execution is
	// undecided. That is no violation, since a body may drive a service for ever.
	AwaitBody bool
}

const (
	// TailFactor is the length of a tail, in step bounds. One in which timers are held up is a few times longer: see pacer.
	TailFactor = 10
	// A tail is told until nothing new has happened for tailRecorded steps, but for mostTailRecorded at most.
	tailRecorded, mostTailRecorded = 40, 160
)

func (o TailOptions) window(w *sim.World, open []*core.Obligation) liveness.Window {
	return liveness.NewWindow(open, w.Step, cmp.Or(o.Size, TailFactor*w.Settings.MaxSteps))
}

// A tail is the fair stretch after the step bound. It decides whether an open
// obligation was only starved, or will never be met.
type tail struct {
	Fair
	liveness.Window
	pacer     *pacer
	keepSteps bool
	awaitBody bool
	began     int // the last step before it
	decisions int // how many there were before it
}

// beginTail is called at the step bound, or where a schedule says that its tail begins.
func beginTail(w *sim.World, o TailOptions) sim.Move {
	if w.Quiet() {
		return sim.Move{}
	}
	open := allOpen(w)
	if len(open) == 0 && !w.Done && !(o.AwaitBody && w.BodyRuns()) {
		w.Bounded = true
		return sim.Move{}
	}
	// A tail depends on nothing but the decisions before it, so that a replay has the same one.
	t := tail{Fair: *NewFair(), Window: o.window(w, open), keepSteps: o.KeepSteps, awaitBody: o.AwaitBody, began: w.Step, decisions: len(w.Decisions)}
	t.random.pcg.Seed(o.Seed, tailStream)
	w.MarkTail()
	if !w.Rules.PacedTail {
		return w.HandOver(&tailV1{tail: t, partBegan: w.Step})
	}
	w.SortReady()
	t.pacer = newPacer(w, t.End-t.Start)
	return w.HandOver(&t)
}

func allOpen(w *sim.World) []*core.Obligation {
	if !w.Rules.PacedTail {
		return w.Obligations()
	}
	return append(w.Obligations(), w.Waits()...)
}

// windDown is for a test that is Done, once the obligations of the window have been met. It opens
// a window for those that have come since, and reports whether only timers are left instead.
func (t *tail) windDown(w *sim.World) bool {
	const stepsBetweenLooks = 64
	idle := len(w.Ready) == 0
	if !idle && w.Step < t.Start+stepsBetweenLooks {
		return false
	}
	open, size := allOpen(w), t.End-t.Start
	if len(open) == 0 && idle {
		return true
	}
	if w.Step >= t.began+size {
		t.pacer.phase = finished // It does not come to rest.
		return false
	}
	t.Window = liveness.NewWindow(open, w.Step, size)
	if len(open) > 0 {
		t.pacer = newPacer(w, size)
	}
	return false
}

func (t *tail) Next(w *sim.World) sim.Move {
	if w.Quiet() {
		return sim.Move{}
	}
	if w.Done && !t.AnyOpen() && t.windDown(w) {
		t.end(w, nil)
		w.Bounded, w.Undecided = false, ""
		return sim.Move{}
	}
	timer := t.pacer.timer(w)
	goesOn := t.AnyOpen() || w.Done || t.awaitBody && w.BodyRuns()
	if !goesOn || t.pacer.phase == finished {
		t.end(w, t.pacer.untried(w))
		return sim.Move{}
	}
	if w.Step >= min(max(t.began, w.LastNews())+tailRecorded, t.began+mostTailRecorded) {
		w.StopRecording()
	}
	if timer == nil && t.timerIsDue(w) {
		timer = w.Clock.Timers()[0]
	}
	if timer != nil {
		return t.pacer.fire(timer)
	}
	return sim.Move{Thread: w.Ready[t.random.IntN(len(w.Ready))]}
}

func (t *tail) Answer(w *sim.World, q sim.Question) int {
	if q.Op == trace.Elapse {
		return t.pacer.elapsed()
	}
	return t.Fair.Answer(w, q)
}

// end gives the verdict. Untried, unless nil, is a timer that has not had its turn.
func (t *tail) end(w *sim.World, untried *sim.Timer) {
	if t.AnyOpen() || !t.keepSteps {
		w.Decisions, w.Tail = w.Decisions[:t.decisions], true
	}
	switch {
	case !t.AnyOpen():
		w.Bounded = true
		if t.awaitBody && w.BodyRuns() {
			w.Undecided = "the test body did not return, even after a fair tail, so what comes at its end was not checked; " +
				"if it polls for something that never happens, state that with a monitor's Expect to get a trace"
		}
	case untried != nil:
		w.Bounded = true
		w.Undecided = fmt.Sprintf("%v; the %v timer of %v for %s might change that, but did not get its turn in the fair tail; raise MaxSteps",
			t.Open()[0], untried.Delay, untried.Owner, core.EventName(untried.Event))
	default:
		w.FailLiveness(t.Open(), fmt.Sprintf("and that did not change in %d steps of fair scheduling without faults", t.End-t.Start))
	}
}
