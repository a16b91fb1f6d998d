package decide

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/aim"
	"github.com/pswb/pswb/failover/point"
)

// A Replay follows a schedule as far as it fits, for one execution. It skips a step that
// cannot be taken, and gives each machine its own answers in their order, so the same
// code serves exact replays, stale traces and the shrinker's cut schedules.
type Replay struct {
	trace.Schedule
	// Then goes on where the schedule ends, and answers what the schedule does not. Nil stands for Stop.
	Then sim.Source
	// Lineage, if set, is that of the execution that the schedule came from. It
	// tells which machine is which when they are created in another order.
	Lineage []uint64
	// Confined skips a failover unless the service's points, kind and count allow
	// it, so that no execution does what the test rules out.
	Confined bool
	// Dry stops before the last step runs any of the user's code.
	Dry bool
	// Edited says that the shrinker has cut the schedule. Its answers, and a failover whose point
	// has not come, then stay in use after its last step, since they are still the best guess.
	// If its cycle does not hold, the execution ends. Then must answer every question with 0.
	Edited      bool
	TailOptions TailOptions
	// Seed answers the question of that name, whoever asks it, unless the schedule has an answer.
	Seed int

	steps     []trace.Decision
	at        int                     // the index of the next of steps
	skipped   int                     // how many of them did not fit
	late      *trace.Decision         // a failover whose point has not come yet
	answers   answers[trace.Decision] // by the question, which is a decision without its value
	cycle     *cycle                  // once its first lap has begun
	numbering numbering
}

// Plan returns the plan that runs the replay.
func (r *Replay) Plan() sim.Plan {
	plan := sim.Plan{Source: r}
	if r.Then == nil {
		r.Then = Stop{}
	}
	r.steps = make([]trace.Decision, 0, len(r.Decisions))
	r.answers = gather(len(r.Decisions), r.Edited, func(i int) (trace.Decision, int, bool) {
		question, answer := r.Decisions[i], max(r.Decisions[i].Value, 0)
		question.Value = 0
		return question, answer, !question.Op.IsStep()
	})
	r.numbering = newNumbering(r.Lineage)
	for _, d := range r.Decisions {
		if d.Op == trace.Seed {
			r.Seed = max(d.Value, 0)
		}
		if !d.Op.IsStep() {
			continue
		}
		r.steps = append(r.steps, d)
		if d.Op.IsFailover() && d.Label != point.Any && !slices.Contains(plan.Points, d.Label) {
			plan.Points = append(plan.Points, d.Label)
		}
	}
	return plan
}

func (r *Replay) atEnd() bool { return r.at == len(r.steps) }

// Next implements sim.Source.
func (r *Replay) Next(w *sim.World) sim.Move {
	for {
		if r.at+1 == r.Cycle && r.cycle == nil {
			otherwise := r.Then
			if r.Edited {
				otherwise = Stop{}
			}
			r.cycle = newCycle(w, r.TailOptions, otherwise)
		}
		if r.atEnd() {
			return r.goOn(w)
		}
		move := r.take(w)
		if move == (sim.Move{}) {
			continue
		}
		if r.cycle != nil {
			r.cycle.learnMove(w, move)
		}
		move.Dry = r.Dry && r.atEnd()
		return move
	}
}

// take moves on by one step of the schedule. It returns the zero Move if that does not fit.
func (r *Replay) take(w *sim.World) sim.Move {
	d := &r.steps[r.at]
	r.at++
	switch m := r.numbering.machine(w, d.Machine); {
	case m == nil:
	case !d.Op.IsFailover():
		if move := moveOf(m, d.Op, d.Sub); move != (sim.Move{}) {
			return move
		}
	case d.Label != point.Any:
		r.late = d // Moving it to this place could put it where the test allows none.
	case m.Supervised != nil:
		s := m.Supervised
		if f := r.failover(w, s, d.Op, s.Scope.BeforeStep(w.Step+1)); f.Service != nil {
			s.Chance = aim.Chance{}
			return sim.Move{Failover: new(f)}
		}
	}
	r.skipped++
	return sim.Move{}
}

// failover returns a failover of the schedule, or the zero Failover if it may not happen now.
func (r *Replay) failover(w *sim.World, s *sim.Service, op trace.Op, chance aim.Chance) sim.Failover {
	if r.Confined {
		return confinedFailover(w, s, op, chance)
	}
	if !s.MayFail(w) {
		return sim.Failover{}
	}
	return sim.Failover{Service: s, Kind: failoverKind(op)}
}

// goOn returns a step after the last of the schedule.
func (r *Replay) goOn(w *sim.World) sim.Move {
	switch {
	case r.Dry && len(r.steps) > 0:
		w.Stop()
		return sim.Move{}
	case r.cycle != nil:
		return r.cycle.force(w)
	case r.Tail:
		return beginTail(w, r.TailOptions)
	case r.Edited && r.Cycle == 0:
		return r.Then.Next(w)
	}
	return w.HandOver(r.Then)
}

// Answer implements sim.Source.
func (r *Replay) Answer(w *sim.World, q sim.Question) int {
	if q.Op == trace.Seed && (r.Seed != 0 || !r.atEnd()) {
		return r.Seed
	}
	question := q.Decision(0)
	question.Machine = r.numbering.number(q.Thread.Machine)
	var value int
	if answer, ok := r.answers.take(question); ok {
		value = answer % q.N
	} else if q.Op == trace.Choice || q.Op == trace.Fault || r.atEnd() {
		// Other answers could keep the rest of the schedule from fitting.
		value = r.Then.Answer(w, q)
	}
	if r.cycle != nil {
		r.cycle.learnAnswer(q, value)
	}
	return value
}

// AtPoint takes the schedule's failover at a point, if that is what comes next or is overdue.
func (r *Replay) AtPoint(w *sim.World, name string) sim.Failover {
	here := func(d *trace.Decision) sim.Failover {
		if d == nil || !d.Op.IsFailover() || d.Label != name {
			return sim.Failover{}
		}
		m := r.numbering.machine(w, d.Machine)
		if m == nil || m.Supervised == nil {
			return sim.Failover{}
		}
		var chance aim.Chance
		if slices.Contains(w.Concerned, m.Supervised) {
			chance = m.Supervised.Chance
		}
		return r.failover(w, m.Supervised, d.Op, chance)
	}
	var f sim.Failover
	if !r.atEnd() {
		f = here(&r.steps[r.at])
	}
	if f.Service != nil {
		r.at++
	} else if late := here(r.late); late.Service != nil {
		f, r.late = late, nil
	}
	if f.Service != nil && r.cycle != nil {
		r.cycle.broken = true
	}
	return f
}
