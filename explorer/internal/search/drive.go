package search

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/job"
)

// Drive runs an execution as far as the decisions go, and lists what can happen
// next. If until names a point, it first runs on until that has been reached.
func (r *Runner) Drive(decisions []trace.Decision, until string, s job.Settings) (job.Outcome, error) {
	s = job.Settings{Failover: []string{point.Off}}.Over(s).WithDefaults()
	var missed error
	out, err := r.withEngine(s, func(e *sim.Engine) job.Outcome {
		if until != "" {
			decisions, missed = runUntil(e, decisions, until)
		}
		if missed != nil {
			return job.Outcome{}
		}
		manual := &decide.Manual{}
		out, _ := tell(e, decide.Replay{Schedule: trace.Schedule{Decisions: decisions}, Then: manual})
		out.Trace.Forced, out.Options = true, manual.Options
		return out
	})
	return out, cmp.Or(missed, err)
}

// runUntil returns the shortest of some random ways from a prefix to a failover point.
func runUntil(e *sim.Engine, prefix []trace.Decision, until string) ([]trace.Decision, error) {
	const tries, enough = 300, 30
	random, err := strategy.New("random")
	if err != nil {
		return nil, err
	}
	search := decide.NewSearch(e)
	var shortest []trace.Decision
	for seed, reached := uint64(0), 0; seed < tries && reached < enough; seed++ {
		x, findings := search.Run(decide.Iteration{Strategy: random, Seed: seed, Prefix: prefix, Until: until})
		if !findings.Reached {
			continue
		}
		reached++
		if shortest == nil || len(x.Decisions) < len(shortest) {
			shortest = slices.Clone(x.Decisions)
		}
	}
	if shortest == nil {
		return nil, fmt.Errorf("%s was not reached in %d runs from here without failovers", until, tries)
	}
	return shortest, nil
}
