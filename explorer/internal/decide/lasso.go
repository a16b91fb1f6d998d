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
	on    bool
	limit int // the work at which this iteration gives up
}

// lassoWork is the most nodes that one iteration hashes and compares.
const lassoWork = 200_000

func (l *lassoWatch) work(w *sim.World) int { return l.Work + w.HashWork() }

func (l *lassoWatch) begin(w *sim.World, on bool) {
	l.on, l.limit = on, l.work(w)+lassoWork
	l.Reset()
}

// look looks at the state between two steps, and returns the schedule of a cycle that ends there, if any.
func (l *lassoWatch) look(w *sim.World) *trace.Schedule {
	if !w.Owes() {
		l.Reset()
		return nil
	}
	if l.Visit(w.Hash(), w.Step) {
		owedSince := w.Step
		for _, o := range w.Obligations() {
			owedSince = min(owedSince, o.Since)
		}
		if after, found := l.Cycle(owedSince, w.FairSince(), l.limit-w.HashWork()); found {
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
