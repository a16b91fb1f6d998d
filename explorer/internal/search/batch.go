package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/archive"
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

const (
	progressInterval = 100 * time.Millisecond
	// The pause after a report of progress is at least this many times as long as the report took.
	progressPause = 50
)

// A batch is the state of one job.Batch as it runs.
type batch struct {
	job.Batch
	engine  *sim.Engine      // searches, and counts coverage
	checker *sim.Engine      // re-runs
	turns   []*member        // the strategies, in the order in which they take turns
	members []*member        // each once
	search  *decide.Search   // on engine
	archive *archive.Archive // nil unless a member branches off
	result  job.Result
	current *member
	// lassoSteps is what confirming cycles has cost.
	lassoSteps int
	last       trace.Schedule // of its last iteration, once it has ended
	// strayOrigin is set if the batch has been ended by a goroutine that an earlier iteration started.
	strayOrigin *sim.Origin
}

type member struct {
	strategy.Strategy
	job.Tally
}

// branchesOff reports whether m's iterations begin with a prefix from the archive.
func (m *member) branchesOff() bool {
	_, ok := m.Strategy.(interface{ BranchesOff() })
	return ok
}

// CheckStrategies reports the first of names that is no strategy.
func CheckStrategies(names []string) error {
	return new(batch).addStrategies(names)
}

func (b *batch) addStrategies(names []string) error {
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
	b, err := r.runBatch(ctx, work, o)
	if err != nil {
		return job.Result{}, err
	}
	if b.strayOrigin != nil {
		r.traceStray(ctx, b)
	}
	result := b.total()
	if r.sleeps.File != "" && !slices.ContainsFunc(result.Finds, func(f job.Find) bool { return f.Fatal }) {
		result.Warnings = append(result.Warnings, fmt.Sprintf("a step waits in real time at %v, which slows the search and lets nothing else "+
			"happen meanwhile; wait in the handler with c.After, or make the wait zero under test", r.sleeps))
	}
	return result, nil
}

func (r *Runner) newBatch(work job.Batch) (*batch, error) {
	b := &batch{Batch: work, engine: r.engine(work.Settings), checker: r.engine(work.Settings)}
	b.search = decide.NewSearch(b.engine)
	if err := b.addStrategies(work.Settings.Strategies); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(b.members, (*member).branchesOff) && len(work.Settings.Prefix) == 0 {
		b.archive = archive.New(work.Archive, b.seed())
	}
	return b, nil
}

// runBatch runs a batch from its start, as often as it takes to get through without a lockout.
func (r *Runner) runBatch(ctx context.Context, work job.Batch, o Observer) (*batch, error) {
	r.atomic = nil
	for {
		b, err := r.newBatch(work)
		if err != nil {
			return nil, err
		}
		stuck, err := r.guard(work.Settings.Hang, func() {
			b.run(ctx, o)
			if b.archive != nil {
				b.result.Archive = b.archive.Best()
			}
			b.last = cloned(b.engine.World().Schedule)
			b.engine.Close()
			b.checker.Close()
			b.result.Armed, b.result.Occurred = b.engine.NamedPoints()
		})
		if stuck != nil {
			b.found(stuck)
		}
		if !errors.Is(err, errLockedOut) {
			return b, err
		}
	}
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
			report = time.Now().Add(max(progressInterval, progressPause*time.Since(began)))
		}
	}
}

func (b *batch) seed() uint64 {
	return value.Mix(value.Mix(*b.Settings.Seed, uint64(b.Settings.Shard)), uint64(b.Index))
}

