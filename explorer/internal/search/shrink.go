package search

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/value"
)

// Shrinking counts its work in steps, and never reads a clock, so it gives the same result on every machine.
const (
	// shrinkSteps is the most work for one trace. Most end long before, when no pass gains any more.
	shrinkSteps = 4_000_000
	// A short tail makes each try cheap, but may make a slow run look stuck.
	shortTail = 1000
	// Beside its steps, a try costs as much as this many steps.
	costOfTry = 20
	// A try with fewer mishaps may be longer than the best so far by a quarter, and by this many steps.
	extraSteps    = 8
	otherTails    = 3
	largestChoice = 1 << 20 // a larger one costs no more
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
	seed     int  // of Rand, which no edit changes
	confined bool // see decide.Replay
	robust   bool // the first schedule fails in other tails too
	work     int
	tried    map[uint64]bool      // the hashes of the candidates so far
	improved func(trace.Schedule) // is told each new best, in case a later try never returns

	best    trace.Schedule
	prefix  []trace.Decision // the part of best that may be edited
	lineage []uint64
	cost    cost
}

// A cost says how hard an execution is to read. The earlier fields count for more.
type cost struct{ mishaps, steps, switches, choices int }

func (c cost) less(d cost) bool {
	return cmp.Or(c.mishaps-d.mishaps, c.steps-d.steps, c.switches-d.switches, c.choices-d.choices) < 0
}

// shorter reports whether c is less than d in more than its switches.
func (c cost) shorter(d cost) bool {
	c.switches = d.switches
	return c.less(d)
}

// isMishap reports whether d is an answer that makes something go wrong.
func isMishap(d trace.Decision) bool {
	return d.Value != 0 && (d.Op == trace.Fault || d.Op == trace.Lose || d.Op == trace.Refuse)
}

// isAmount reports whether d is an answer that is simpler when it is lower.
func isAmount(d trace.Decision) bool {
	return d.Op == trace.Choice || d.Op == trace.Elapse || d.Op == trace.Pause
}

func costOf(s trace.Schedule) cost {
	var c cost
	var last trace.Decision
	for _, d := range s.Decisions {
		if d.Op.IsFailover() || isMishap(d) {
			c.mishaps++
		}
		if isAmount(d) {
			c.choices += min(d.Value, largestChoice)
		}
		if d.Op.IsStep() {
			c.steps++
			if d.Machine != last.Machine {
				c.switches++
			}
			last = d
		}
	}
	return c
}

// shrink returns a schedule that fails as x, the engine's last execution, does. Its tries do not pause at the atomic sites.
func shrink(ctx context.Context, e *sim.Engine, x *sim.Execution, settings job.Settings, atomic atomicSites, improved func(trace.Schedule)) trace.Schedule {
	start := shrinker{
		ctx: ctx, engine: e, settings: settings, key: x.Violation.Key, identity: x.Identity,
		wanted: settings.Wants(x.Violation.Kind, x.Violation.Message), improved: improved,
	}
	start.keep(x)
	// A failover that was put in by hand, or by a sweep, has no options to keep to.
	x = replay(e, decide.Replay{Schedule: start.best, Confined: true, TailOptions: decide.TailOptions{Size: 1}}, sim.None)
	start.confined = costOf(x.Schedule).mishaps >= start.cost.mishaps
	e.World().Atomic = atomic.check()
	s := start
	s.tailSize = min(shortTail, decide.TailFactor*settings.MaxSteps)
	s.run()
	if !s.best.Tail && s.best.Cycle == 0 || s.same(replay(e, decide.Replay{Schedule: s.best, Confined: s.confined}, sim.None)) {
		return s.best
	}
	start.run()
	return start.best
}

// run goes through the passes, those that gain most for their work first. A gain
// may open the way for an earlier pass, so it starts again after each.
func (s *shrinker) run() {
	s.tried = map[uint64]bool{}
	s.robust = s.best.Tail && s.inOtherTails(s.best)
	passes := []func(){
		s.dropWhatGoesWrong, sync.OnceFunc(s.searchCalmly), s.hastenFaults, s.hastenFailovers,
		s.postponeMachines, s.dropTurns, s.dropSteps, s.joinRuns,
	}
	for i := 0; i < len(passes) && !s.spent(); {
		before := s.cost
		passes[i]()
		if s.cost.shorter(before) {
			i = 0
		} else {
			i++
		}
	}
}

