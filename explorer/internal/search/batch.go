package search

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/internal/violation"
)

// An Observer follows a batch. Any of its functions may be nil.
type Observer struct {
	Progress func(job.Result)
	// Starting is told of each iteration, and may return a function that is told its decisions.
	Starting func(iteration int, strategy string) func(trace.Decision)
}

const progressInterval = 100 * time.Millisecond

// A batch is the state of one job.Batch as it runs.
type batch struct {
	job.Batch
	engine  *sim.Engine // searches, and counts coverage
	checker *sim.Engine // re-runs
	turns   []*member   // the strategies, in the order in which they take turns
	members []*member   // each once
	plan    sim.Plan
	result  job.Result
	current *member
	// lassoSteps is what confirming cycles has cost.
	lassoSteps int
}

type member struct {
	strategy.Strategy
	job.Tally
}

// CheckStrategies reports the first of names that is no strategy.
func CheckStrategies(names []string) error {
	return new(batch).enlist(names)
}

func (b *batch) enlist(names []string) error {
	for _, name := range strategy.Expand(names...) {
		i := slices.IndexFunc(b.members, func(m *member) bool { return m.Name == name })
		if i < 0 {
			s, err := strategy.New(name)
			if err != nil {
				return err
			}
			i, b.members = len(b.members), append(b.members, &member{s, job.Tally{Name: name}})
		}
		b.turns = append(b.turns, b.members[i])
	}
	return nil
}

// Batch runs a batch. If ctx ends, it returns what the finished iterations gave.
func (r *Runner) Batch(ctx context.Context, work job.Batch, o Observer) (job.Result, error) {
	work.Settings = work.Settings.WithDefaults()
	b := &batch{Batch: work, engine: r.engine(work.Settings), checker: r.engine(work.Settings)}
	if err := b.enlist(work.Settings.Strategies); err != nil {
		return job.Result{}, err
	}
	stuck, err := r.guard(work.Settings.Hang, func() {
		b.run(ctx, o)
		b.engine.Close()
		b.checker.Close()
		b.result.Armed, b.result.Occurred = b.engine.Points()
	})
	if stuck != nil {
		b.found(stuck)
	}
	return b.total(), err
}

func (b *batch) run(ctx context.Context, o Observer) {
	report := time.Now().Add(progressInterval)
	for i := 0; i < b.Count && ctx.Err() == nil; i++ {
		if !b.iterate(b.First+i, o) {
			return
		}
		if o.Progress != nil && time.Now().After(report) {
			began := time.Now()
			o.Progress(b.total())
			report = time.Now().Add(max(progressInterval, 50*time.Since(began)))
		}
	}
}

// iterate runs one iteration, and reports whether the batch goes on.
func (b *batch) iterate(number int, o Observer) bool {
	s := &b.Settings
	seed := value.Mix(value.Mix(value.Mix(*s.Seed, uint64(s.Shard)), uint64(b.Index)), uint64(number))
	b.current = b.turns[(number-1)%len(b.turns)]
	b.plan = sim.Plan{Then: sim.Search, Strategy: b.current.Strategy, Seed: seed, Lasso: b.affordsLasso(seed)}
	b.plan.Decisions = s.Prefix
	audited := !s.AllowNondeterminism && isAudited(number, seed)
	if audited {
		b.plan.Record = sim.Digests
	}
	if o.Starting != nil {
		b.plan.Journal = o.Starting(number, b.current.Name)
	}
	b.result.Iterations++
	b.current.Iterations++
	x := b.engine.Run(&b.plan)
	var differs *sim.Execution
	if x.Failure == nil && audited {
		differs = audit(b.engine, x, b.checker)
	}
	b.count(x)
	x = cmp.Or(differs, x)
	if x.Failure == nil && x.Suspect != nil {
		x = b.checker.Run(&sim.Plan{Schedule: *x.Suspect})
		b.lassoSteps += x.Steps
	}
	if x.Failure != nil {
		b.engine.Blame()
		if b.found(x); x.Fatal || !*s.KeepGoing || len(b.result.Finds) == job.MaxFinds {
			return false
		}
	}
	walker, exhaustive := b.current.Strategy.(strategy.Exhaustive)
	b.result.Exhausted = exhaustive && slices.Equal(s.Strategies, []string{"dfs"}) && walker.Exhausted()
	return !b.result.Exhausted
}

// isAudited picks the iterations that run twice: the first few, and a sample of the rest.
func isAudited(number int, seed uint64) bool { return number <= 12 || seed>>32%128 == 0 }

// affordsLasso keeps the search for cycles to a small share of the batch's work.
// It counts work and not time, so that a seed gives the same results again.
func (b *batch) affordsLasso(seed uint64) bool {
	const headStart, workPerStep, nodesPerStep = 20_000, 1, 10
	return seed>>16%4 == 0 && b.engine.LassoWork()+nodesPerStep*b.lassoSteps <= headStart+workPerStep*b.result.Steps
}

func (b *batch) count(x *sim.Execution) {
	r := &b.result
	r.Steps += x.Steps
	if x.Bounded {
		r.Bounded++
	}
	if x.Branched {
		r.Branched++
	}
	b.current.Reached = append(b.current.Reached, b.engine.Fresh()...)
	warnings := x.Warnings
	if x.Skipped > 0 {
		warnings = append(warnings, "the prefix that the search starts from no longer fits the code, and is followed as far as it does")
	}
	r.Warnings = job.Union(r.Warnings, warnings)
}

// wantedSuffix keeps a wanted violation apart from one that differs only in its values.
const wantedSuffix = " (wanted)"

func (b *batch) found(x *sim.Execution) {
	f := x.Failure
	b.current.Violations++
	key, wanted := f.Key, b.Settings.Wants(f.Kind, f.Message)
	if wanted {
		key += wantedSuffix
	}
	if i := slices.IndexFunc(b.result.Finds, func(known job.Find) bool { return known.Key == key }); i >= 0 {
		b.result.Finds[i].Count++
		b.result.Finds[i].Fatal = b.result.Finds[i].Fatal || x.Fatal
		return
	}
	b.result.Finds = append(b.result.Finds, job.Find{
		Violation: violation.Violation{Key: key, Kind: f.Kind, Message: f.Message, Site: callers.First(f.Stack)}, Wanted: wanted, Fatal: x.Fatal,
		Iteration: b.First + b.result.Iterations - 1, Count: 1, Strategy: b.current.Name, Schedule: cloned(x.Schedule),
	})
}

func cloned(s trace.Schedule) trace.Schedule {
	s.Decisions = slices.Clone(s.Decisions)
	return s
}

func (b *batch) total() job.Result {
	r := b.result
	r.Coverage = b.engine.Coverage()
	for _, m := range b.members {
		r.Strategies = append(r.Strategies, m.Tally)
	}
	return r
}
