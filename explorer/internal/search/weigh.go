package search

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/internal/violation"
)

// Weighing counts its work in steps, as shrinking does, so it gives the same result on every machine.
const (
	weighSteps = 3_000_000
	// A step is tried with fewRuns, with usualRuns unless those all agree, and with manyRuns if it may be decisive.
	fewRuns, usualRuns, manyRuns = 16, 32, 96
	// The first steps to be tried cut the execution into this many parts. So do the first few mishaps.
	firstParts, firstMishaps = 8, 8
	// A stretch is halved if the odds at its ends differ by this much.
	worthHalving = 0.2
	// A step is decisive if the odds rise by leastRise, or else to at least leastOdds and leastFactor times what they were.
	leastRise, leastOdds, leastFactor = 0.3, 0.1, 8
	// The rise must also be this many standard errors.
	leastCertainty = 3
	mostDecisive   = 3
	// A run goes on for as many steps again as the trace has, and this many more.
	horizonSlack = 200
)

// Weigh finds the steps at which the violation of a trace became likely.
func (r *Runner) Weigh(ctx context.Context, t *trace.Trace, s job.Settings) (*story.Weighing, error) {
	var weighing *story.Weighing
	err := r.withWeigher(ctx, t, s, func(w *weigher) { weighing = w.weigh() })
	if err != nil {
		return nil, err
	}
	return weighing, nil
}

// WeighForReport gives an outcome's story its decisive steps. Where that fails, the report does without.
// So it does under a debugger, which would stop at the user's breakpoints in each of the many runs.
func (r *Runner) WeighForReport(ctx context.Context, out *job.Outcome, s job.Settings) {
	if !beingDebugged() {
		out.Story.Weighing, _ = r.Weigh(ctx, out.Trace, s)
	}
}

// A weigher runs one execution on from its steps.
type weigher struct {
	ctx      context.Context
	engine   *sim.Engine
	original decide.Replay
	steps    int // of the original, without its tail or cycle
	key      string
	tail     *decide.TailOptions // nil unless the violation is one of liveness

	odds []story.Odds // sorted by step
	work int
	err  error
}

var errUnrepeatable = errors.New("a run from one of the earlier steps hangs or fails the testing.T")

// withWeigher replays t, and calls work under the watchdog.
func (r *Runner) withWeigher(ctx context.Context, t *trace.Trace, s job.Settings, work func(*weigher)) error {
	if !violation.CanBeWeighed(violation.Kind(t.Kind), t.Message) {
		return errors.New("this kind of violation cannot safely be run again many times")
	}
	defer r.ignoreStrays()()
	r.atomic = nil
	var w *weigher
	_, stuck, err := r.attempt(settingsFor(t, s), func(e *sim.Engine) job.Outcome {
		w = newWeigher(ctx, e, t)
		if w.err == nil {
			work(w)
		}
		return job.Outcome{}
	})
	if stuck != nil || err != nil {
		return cmp.Or(err, errUnrepeatable)
	}
	return cmp.Or(w.err, ctx.Err())
}

func newWeigher(ctx context.Context, e *sim.Engine, t *trace.Trace) *weigher {
	w := &weigher{ctx: ctx, engine: e, original: replayOf(t)}
	x := replay(e, w.original, sim.None)
	switch {
	case x.Fatal:
		w.err = errUnrepeatable
		return w
	case x.Violation == nil:
		w.err = errors.New("the trace ends in no violation")
		return w
	}
	w.original.Schedule, w.key, w.steps = cloned(x.Schedule), x.Violation.Key, x.Schedule.Steps()
	if i := slices.IndexFunc(x.Decisions, func(d trace.Decision) bool { return d.Op == trace.Seed }); i >= 0 {
		w.original.Seed = x.Decisions[i].Value
	}
	if x.Cycle > 0 {
		w.steps = x.Cycle - 1
	}
	if x.Violation.Kind == violation.Liveness || x.Tail || w.steps > e.World().Settings.MaxSteps {
		w.tail = &decide.TailOptions{Size: min(shortTail, decide.TailFactor*e.World().Settings.MaxSteps)}
	}
	return w
}

func (w *weigher) spent() bool { return w.work > weighSteps || w.err != nil || w.ctx.Err() != nil }

// onward returns the replay that follows some decisions, and then goes on in the nth of many fair ways.
func (w *weigher) onward(decisions []trace.Decision, nth int, tail *decide.TailOptions) decide.Replay {
	seed := value.Mix(uint64(len(decisions)), uint64(nth))
	if tail != nil {
		tail = &decide.TailOptions{Size: tail.Size, Seed: seed}
	}
	r := w.original
	r.Schedule, r.Then = trace.Schedule{Decisions: decisions}, decide.NewOnward(seed, 2*w.steps+horizonSlack, tail)
	return r
}

