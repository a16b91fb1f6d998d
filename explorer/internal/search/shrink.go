package search

import (
	"context"
	"slices"
	"time"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
)

// The budget of steps is what usually binds, and gives the same result on every
// machine. The time limit is for tests whose steps are slow.
const (
	shrinkSteps = 6_000_000
	shrinkTime  = 10 * time.Second
	shortTail   = 1000
)

// A shrinker looks for a simpler execution with the same violation. It edits the
// decisions, has the engine follow what is left as far as it fits and then
// finish plainly, and keeps what really ran if that is better. Of a liveness
// trace it edits only the part before the tail or cycle.
type shrinker struct {
	ctx      context.Context
	engine   *sim.Engine
	settings job.Settings
	key      string
	identity string
	wanted   bool
	tailSize int
	sturdy   bool // the first schedule fails in other tails too
	work     int

	best    trace.Schedule
	prefix  []trace.Decision // the part of best that may be edited
	lineage []uint64
	cost    cost
}

// A cost is compared from its first element on.
type cost [4]int

func costOf(s trace.Schedule) cost {
	var mishaps, steps, switches, choices int
	var last trace.Decision
	for _, d := range s.Decisions {
		if d.Op.IsFailover() || d.Op == trace.Fault && d.Value != 0 {
			mishaps++
		}
		if d.Op == trace.Choice {
			choices += min(d.Value, 1<<20)
		}
		if d.Op.IsStep() {
			if steps++; d.Machine != last.Machine {
				switches++
			}
			last = d
		}
	}
	return cost{mishaps, steps, switches, choices}
}

// shrink returns a schedule that fails as x, the engine's last execution, does.
func shrink(ctx context.Context, e *sim.Engine, x *sim.Execution, settings job.Settings) trace.Schedule {
	ctx, cancel := context.WithTimeout(ctx, shrinkTime)
	defer cancel()
	start := shrinker{
		ctx: ctx, engine: e, settings: settings, key: x.Failure.Key, identity: x.Identity,
		wanted: settings.Wants(x.Failure.Kind, x.Failure.Message),
	}
	start.keep(x)
	// A failover that was put in by hand, or by a sweep, has no options to keep to.
	defer func() { e.Confined = false }()
	e.Confined = true
	if x = e.Run(&sim.Plan{Schedule: start.best, TailSize: 1}); costOf(x.Schedule)[0] < start.cost[0] {
		e.Confined = false
	}
	// A short tail makes each try cheap, but may make a slow run look stuck.
	s := start
	s.tailSize = min(shortTail, 10*settings.MaxSteps)
	s.run()
	if !s.best.Tail && s.best.Cycle == 0 || s.same(e.Run(&sim.Plan{Schedule: s.best})) {
		return s.best
	}
	start.run()
	return start.best
}

func (s *shrinker) run() {
	s.sturdy = s.best.Tail && s.inOtherTails(s.best)
	for before := (cost{-1}); s.cost != before && !s.spent(); {
		before = s.cost
		s.cutShort()
		s.dropMachines()
		s.editScript()
		s.dropMishaps()
		s.dropSteps()
		s.lowerChoices()
		if s.cost == before {
			s.joinRuns()
		}
	}
}

func (s *shrinker) spent() bool { return s.work > shrinkSteps || s.ctx.Err() != nil }

func (s *shrinker) keep(x *sim.Execution) {
	s.best, s.lineage, s.cost = cloned(x.Schedule), s.engine.Lineage(), costOf(x.Schedule)
	if s.prefix = s.best.Decisions; x.Cycle > 0 {
		s.prefix = s.best.Prefix(x.Cycle - 1)
	}
}

func (s *shrinker) same(x *sim.Execution) bool {
	f := x.Failure
	return f != nil && !x.Fatal && f.Key == s.key && x.Identity == s.identity && s.settings.Wants(f.Kind, f.Message) == s.wanted
}

// try runs the best schedule with another prefix, and reports whether that is the new best.
func (s *shrinker) try(prefix []trace.Decision) bool {
	return s.tryPlan(sim.Plan{Schedule: trace.Schedule{Decisions: prefix}})
}

// tryPlan is try for a plan whose decisions are the prefix.
func (s *shrinker) tryPlan(plan sim.Plan) bool {
	if s.spent() {
		return false
	}
	plan.Lineage, plan.Then, plan.Limit = s.lineage, sim.Finish, s.cost[1]+s.cost[1]/4+8
	plan.Tail, plan.TailSize = s.best.Tail, s.tailSize
	if s.best.Cycle > 0 {
		plan.Cycle = plan.Steps() + 1
		plan.Decisions = slices.Concat(plan.Decisions, s.best.Decisions[len(s.prefix):])
	}
	x := s.engine.Run(&plan)
	s.work += x.Steps + len(plan.Decisions)/2 + 20
	if c := costOf(x.Schedule); !s.same(x) || slices.Compare(c[:], s.cost[:]) >= 0 {
		return false
	}
	better := *s
	better.keep(x)
	if x.Tail && s.sturdy && !s.inOtherTails(better.best) {
		return false
	}
	better.work = s.work
	*s = better
	return true
}

// inOtherTails reports whether a schedule fails the same way however its tail
// goes, and so holds the cause. Otherwise the tail might only stumble on it.
func (s *shrinker) inOtherTails(schedule trace.Schedule) bool {
	for seed := range uint64(3) {
		x := s.engine.Run(&sim.Plan{Schedule: schedule, TailSize: s.tailSize, TailSeed: seed + 1})
		if s.work += x.Steps; !s.same(x) {
			return false
		}
	}
	return true
}
