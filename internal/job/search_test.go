package job

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/violation"
	"github.com/stretchr/testify/require"
)

// pretend is the result of a batch in which the given iterations fail.
func pretend(b Batch, failing ...int) Result {
	r := Result{Iterations: b.Count}
	for _, n := range failing {
		if b.First <= n && n < b.First+b.Count && (len(r.Finds) == 0 || *b.Settings.KeepGoing) {
			r.Finds = append(r.Finds, Find{Violation: violation.Violation{Key: strconv.Itoa(n % 2)}, Iteration: n, Count: 1})
			if !*b.Settings.KeepGoing {
				r.Iterations = n - b.First + 1
			}
		}
	}
	r.Coverage = []coverage.Row{{Key: coverage.Key{Kind: coverage.State, State: strconv.Itoa(b.Index % 5)}, Counts: coverage.Counts{Hits: int64(r.Iterations)}}}
	r.Strategies = []Tally{{Name: strconv.Itoa(b.Index % 3), Iterations: r.Iterations, Reached: []int{0}}}
	return r
}

// drive runs a search on workers that finish in random order, and now and then are lost.
func drive(s *Search, workers int, random *rand.Rand, run func(Batch) Result) Result {
	var running []Batch
	for !s.Done() {
		for len(running) < workers {
			b, ok := s.Next()
			if !ok {
				break
			}
			running = append(running, b)
		}
		i := random.IntN(len(running))
		b := running[i]
		running = slices.Delete(running, i, i+1)
		if s.Progress(b, Result{Iterations: 3}); random.IntN(5) == 0 {
			s.GiveBack(b)
		} else {
			s.Finish(b, run(b))
			s.Finish(b, run(b))
		}
	}
	return s.Total()
}

func TestTotalDoesNotDependOnWorkers(t *testing.T) {
	for _, c := range []struct {
		keepGoing  bool
		failing    []int
		iterations int
		counts     []int
	}{
		{false, nil, 9999, nil},
		{false, []int{700, 901, 5000}, 700, []int{1}},
		{true, []int{700, 901, 5000}, 9999, []int{2, 1}},
	} {
		search := func(workers int, seed uint64) Result {
			return drive(NewSearch(Settings{Iterations: 9999, KeepGoing: &c.keepGoing}, Position{}), workers, rand.New(rand.NewPCG(seed, 0)),
				func(b Batch) Result { return pretend(b, c.failing...) })
		}
		alone := search(1, 0)
		require.Equal(t, c.iterations, alone.Iterations)
		require.Len(t, alone.Finds, len(c.counts))
		for i, f := range alone.Finds {
			require.Equal(t, c.counts[i], f.Count)
		}
		for seed := range uint64(50) {
			require.Equal(t, alone, search(2+int(seed), seed))
		}
	}
}

func TestResumedSearchHasFreshBatches(t *testing.T) {
	first := NewSearch(Settings{Iterations: Endless}, Position{})
	a, _ := first.Next()
	b, _ := NewSearch(Settings{}, first.Position()).Next()
	require.Equal(t, []int{a.Index + 1, a.First + a.Count}, []int{b.Index, b.First})
}

func TestSweepTriesEachPointWithBothKinds(t *testing.T) {
	row := func(state string, hits int64) coverage.Row {
		return coverage.Row{Key: coverage.Key{Kind: coverage.State, Machine: "M", State: state}, Supervised: true, Counts: coverage.Counts{Hits: hits}}
	}
	tried := map[string]int{}
	total := drive(NewSearch(Settings{Iterations: 1003, Failover: []string{"sweep"}}, Position{}), 3, rand.New(rand.NewPCG(1, 0)), func(b Batch) Result {
		tried[b.Settings.Failover[0]+" "+string(b.Settings.FailoverKind)] = b.Count
		return Result{Iterations: b.Count, Coverage: []coverage.Row{row("A", 1), row("B", 1), row("Never", 0)}}
	})
	require.Equal(t, 1003, total.Iterations)
	delete(tried, "any ")
	require.Equal(t, map[string]int{"enter:M.A terminate": 201, "enter:M.A crash": 201, "enter:M.B terminate": 201, "enter:M.B crash": 200}, tried)
}

func TestTimeAloneLiftsTheIterations(t *testing.T) {
	own := Settings{Iterations: 50, MaxSteps: 7}
	require.Equal(t, Settings{Iterations: Endless, Time: 1, MaxSteps: 7}, Settings{Time: 1}.Over(own))
	require.Equal(t, 9, Settings{Time: 1, Iterations: 9}.Over(own).Iterations)
}

func TestExhaustiveStrategyAloneGetsOneBatch(t *testing.T) {
	for names, count := range map[string]int{"dfs": 1000, "own": 1000, "own:3": 1000, "own random": firstBatchSize, "other": firstBatchSize} {
		s := Settings{Strategies: strings.Fields(names)}.Over(Settings{Exhaustive: []string{"own"}})
		b, _ := NewSearch(s, Position{}).Next()
		require.Equal(t, count, b.Count, names)
	}
}

func TestAddFindKeepsTheFirstWithEachKey(t *testing.T) {
	var r Result
	for i, key := range []string{"a", "b", "a"} {
		require.Equal(t, key, r.AddFind(Find{Violation: violation.Violation{Key: key}, Iteration: i + 1, Count: 2}).Key)
	}
	require.Len(t, r.Finds, 2)
	require.Equal(t, []int{1, 4}, []int{r.Finds[0].Iteration, r.Finds[0].Count})
}