func (w *weigher) run(r decide.Replay) *sim.Execution {
	x := replay(w.engine, r, sim.None)
	w.work += x.Steps + costOfTry
	if x.Fatal {
		w.err = errUnrepeatable
	}
	return x
}

// fails reports whether the nth run after a step ends in the same violation.
func (w *weigher) fails(step, nth int, tail *decide.TailOptions) bool {
	v := w.run(w.onward(w.original.Prefix(step), nth, tail)).Violation
	return v != nil && v.Key == w.key
}

// try runs on from a step until there have been so many runs, and returns its odds.
func (w *weigher) try(step, runs int) story.Odds {
	i, tried := slices.BinarySearchFunc(w.odds, step, func(o story.Odds, step int) int { return o.Step - step })
	o := story.Odds{Step: step}
	if tried {
		o = w.odds[i]
	}
	for ; o.Runs < runs && !w.spent(); o.Runs++ {
		if w.fails(step, o.Runs, w.tail) {
			o.Failed++
		}
	}
	if tried {
		w.odds[i] = o
	} else if o.Runs == runs {
		w.odds = slices.Insert(w.odds, i, o)
	}
	return o
}

func (w *weigher) probe(step int) {
	if o := w.try(step, fewRuns); o.Failed > 0 && o.Failed < o.Runs {
		w.try(step, usualRuns)
	}
}

func (w *weigher) weigh() *story.Weighing {
	decisive := w.findDecisive()
	if w.tail != nil && !w.spent() && !w.failsInWholeTail() {
		w.tail, w.odds = &decide.TailOptions{}, nil
		decisive = w.findDecisive()
	}
	return &story.Weighing{Odds: w.odds, Decisive: decisive, Unfinished: w.spent()}
}

// failsInWholeTail checks the earliest run that has failed, since a short tail can make a slow run look stuck.
func (w *weigher) failsInWholeTail() bool {
	i := slices.IndexFunc(w.odds, func(o story.Odds) bool { return o.Failed > 0 })
	for nth := 0; i >= 0 && nth < w.odds[i].Runs; nth++ {
		if w.fails(w.odds[i].Step, nth, w.tail) {
			return w.fails(w.odds[i].Step, nth, &decide.TailOptions{})
		}
	}
	return true
}

func (w *weigher) findDecisive() []story.Decisive {
	w.probe(0)
	w.probe(w.steps)
	w.halve()
	for _, step := range w.landmarks() {
		w.probe(step)
	}
	w.halve()
	decisive := []story.Decisive{}
	for i := 1; i < len(w.odds); i++ {
		before, after := w.odds[i-1], w.odds[i]
		if after.Step > before.Step+1 || !mayBeDecisive(before, after) {
			continue
		}
		before, after = w.try(before.Step, manyRuns), w.try(after.Step, manyRuns)
		if isDecisive(before, after) {
			decisive = append(decisive, story.Decisive{Step: after.Step, Before: before.Share(), After: after.Share()})
		}
	}
	slices.SortStableFunc(decisive, func(a, b story.Decisive) int { return cmp.Compare(b.After-b.Before, a.After-a.Before) })
	return decisive[:min(len(decisive), mostDecisive)]
}

// landmarks returns steps that are tried whatever the odds around them: evenly spaced ones, and those on both sides of a mishap.
func (w *weigher) landmarks() []int {
	var steps []int
	step := 0
	for _, d := range w.original.Prefix(w.steps) {
		if d.Op.IsStep() {
			step++
		}
		if (d.Op.IsFailover() || isMishap(d)) && len(steps) < 2*firstMishaps {
			steps = append(steps, step-1, step)
		}
	}
	for part := 1; part < firstParts; part++ {
		steps = append(steps, w.steps*part/firstParts)
	}
	return steps
}

// halve tries the middle of the stretch over which the odds change most, until all that change much are one step long.
func (w *weigher) halve() {
	for !w.spent() {
		middle, largest := 0, worthHalving
		for i := 1; i < len(w.odds); i++ {
			low, high := w.odds[i-1], w.odds[i]
			if change := math.Abs(high.Share() - low.Share()); change >= largest && high.Step > low.Step+1 {
				middle, largest = (low.Step+high.Step)/2, change
			}
		}
		if middle == 0 {
			return
		}
		w.probe(middle)
	}
}

func mayBeDecisive(before, after story.Odds) bool {
	return after.Share()-before.Share() >= worthHalving || before.Failed == 0 && after.Failed > 0
}

func isDecisive(before, after story.Odds) bool {
	rise := after.Share() - before.Share()
	both := story.Odds{Runs: before.Runs + after.Runs, Failed: before.Failed + after.Failed}.Share()
	standardError := math.Sqrt(both * (1 - both) * (1/float64(before.Runs) + 1/float64(after.Runs)))
	large := rise >= leastRise || after.Share() >= max(leastOdds, leastFactor*before.Share())
	return large && rise > leastCertainty*standardError
}
