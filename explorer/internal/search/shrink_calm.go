package search

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/value"
)

const (
	// calmTries is enough to meet a race that comes once in a hundred runs, nineteen times in twenty.
	calmTries = 300
	// calmWork pays for all of those if the runs are short, and for fewer if they are long.
	calmWork = 15_000
)

// searchCalmly looks for the violation in new executions with no faults and no failovers. The
// faults and timeouts of a find may only have stirred the schedule, and then no edit of it gets rid of them.
func (s *shrinker) searchCalmly() {
	timers := slices.ContainsFunc(s.prefix, isTimer)
	if s.cost.mishaps == 0 && !timers || s.best.Tail || s.best.Cycle > 0 || len(s.settings.Prefix) > 0 {
		return
	}
	var b batch
	if b.addStrategies([]string{job.DefaultStrategy}) != nil {
		return
	}
	search, limit := decide.NewSearch(s.engine), 2*s.cost.steps+extraSteps
	end := s.work + calmWork
	for i := 0; i < calmTries && s.work < end && !s.spent(); i++ {
		x, _ := search.Run(decide.Iteration{
			Strategy: b.turns[i%len(b.turns)].Strategy, Seed: value.Mix(0, uint64(i)), Calm: true, Limit: limit, Atomic: s.engine.World().Atomic,
		})
		s.consider(x)
	}
}