// dropWhatGoesWrong has the passes that take only a few tries for each machine, mishap, timer and choice.
func (s *shrinker) dropWhatGoesWrong() {
	s.cutShort()
	s.dropMachines()
	s.editScript()
	s.dropMishaps()
	s.lowerChoices()
}

func (s *shrinker) spent() bool { return s.work > shrinkSteps || s.ctx.Err() != nil }

func (s *shrinker) keep(x *sim.Execution) {
	s.best, s.lineage, s.cost = cloned(x.Schedule), s.engine.Lineage(), costOf(x.Schedule)
	s.prefix = s.best.Decisions
	if i := slices.IndexFunc(x.Decisions, func(d trace.Decision) bool { return d.Op == trace.Seed }); i >= 0 {
		s.seed = x.Decisions[i].Value
	}
	if x.Cycle > 0 {
		s.prefix = s.best.Prefix(x.Cycle - 1)
	}
}

func (s *shrinker) same(x *sim.Execution) bool {
	f := x.Violation
	return f != nil && !x.Fatal && f.Key == s.key && x.Identity == s.identity && s.settings.Wants(f.Kind, f.Message) == s.wanted
}

// try runs the best schedule with another prefix, and reports whether that is the new best.
func (s *shrinker) try(prefix []trace.Decision) bool { return s.tryLines(prefix, nil, s.lineage) }

// tryLines is try for a prefix that is followed as a script, if there are lines. The lineage says which machine each number stands for.
func (s *shrinker) tryLines(prefix []trace.Decision, lines []decide.Line, lineage []uint64) bool {
	key := hashOf(prefix, lines, lineage)
	if s.spent() || s.tried[key] {
		return false
	}
	s.tried[key] = true
	limit := s.cost.steps
	if costOf(trace.Schedule{Decisions: prefix}).mishaps < s.cost.mishaps {
		limit += s.cost.steps/4 + extraSteps
	}
	r := &decide.Replay{
		Schedule: trace.Schedule{Decisions: prefix, Tail: s.best.Tail}, Then: decide.Finish{Limit: limit},
		Lineage: lineage, Confined: s.confined, Edited: true, Seed: s.seed, TailOptions: decide.TailOptions{Size: s.tailSize},
	}
	if s.best.Cycle > 0 {
		r.Cycle = r.Steps() + 1
		r.Decisions = slices.Concat(prefix, s.best.Decisions[len(s.prefix):])
	}
	var x *sim.Execution
	if len(lines) > 0 {
		x = s.engine.Run(decide.ScriptPlan(r, lines, limit))
	} else {
		x = s.engine.Run(r.Plan())
	}
	s.work += len(r.Decisions) / 2
	return s.consider(x)
}

// hashOf identifies a candidate. It names machines by their lineage, since their numbers change with the best schedule.
func hashOf(prefix []trace.Decision, lines []decide.Line, lineage []uint64) uint64 {
	var hash uint64
	for _, d := range prefix {
		hash = value.Mix(hash, lineage[d.Machine-1])
		hash = value.Mix(hash, uint64(d.Sub)<<8|uint64(d.Op))
		hash = value.Mix(hash, uint64(d.Value))
		if d.Label != "" {
			hash = value.Mix(hash, value.HashString(d.Label))
		}
	}
	for i := range lines {
		hash = lines[i].Hash(hash)
	}
	return hash
}

// consider reports whether x, the engine's last execution, is the new best.
func (s *shrinker) consider(x *sim.Execution) bool {
	s.work += x.Steps + costOfTry
	if !s.same(x) || !costOf(x.Schedule).less(s.cost) {
		return false
	}
	better := *s
	better.keep(x)
	if x.Tail && s.robust && !s.inOtherTails(better.best) {
		return false
	}
	better.work = s.work
	*s = better
	s.improved(s.best)
	return true
}

// inOtherTails reports whether a schedule fails the same way however its tail
// goes, and so holds the cause. Otherwise the tail might only stumble on it.
func (s *shrinker) inOtherTails(schedule trace.Schedule) bool {
	for seed := range uint64(otherTails) {
		tail := decide.TailOptions{Size: s.tailSize, Seed: seed + 1}
		x := replay(s.engine, decide.Replay{Schedule: schedule, Confined: s.confined, TailOptions: tail}, sim.None)
		s.work += x.Steps
		if !s.same(x) {
			return false
		}
	}
	return true
}
