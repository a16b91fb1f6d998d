package conformance

import (
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

var scale = flag.Int("scale", 1, "try this many times as many random programs")

const (
	programsPerTheme = 6
	productionRuns   = 150
	// A program grows until dfs needs enoughExecutions, but not so far that it needs more than maxExecutions.
	enoughExecutions = 1000
	maxExecutions    = 6000
	// maxAdditions ends the growth of a program whose new ops add no executions.
	maxAdditions = 20
	// minOutcomes is how many outcomes production must show for the average program of a theme.
	// With fewer, the programs or the jitter have become too tame to show anything.
	minOutcomes = 3
)

// TestProductionStaysWithinTheExplorer runs random programs in production, and
// checks that dfs has seen each outcome.
func TestProductionStaysWithinTheExplorer(t *testing.T) {
	programs := programsPerTheme * *scale
	if testing.Short() {
		programs = *scale
	}
	for i, theme := range themes {
		t.Run(theme.name, func(t *testing.T) {
			var ran, possible, shown int
			for seed := range programs {
				t.Run(fmt.Sprint(seed), func(t *testing.T) {
					r := rand.New(rand.NewPCG(uint64(i), uint64(seed)))
					p, explored := grow(t, r, theme)
					ran++
					possible += len(explored)
					shown += compare(t, r, p, explored)
				})
			}
			t.Logf("%d programs have %d outcomes under dfs, and showed %d in production", ran, possible, shown)
			if ran >= programsPerTheme && shown < minOutcomes*ran {
				t.Errorf("production showed fewer than %d outcomes for each program", minOutcomes)
			}
		})
	}
}

// compare runs p in production, and returns how many outcomes that showed.
func compare(t *testing.T, r *rand.Rand, p *program, explored map[string]bool) int {
	shown := map[string]bool{}
	for range productionRuns {
		outcome, ok := runInProduction(t, p, r.Uint64())
		if !ok {
			continue
		}
		if !explored[outcome] && !t.Failed() {
			t.Errorf("production did what none of the %d outcomes of dfs has\nprogram: %v\noutcome: %s", len(explored), p, outcome)
		}
		shown[outcome] = true
	}
	return len(shown)
}

// grow makes a program that is about as large as dfs can exhaust, and returns it with its outcomes.
func grow(t *testing.T, r *rand.Rand, theme theme) (*program, map[string]bool) {
	var p *program
	var outcomes map[string]bool
	var executions int
	for attempt := 0; outcomes == nil; attempt++ {
		if attempt == maxAdditions {
			t.Fatalf("dfs cannot exhaust even the first ops of the theme, as in %v", p)
		}
		p = &program{}
		for _, kind := range theme.first {
			p.add(r, kind)
		}
		outcomes, executions = exhaust(t, p)
	}
	for i := 0; i < maxAdditions && executions < enoughExecutions; i++ {
		undo := p.add(r, theme.more[r.IntN(len(theme.more))])
		more, n := exhaust(t, p)
		if more == nil {
			undo()
			break
		}
		outcomes, executions = more, n
	}
	return p, outcomes
}

// exhaust returns all outcomes of p under dfs, or nil if there are too many executions.
func exhaust(t *testing.T, p *program) (outcomes map[string]bool, executions int) {
	outcomes = map[string]bool{}
	var latest *world
	report, err := explorer.Explore(t.Context(), func(c ctx) {
		if latest != nil {
			outcomes[latest.outcome()] = true
		}
		latest = newWorld(p, nil)
		latest.start(c)
	}, explorer.Strategy("dfs"), explorer.Iterations(maxExecutions))
	if err != nil {
		t.Fatal(err)
	}
	if len(report.Violations) > 0 {
		t.Fatalf("%v: %s", p, report.Violations[0].Message)
	}
	if !report.Exhausted {
		return nil, report.Iterations
	}
	outcomes[latest.outcome()] = true
	return outcomes, report.Iterations
}

// runInProduction runs p to its end on the production runtime. The clock is that of package synctest,
// so pauses cost nothing. It reports false if p panicked when its service could no longer restart.
func runInProduction(t *testing.T, p *program, seed uint64) (outcome string, ok bool) {
	var failed atomic.Bool
	var err error
	synctest.Test(t, func(t *testing.T) {
		rt := machine.NewRuntime(machine.WithMonitors(), machine.WithLogger(slog.New(slog.DiscardHandler)),
			machine.WithFailureHandler(func(*machine.Failure) { failed.Store(true) }))
		w := newWorld(p, &jitter{rand: rand.New(rand.NewPCG(seed, 0))})
		err = rt.Run(t.Context(), w.start)
		// This clock moves only while all goroutines wait, so the hour ends once nothing is left to happen.
		time.Sleep(time.Hour)
		outcome, ok = w.outcome(), !failed.Load()
		err = errors.Join(err, rt.Shutdown(t.Context()))
	})
	if err != nil {
		t.Fatal(err)
	}
	return outcome, ok
}

// A jitter varies a run in production. The nil jitter, which the explorer gets, does nothing.
type jitter struct {
	mu       sync.Mutex
	rand     *rand.Rand
	panicked bool
}

// pauseLimits are mixed so that one goroutine can do many things in a pause of another, and so that a pause can outlast a timer.
var pauseLimits = []time.Duration{span / 100, span / 10, span / 2, span, 5 * span}

func (j *jitter) duration() time.Duration {
	if j == nil {
		return span
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	limit := pauseLimits[j.rand.IntN(len(pauseLimits))]
	return 1 + time.Duration(j.rand.Int64N(int64(limit)))
}

func (j *jitter) pause() {
	if j != nil {
		time.Sleep(j.duration())
	}
}

// panics decides whether the program panics now. It does so at most once, as the explorer crashes it at most once.
func (j *jitter) panics() bool {
	if j == nil {
		return false
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.panicked {
		return false
	}
	const spared = 4 // One in so many places is passed without a panic.
	j.panicked = j.rand.IntN(spared) != 0
	return j.panicked
}
