// Package search does the explorer's work on one test, out of single executions
// of package sim: it runs batches, checks that executions repeat, confirms and
// shrinks violations, and replays traces, all under a watchdog.
package search

import (
	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
)

// A Runner works on one test, one job at a time.
type Runner struct {
	test     sim.Test
	watchdog *sim.Watchdog
	atomic   atomicSites  // of the running job
	sleeps   callers.Site // where a step has been seen to wait for the real clock, if one has
}

// New returns a Runner. Close it after use.
func New(test sim.Test) *Runner { return &Runner{test: test, watchdog: &sim.Watchdog{}} }

// Close says that the test will not run again.
func (r *Runner) Close() { r.watchdog.Close() }

func (r *Runner) engine(s job.Settings) *sim.Engine {
	e := sim.New(r.test, s, sim.RulesOf(s.TraceVersion), r.watchdog)
	e.World().Atomic = r.atomic.check()
	return e
}

// replay runs r on e, with the given detail recorded.
func replay(e *sim.Engine, r decide.Replay, record sim.Detail) *sim.Execution {
	plan := r.Plan()
	plan.Record = record
	return e.Run(plan)
}
