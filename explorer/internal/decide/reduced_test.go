package decide

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/machine"
)

var scale = flag.Int("scale", 1, "try this many times as many random programs, with other seeds, and let them grow larger")

const (
	programsPerTheme = 2
	mostOps          = 24
)

// A program grows until dfs needs more than mostForDFS executions, and then until dpor needs more than mostForDPOR.
func limits() (mostForDFS, mostForDPOR int) {
	if *scale > 1 {
		return 2000, 400
	}
	return 600, 60
}

// TestDPORFindsTheOutcomesOfDFS grows random programs op by op, and compares the two at each size.
// Past the reach of dfs, it checks that random executions have no outcome which dpor lacks.
func TestDPORFindsTheOutcomesOfDFS(t *testing.T) {
	for i, theme := range themes {
		t.Run(theme.name, func(t *testing.T) {
			var total comparison
			for seed := range programsPerTheme * *scale {
				total.grow(t, rand.New(rand.NewPCG(uint64(i+len(themes)*(*scale-1)), uint64(seed))), theme)
			}
			t.Logf("%+v", total)
			require.Greater(t, total.outcomes, total.programs, "the programs have become too tame to show anything")
		})
	}
}

// A comparison counts programs and their outcomes, then those programs that dfs has exhausted, and their executions.
type comparison struct{ programs, outcomes, exhausted, dpor, dfs int }

func (c *comparison) grow(t *testing.T, r *rand.Rand, theme theme) {
	mostForDFS, mostForDPOR := limits()
	theme = theme.withKinds(r)
	p, small := theme.newProgram(r), true
	for range mostOps {
		p.add(r, theme.kinds[r.IntN(len(theme.kinds))])
		reduced := explore(t, p, "dpor", mostForDFS)
		c.programs++
		c.outcomes += len(reduced.outcomes)
		if small {
			all := explore(t, p, "dfs", mostForDFS)
			small = all.exhausted
			if small {
				require.True(t, reduced.exhausted, "%v", p)
				requireWithin(t, p, all, reduced)
				requireWithin(t, p, reduced, all)
				c.exhausted++
				c.dpor += reduced.executions
				c.dfs += all.executions
				continue
			}
		}
		if !reduced.exhausted {
			return
		}
		requireWithin(t, p, explore(t, p, "sampled", mostForDPOR), reduced)
		if reduced.executions > mostForDPOR {
			return
		}
	}
}

func requireWithin(t *testing.T, p *program, some, all exploration) {
	for outcome := range some.outcomes {
		if !all.outcomes[outcome] {
			t.Fatalf("%s has an outcome that none of the %d of %s is\nprogram: %v\noutcome: %q", some.name, len(all.outcomes), all.name, p, outcome)
		}
	}
}

// A sampled takes random paths through the tree that dfs walks.
type sampled struct {
	strategy.Strategy
	rand *rand.Rand
	// calm is the odds against an answer other than "not now" in this iteration.
	calm int
}

func init() {
	strategy.Register("sampled", func(int) strategy.Strategy {
		pos, _ := strategy.New("pos")
		return &sampled{Strategy: pos}
	})
}

func (s *sampled) Start(it strategy.Iteration) {
	const calmest = 8
	s.rand, s.calm = it.Rand, 1+it.Rand.IntN(calmest)
	s.Strategy.Start(it)
}

func (s *sampled) Choose(n int) int {
	if s.rand.IntN(s.calm) > 0 {
		return 0
	}
	return s.rand.IntN(n)
}

func (*sampled) Exhausted() bool { return false }

type exploration struct {
	name       string // of the strategy
	outcomes   map[string]bool
	executions int
	exhausted  bool
}

// explore uses a Search alone, so that no re-run for a check or for shrinking adds to the outcomes.
func explore(t *testing.T, p *program, name string, most int) exploration {
	var latest *run
	body := func(c *core.Context) {
		latest = &run{program: p, logs: map[string]string{}}
		latest.start((*machine.Context)(c))
	}
	settings := job.Settings{OrderedTimers: p.ordered}.WithDefaults()
	engine := sim.New(sim.Test{Body: core.Body{Call: body, Func: body}}, settings, sim.RulesOf(trace.Version), &sim.Watchdog{})
	defer engine.Close()
	s, err := strategy.New(name)
	require.NoError(t, err)
	search, e := NewSearch(engine), exploration{name: name, outcomes: map[string]bool{}}
	for e.executions < most && !e.exhausted {
		e.executions++
		x, _ := search.Run(Iteration{Strategy: s, Seed: uint64(e.executions)})
		if x.Violation != nil {
			latest.log("violation", x.Violation.Message)
		}
		e.outcomes[fmt.Sprint(latest.logs)] = true
		exhaustive, ok := s.(strategy.Exhaustive)
		e.exhausted = ok && exhaustive.Exhausted()
	}
	if r, ok := s.(reducer); ok {
		require.NotNil(t, r.Reduce(), "the walk was given up for %v", p)
	}
	return e
}
