package search

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
)

const (
	// shortenFor bounds the shrinking by time, since a user waits for it and no result of a search depends on it.
	shortenFor = time.Second
	// stepsAfterTarget is enough to see what comes of a step, such as the restart after a failover.
	stepsAfterTarget = 30
)

var errNotAgain = errors.New("the iterations that reached it did not do so again; the test may be nondeterministic")

// Reach runs a batch again up to the first step that reaches a target. It shrinks
// that execution, and tells it with a few plain steps more.
func (r *Runner) Reach(ctx context.Context, work job.Batch, target job.Target) (job.Outcome, error) {
	work.Settings = work.Settings.WithDefaults()
	var missed error
	out, err := r.withEngine(work.Settings, func(e *sim.Engine) job.Outcome {
		var way trace.Schedule
		way, missed = r.findWay(ctx, work, target)
		if missed != nil {
			return job.Outcome{}
		}
		return r.tellWay(ctx, e, way, target)
	})
	if err != nil || out.Reached == 0 {
		return job.Outcome{}, cmp.Or(err, missed, errNotAgain)
	}
	out.Trace.Seed, out.Trace.Forced = *work.Settings.Seed, work.Settings.Forces()
	return out, nil
}

// findWay returns the first iteration of a batch that reaches a target, as far as the step that does.
func (r *Runner) findWay(ctx context.Context, work job.Batch, target job.Target) (trace.Schedule, error) {
	b, err := r.newBatch(work)
	if err != nil {
		return trace.Schedule{}, err
	}
	b.engine.Seek(target)
	var way trace.Schedule
	err = errNotAgain
	for i, goesOn := 0, true; goesOn && err != nil && i < b.Count && ctx.Err() == nil; i++ {
		goesOn = b.iterate(b.First+i, Observer{})
		if b.engine.Reached() {
			way, err = cloned(b.engine.World().Schedule), nil
		}
	}
	b.engine.Close()
	b.checker.Close()
	return way, err
}

// tellWay shrinks and tells a schedule that reaches a target. The outcome is empty if it does not reach that again.
func (r *Runner) tellWay(ctx context.Context, e *sim.Engine, way trace.Schedule, target job.Target) job.Outcome {
	e.Seek(target)
	e.World().Atomic = nil // The iteration may pause where the shrinker's tries must not.
	x := replay(e, decide.Replay{Schedule: way}, sim.None)
	if !e.Reached() {
		return job.Outcome{}
	}
	if x.Violation != nil && x.Violation.Key == sim.ReachedKey {
		ctx, cancel := context.WithTimeout(ctx, shortenFor)
		defer cancel()
		way = shrink(ctx, e, x, e.World().Settings, r.atomic, func(trace.Schedule) {})
	}
	e.StopSeeking()
	e.World().Atomic = nil
	out, _ := tell(e, decide.Replay{Schedule: way, Then: decide.Finish{Limit: way.Steps() + stepsAfterTarget}})
	out.Reached = min(way.Steps(), len(out.Story.Steps))
	return out
}
