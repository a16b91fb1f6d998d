package decide

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/aim"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/archive"
)

// A follower takes the steps of an archived prefix again, and then hands over to its search.
// Unlike a Replay it costs less than searching, and gives up at the first decision that does not fit.
type follower struct {
	search *Search
	next   archive.Decision
	more   bool // next is valid
	rest   archive.Prefix
	lost   bool // a decision has not fitted
}

func (f *follower) begin(s *Search, prefix archive.Prefix) {
	f.search, f.rest, f.lost = s, prefix, false
	f.advance()
}

func (f *follower) advance() { f.next, f.rest, f.more = f.rest.Cut() }

// Next implements sim.Source.
func (f *follower) Next(w *sim.World) sim.Move {
	if f.more && w.Step < w.Settings.MaxSteps && !w.Done {
		if move := f.move(w); move != (sim.Move{}) {
			f.advance()
			return move
		}
	}
	if !f.more && !f.lost {
		f.search.branchOff(w)
	}
	return w.HandOver(f.search)
}

// move returns the next step, or the zero Move if it does not fit.
func (f *follower) move(w *sim.World) sim.Move {
	d := f.next
	if d.Machine < 1 || d.Machine > len(w.Machines) {
		return sim.Move{}
	}
	m := w.Machines[d.Machine-1]
	if !d.Op.IsFailover() {
		return moveOf(m, d.Op, int32(d.Detail))
	}
	if s := m.Supervised; s != nil && d.Detail == archive.PointHash(point.Any) {
		s.Chance = s.Scope.BeforeStep(w.Step + 1)
		if failover := confinedFailover(w, s, d.Op, s.Chance); failover.Service != nil {
			return sim.Move{Failover: new(failover)}
		}
	}
	return sim.Move{}
}

// Answer implements sim.Source.
func (f *follower) Answer(w *sim.World, q sim.Question) int {
	if !f.more || f.next.Op != q.Op || f.next.Detail >= q.N {
		f.more, f.lost = false, true
		return f.search.Answer(w, q)
	}
	answer := f.next.Detail
	f.advance()
	return answer
}

// AtPoint implements sim.Source.
func (f *follower) AtPoint(w *sim.World, name string) sim.Failover {
	for _, s := range w.Concerned {
		f.search.campaign.See(s.Scope, s.Chance)
	}
	if !f.more || !f.next.Op.IsFailover() || f.next.Detail != archive.PointHash(name) {
		return sim.Failover{}
	}
	i := slices.IndexFunc(w.Concerned, func(s *sim.Service) bool { return s.Address.Num == f.next.Machine })
	if i < 0 {
		return sim.Failover{}
	}
	failover := confinedFailover(w, w.Concerned[i], f.next.Op, w.Concerned[i].Chance)
	if failover.Service != nil {
		f.advance()
	}
	return failover
}

// moveOf returns the step in which m runs, or one of its tasks or timers does. It is the zero Move if that cannot be.
func moveOf(m *sim.Machine, op trace.Op, sub int32) sim.Move {
	switch {
	case op == trace.Run && m.Slot() >= 0:
		return sim.Move{Thread: &m.Thread}
	case op == trace.Task && m.Tasks.Get(sub) != nil:
		return sim.Move{Thread: &m.Tasks.Get(sub).Thread}
	case op == trace.Timer && m.Timer(sub) != nil && m.Timer(sub).MayFire():
		return sim.Move{Timer: m.Timer(sub)}
	}
	return sim.Move{}
}

// confinedFailover returns a failover, or the zero Failover if the service's points, kind or count rule it out now.
func confinedFailover(w *sim.World, s *sim.Service, op trace.Op, chance aim.Chance) sim.Failover {
	kind := failoverKind(op)
	if !s.MayFail(w) || !chance.Allowed() || s.Failovers >= s.Scope.Times || !s.Scope.Kind.Allows(kind) {
		return sim.Failover{}
	}
	return sim.Failover{Service: s, Kind: kind}
}

func failoverKind(op trace.Op) point.Kind {
	if op == trace.Crash {
		return point.Crash
	}
	return point.Terminate
}
