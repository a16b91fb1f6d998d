package search

import (
	"context"
	"maps"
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
	for before := (cost{-1}); s.cost != before && !s.spent(); {
		before = s.cost
		s.cutShort()
		s.dropMachines()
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
	if s.spent() {
		return false
	}
	plan := sim.Plan{Lineage: s.lineage, Then: sim.Finish, Limit: s.cost[1] + s.cost[1]/4 + 8, TailSize: s.tailSize}
	plan.Decisions, plan.Tail = prefix, s.best.Tail
	if s.best.Cycle > 0 {
		plan.Cycle = plan.Steps() + 1
		plan.Decisions = slices.Concat(prefix, s.best.Decisions[len(s.prefix):])
	}
	x := s.engine.Run(&plan)
	s.work += x.Steps + len(plan.Decisions)/2 + 20
	if c := costOf(x.Schedule); !s.same(x) || slices.Compare(c[:], s.cost[:]) >= 0 {
		return false
	}
	s.keep(x)
	return true
}

// without returns the prefix less the decisions that drop picks by index.
func (s *shrinker) without(drop func(int, trace.Decision) bool) []trace.Decision {
	rest := make([]trace.Decision, 0, len(s.prefix))
	for i, d := range s.prefix {
		if !drop(i, d) {
			rest = append(rest, d)
		}
	}
	return rest
}

// cutShort tries the start of the prefix alone, and the plainest run from there.
func (s *shrinker) cutShort() {
	for n := 0; n < len(s.prefix); n += 1 + n/2 {
		if s.try(s.prefix[:n:n]) {
			return
		}
	}
}

// dropMachines leaves out all steps of one machine, or all of its timers.
func (s *shrinker) dropMachines() {
	active := map[uint64]bool{}
	for _, d := range s.prefix {
		active[s.lineage[d.Machine-1]] = true
	}
	for _, key := range slices.Sorted(maps.Keys(active)) {
		for _, onlyTimers := range [...]bool{false, true} {
			rest := s.without(func(_ int, d trace.Decision) bool {
				return s.lineage[d.Machine-1] == key && (!onlyTimers || d.Op == trace.Timer)
			})
			if s.spent() {
				return
			} else if len(rest) < len(s.prefix) {
				s.try(rest)
			}
		}
	}
}

// inChunks offers edit ever smaller runs of the decisions that pick selects, as
// the indexes of the first and the last of each. It starts from the end, where
// a change disturbs least.
func (s *shrinker) inChunks(pick func(trace.Decision) bool, edit func(first, last int) bool) {
	var picked []int
	index := func() {
		picked = picked[:0]
		for i, d := range s.prefix {
			if pick(d) {
				picked = append(picked, i)
			}
		}
	}
	index()
	for size := len(picked); size > 0; size = max(size/2, min(size-1, 3)) {
		stride := size
		if size <= 4 {
			stride = 1
		}
		for end := len(picked); end > 0 && !s.spent(); end = min(end-stride, len(picked)) {
			if edit(picked[max(0, end-size)], picked[end-1]) {
				index()
			}
		}
	}
}

// edited returns a copy of the prefix with change applied from first to last.
func (s *shrinker) edited(first, last int, change func(*trace.Decision)) []trace.Decision {
	prefix := slices.Clone(s.prefix)
	for i := first; i <= last; i++ {
		change(&prefix[i])
	}
	return prefix
}

func (s *shrinker) dropMishaps() {
	isFailover := func(d trace.Decision) bool { return d.Op.IsFailover() }
	s.inChunks(isFailover, func(first, last int) bool {
		return s.try(s.without(func(i int, d trace.Decision) bool { return first <= i && i <= last && isFailover(d) }))
	})
	isFault := func(d trace.Decision) bool { return d.Op == trace.Fault && d.Value != 0 }
	s.inChunks(isFault, func(first, last int) bool {
		// A fault that is answered no leaves later ones in their places; one that
		// is left out moves them up, which fits when it had caused a retry.
		return s.try(s.without(func(i int, d trace.Decision) bool { return first <= i && i <= last && isFault(d) })) ||
			s.try(s.edited(first, last, func(d *trace.Decision) {
				if d.Op == trace.Fault {
					d.Value = 0
				}
			}))
	})
}

func (s *shrinker) dropSteps() {
	s.inChunks(func(d trace.Decision) bool { return d.Op.IsStep() }, func(first, last int) bool {
		for last+1 < len(s.prefix) && !s.prefix[last+1].Op.IsStep() {
			last++
		}
		// Either the work is not done at all, or it is done later with the same answers.
		stepsOnly := s.without(func(i int, d trace.Decision) bool { return first <= i && i <= last && d.Op.IsStep() })
		all := slices.Concat(s.prefix[:first], s.prefix[last+1:])
		return s.try(all) || len(stepsOnly) > len(all) && s.try(stepsOnly)
	})
}

func (s *shrinker) lowerChoices() {
	s.inChunks(func(d trace.Decision) bool { return d.Op == trace.Choice && d.Value > 0 }, func(first, last int) bool {
		lowered := func(lower func(int) int) bool {
			return s.try(s.edited(first, last, func(d *trace.Decision) {
				if d.Op == trace.Choice {
					d.Value = lower(d.Value)
				}
			}))
		}
		return lowered(func(int) int { return 0 }) || first == last && s.prefix[first].Value > 1 &&
			(lowered(func(v int) int { return v / 2 }) || lowered(func(v int) int { return v - 1 }))
	})
}

// joinRuns reduces switching: it moves a machine's run of steps next to its following one.
func (s *shrinker) joinRuns() {
	endOfRun := func(i int) int {
		end := i
		for end < len(s.prefix) && s.prefix[end].Machine == s.prefix[i].Machine {
			end++
		}
		return end
	}
	for start := 0; start < len(s.prefix) && !s.spent(); {
		p, end := s.prefix, endOfRun(start)
		gap := slices.IndexFunc(p[end:], func(d trace.Decision) bool { return d.Machine == p[start].Machine })
		if gap >= 0 {
			next, nextEnd := end+gap, endOfRun(end+gap)
			if s.try(slices.Concat(p[:end], p[next:nextEnd], p[end:next], p[nextEnd:])) ||
				s.try(slices.Concat(p[:start], p[end:next], p[start:end], p[next:])) {
				continue
			}
		}
		start = end
	}
}