// iterate runs one iteration, and reports whether the batch goes on.
func (b *batch) iterate(number int, o Observer) bool {
	s := &b.Settings
	seed := value.Mix(b.seed(), uint64(number))
	b.current = b.turns[(number-1)%len(b.turns)]
	it := decide.Iteration{Strategy: b.current.Strategy, Seed: seed, Prefix: s.Prefix, Archive: b.archive, Lasso: b.affordsLasso(seed)}
	if b.archive != nil && b.current.branchesOff() {
		it.Branch = b.archive.Pick()
	}
	// One run in which the body never returns is enough to warn of, and each takes a whole tail.
	it.AwaitBody = b.result.Undecided == 0
	audited := isAudited(number, seed)
	if audited {
		it.Record = sim.Digests
	}
	if o.Starting != nil {
		it.Journal = o.Starting(number, b.current.Name)
	}
	b.result.Iterations++
	b.current.Iterations++
	origin := &sim.Origin{Batch: &b.Batch, Count: b.result.Iterations}
	b.engine.World().Origin, b.checker.World().Origin = origin, origin
	it.Atomic = b.engine.World().Atomic
	x, findings := b.search.Run(it)
	var differs *sim.Execution
	if x.Violation == nil && audited && !s.AllowNondeterminism {
		differs = audit(b.engine, x, b.checker)
	}
	b.count(x, findings)
	x = cmp.Or(differs, x)
	if x.Violation == nil && findings.Suspect != nil {
		x = replay(b.checker, decide.Replay{Schedule: *findings.Suspect}, sim.None)
		b.lassoSteps += x.Steps
	}
	if x.Violation != nil {
		b.engine.Counter.BlameFailovers()
		b.found(x)
		if x.Fatal || !*s.KeepGoing || len(b.result.Finds) == job.MaxFinds {
			return false
		}
	}
	exhaustive, ok := b.current.Strategy.(strategy.Exhaustive)
	b.result.Exhausted = ok && len(b.turns) == 1 && exhaustive.Exhausted()
	if b.result.Exhausted && b.search.AskedTime {
		b.result.Warnings = append(b.result.Warnings, "the test reads the clock, and an exhaustive search lets only 0, 1 ms, 10 s "+
			"or 400 days pass between two steps; the default strategy tries the times in between")
	}
	if b.result.Exhausted && b.search.AskedSeed {
		b.result.Warnings = append(b.result.Warnings, "the test uses Rand or Range, and an exhaustive search tries only one "+
			"sequence of their values and orders; the default strategy tries another in each iteration")
	}
	return !b.result.Exhausted
}

// isAudited picks the iterations that run twice: the first few, and a sample of the rest.
// It and affordsLasso take their samples from different bits of the iteration's seed.
func isAudited(number int, seed uint64) bool {
	const first, oneIn = 12, 128
	return number <= first || (seed>>32)%oneIn == 0
}

// affordsLasso keeps the search for cycles to a small share of the batch's work: one node
// hashed for each step. It counts work and not time, so that a seed gives the same results again.
func (b *batch) affordsLasso(seed uint64) bool {
	const oneIn, headStart, nodesPerStep = 4, 20_000, 10
	return (seed>>16)%oneIn == 0 && b.search.LassoWork()+nodesPerStep*b.lassoSteps <= headStart+b.result.Steps
}

func (b *batch) count(x *sim.Execution, findings decide.Findings) {
	r := &b.result
	r.Steps += x.Steps
	r.Behaviours.Add(b.engine.Counter.Behaviour())
	if x.Bounded {
		r.Bounded++
	}
	if x.Undecided != "" {
		r.Undecided++
		r.FirstUndecided = cmp.Or(r.FirstUndecided, x.Undecided)
	}
	if x.Branched {
		r.Branched++
	}
	b.current.Reached = append(b.current.Reached, b.engine.Counter.Fresh()...)
	warnings := x.Warnings
	if findings.StalePrefix {
		warnings = append(warnings, "the prefix that the search starts from no longer fits the code, and is followed as far as it does")
	}
	if findings.Caveat != "" {
		warnings = append(warnings, findings.Caveat)
	}
	r.Warnings = job.Union(r.Warnings, warnings)
}

// wantedSuffix keeps a wanted violation apart from one that differs only in its values.
const wantedSuffix = " (wanted)"

func (b *batch) found(x *sim.Execution) {
	f := x.Violation
	b.current.Violations++
	key, wanted := f.Key, b.Settings.Wants(f.Kind, f.Message)
	if wanted {
		key += wantedSuffix
	}
	find := b.result.AddFind(job.Find{
		Violation: violation.Violation{Key: key, Kind: f.Kind, Message: f.Message, Site: f.Site}, Wanted: wanted,
		Iteration: b.First + b.result.Iterations - 1, Count: 1, Strategy: b.current.Name, Schedule: cloned(x.Schedule),
	})
	find.Fatal = find.Fatal || x.Fatal
	if violation.BlamesGoroutine(f.Message) && x.StrayOrigin != b.engine.World().Origin {
		b.strayOrigin = x.StrayOrigin
	}
}

func cloned(s trace.Schedule) trace.Schedule {
	s.Decisions = slices.Clone(s.Decisions)
	return s
}

func (b *batch) total() job.Result {
	r := b.result
	r.Coverage = b.engine.Counter.Rows()
	r.Behaviours = r.Behaviours.Clone()
	for _, m := range b.members {
		r.Strategies = append(r.Strategies, m.Tally)
	}
	return r
}
