package decide

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/liveness"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
)

// A lassoWatch shows a liveness.Lasso the states of a search's iteration.
type lassoWatch struct {
	liveness.Lasso
	on   bool
	owed bool // at the last look; a choice made while nothing is owed is in no cycle
	// lenient lets a cycle leave timers waiting. Forcing it then gives them their turns.
	lenient bool
	limit   int // the work at which this iteration gives up
}

// lassoWork is the most nodes that one iteration hashes and compares.
const lassoWork = 200_000

func (l *lassoWatch) work(w *sim.World) int { return l.Work + w.HashWork() }

func (l *lassoWatch) begin(w *sim.World, on, lenient bool) {
	l.on, l.lenient, l.limit = on, lenient, l.work(w)+lassoWork
	l.Reset()
}

// look looks at the state between two steps, and returns the schedule of a cycle that ends there, if any.
func (l *lassoWatch) look(w *sim.World) *trace.Schedule {
	l.owed = w.Owes()
	if !l.owed {
		l.Reset()
		return nil
	}
	if w.ClockReadAt == w.Step {
		l.Reset()
	}
	if l.Visit(w.Hash(), w.Step) {
		owedSince := w.Step
		for _, o := range w.Obligations() {
			owedSince = min(owedSince, o.Since)
		}
		if after, found := l.Cycle(owedSince, fairSince(w, !l.lenient), l.limit-w.HashWork()); found {
			l.on = false
			return &trace.Schedule{Decisions: slices.Clone(w.Decisions), Cycle: after + 1}
		}
	}
	l.on = l.work(w) < l.limit
	return nil
}

// choiceOf must be called on the goroutine that has asked q.
func choiceOf(q sim.Question, value int) liveness.Choice {
	return liveness.Choice{Question: liveness.Question{Machine: q.Thread.Machine.Num, Site: *callers.Here(), N: q.N}, Value: value}
}

// fairSince returns the last step after which every ready thread has had its turn, and every armed timer too if so asked.
func fairSince(w *sim.World, timers bool) int {
	since := w.Step
	for _, t := range w.Ready {
		since = min(since, t.Since)
	}
	if timers {
		for _, t := range w.Clock.Timers() {
			since = min(since, t.ArmedAt)
		}
	}
	return since - 1
}
