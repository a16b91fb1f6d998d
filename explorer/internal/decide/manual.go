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
	const mostListed = 1000
	for value := range min(q.N, mostListed) {
		if q.Op == trace.Fault {
			m.offer(q.Decision(value), "%v: fault %q %s", q.Thread.Machine, q.Name, [...]string{"does not happen", "happens"}[value])
		} else {
			m.offer(q.Decision(value), "%v chooses %d from 0..%d", q.Thread.Machine, value, q.N-1)
		}
	}
	w.Stop()
	return 0
}
