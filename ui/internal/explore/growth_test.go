package explore

import (
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session"
)

// poolBehaviours are those of the stage's test, which finds new ones ever more slowly.
var poolBehaviours = sync.OnceValue(func() (b job.Behaviours) {
	for i := range 412_000 {
		b.Add(hashOf(int(math.Sqrt(float64(i)) / 2)))
	}
	return b
})

func hashOf(behaviour int) uint64 { return rand.NewPCG(uint64(behaviour), 1).Uint64() }

// cycling returns the totals of iterations that go round so many behaviours, and had all their coverage at once.
func cycling(iterations, behaviours int) session.Totals {
	t := session.Totals{Result: job.Result{Iterations: iterations}, Growth: []session.Growth{{Iteration: 1, Reached: 4}}}
	for i := range iterations {
		t.Result.Behaviours.Add(hashOf(i % behaviours))
	}
	return t
}

func TestLevellingOffGoesByBehaviours(t *testing.T) {
	lateState, exhausted := cycling(2000, 30), cycling(30, 30)
	lateState.Growth = append(lateState.Growth, session.Growth{Iteration: 1500, Reached: 5})
	exhausted.Result.Exhausted = true
	for want, totals := range map[string]session.Totals{
		`^behaviours 30 ▇+ levelled off: 0 new in the last 1.0k runs$`:      cycling(2000, 30),
		`^behaviours 400 ▁.*▇ still growing: 100 new in the last 300 runs$`: cycling(600, 400),
		`^behaviours ~\S+ ▁.*▇ still growing`:                               cycling(20_000, 20_000),
		`^behaviours 3 ▇+ too few runs`:                                     cycling(200, 3),
		`^behaviours 30 ▇+ still growing$`:                                  lateState,
		`^behaviours 30 ▁.*▇ all there are$`:                                exhausted,
	} {
		require.Regexp(t, want, growthLine(totals, 90).String())
		require.LessOrEqual(t, growthLine(totals, 44).Width(), 44)
	}
}

func TestGoalsShowInTheCoveragePane(t *testing.T) {
	stage, s := stage()
	totals := &s.selected.Totals
	totals.Result.Coverage = append(totals.Result.Coverage,
		coverage.Row{Key: coverage.Key{Kind: coverage.Goal, Name: "two\x1b[2J resizes"}},
		coverage.Row{Key: coverage.Key{Kind: coverage.Goal, Name: "the pool is full"}, Counts: coverage.Counts{Hits: 12}},
	)
	s.selected.tree = s.treeOf(*totals)
	s.Settle()
	stage.Want(t, "goals 1/2")
	stage.Picture(t, "goals")
	stage.Press("u")
	stage.Want(t, `two\x1b[2J resizes`)
	stage.Press("/two\rf")
	stage.Want(t, "a goal is not a failover point")
}
