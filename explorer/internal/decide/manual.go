package decide

import (
	"fmt"
	"slices"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/value"
)

// Manual is for driving by hand. It ends the execution at the first decision, and lists all that could be decided.
type Manual struct {
	calm
	Options []job.Option
}

func (m *Manual) offer(d trace.Decision, format string, args ...any) {
	m.Options = append(m.Options, job.Option{Decision: d, Text: fmt.Sprintf(format, args...)})
}

// Next implements sim.Source.
func (m *Manual) Next(w *sim.World) sim.Move {
	if w.Quiet() {
		w.Conclude()
		if w.Violation != nil {
			return sim.Move{}
		}
	}
	for _, t := range byAge(w, nil) {
		m.offer(t.Decision(), "%v %s", t.Machine, t.Intent())
	}
	for _, t := range slices.SortedFunc(slices.Values(w.MayFire()), func(a, b *sim.Timer) int { return a.Compare(&b.Alarm) }) {
		m.offer(t.Decision(), "%v gets %s from its %v timer", t.Owner, value.Event(t.Event), t.Delay)
	}
	for _, s := range w.Services {
		for _, op := range [...]trace.Op{trace.Terminate, trace.Crash} {
			if s.MayFail(w) {
				m.offer(trace.Decision{Op: op, Machine: int32(s.Address.Num), Label: point.Any}, "%v %v", op, s.Address)
			}
		}
	}
	return sim.Move{}
}

// Answer implements sim.Source.
func (m *Manual) Answer(w *sim.World, q sim.Question) int {
	who := q.Thread.Machine
	either := func(no, yes string) {
		m.offer(q.Decision(0), "%v%s", who, no)
		m.offer(q.Decision(1), "%v%s", who, yes)
	}
	switch q.Op {
	case trace.Fault:
		either(fmt.Sprintf(": fault %q does not happen", q.Name), fmt.Sprintf(": fault %q happens", q.Name))
	case trace.Pause:
		if len(w.Ready) == 1 && len(w.Clock.Timers()) == 0 && len(w.Services) == 0 {
			return 0 // Nothing could come in between.
		}
		either(" goes on, and "+q.Name, " pauses before it "+q.Name)
	case trace.Seed:
		return 0
	case trace.Lose:
		either(" has crashed, but its task goes on", " has crashed, and its task is lost")
	case trace.Refuse:
		either(": "+q.Name+" goes through", ": "+q.Name+" is refused, as its task is cancelled")
	case trace.Elapse:
		for value := range q.N {
			m.offer(q.Decision(value), "%v reads the clock, which has moved on by %v", who, trace.Elapsed(value))
		}
	default:
		const mostListed = 1000
		for value := range min(q.N, mostListed) {
			m.offer(q.Decision(value), "%v chooses %d from 0..%d", who, value, q.N-1)
		}
	}
	w.Stop()
	return 0
}
