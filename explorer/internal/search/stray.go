package search

import (
	"context"
	"time"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/violation"
)

// A goroutine that misuses a Context runs when it likes, often after the iteration that started it.

// ignoreStrays makes the engines that follow deaf to such goroutines, until the result is called.
func (r *Runner) ignoreStrays() (undo func()) {
	old := r.watchdog
	r.watchdog = &sim.Watchdog{IgnoresStrays: true}
	return func() { r.watchdog = old }
}

// traceStray gives the find that has ended b the schedule of the iteration that started the goroutine.
func (r *Runner) traceStray(ctx context.Context, b *batch) {
	defer r.ignoreStrays()()
	work := *b.strayOrigin.Batch
	work.Count = b.strayOrigin.Count
	again, err := r.runBatch(ctx, work, Observer{})
	if err == nil && again.result.Iterations == work.Count && len(again.last.Decisions) > 0 {
		b.result.Finds[len(b.result.Finds)-1].Schedule = again.last
	}
}

// strayTime is how long a replay waits for the goroutine that its trace blames.
const strayTime = time.Second

// awaitStray is for a replay of t that has ended in out. If t blames a goroutine, it gives that time to run.
func (r *Runner) awaitStray(e *sim.Engine, t *trace.Trace, out job.Outcome) job.Outcome {
	if violation.Kind(t.Kind) != violation.Misuse || !violation.BlamesGoroutine(t.Message) || out.Kind() != "" {
		return out
	}
	if v := r.watchdog.AwaitStray(strayTime); v != nil {
		return tellDry(e, &sim.Execution{Schedule: t.Schedule, Violation: v})
	}
	out.Warnings = append(out.Warnings, "the trace blames a goroutine, and none used a Context within "+strayTime.String()+
		" of the run; a slower one would go unseen, so delete the trace once the go statement is gone")
	return out
}
