package strategy_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer/strategy"
)

const samples = 4000

// A world has tasks that are always ready, and no explorer.
type world struct {
	tasks, steps, timers int
	oneInbox             bool // all steps race
}

// sample returns what the strategy answers to Next in each of many iterations.
func (w world) sample(t *testing.T, name string) [][]int {
	s, err := strategy.New(name)
	require.NoError(t, err)
	random := rand.New(rand.NewPCG(1, 2))
	var runs [][]int
	for range samples {
		var run []int
		var state uint64 // how often each task has run, a byte each
		step := &strategy.Step{Last: -1, Timers: w.timers, State: func() uint64 { return state }}
		for id := range w.tasks {
			task := strategy.Task{ID: id, Target: id}
			if w.oneInbox {
				task.Target = w.tasks
			}
			step.Ready = append(step.Ready, task)
		}
		s.Start(strategy.Iteration{Rand: random, Branches: w.steps})
		for range w.steps {
			next := s.Next(step)
			run = append(run, next)
			if next != strategy.Wait {
				step.Last = next
				state += 1 << (8 * next)
			}
		}
		runs = append(runs, run)
	}
	return runs
}

func share(runs [][]int, holds func(run []int) bool) float64 {
	return float64(len(slices.DeleteFunc(slices.Clone(runs), func(run []int) bool { return !holds(run) }))) / float64(len(runs))
}

func switches(run []int) int { return len(slices.Compact(slices.Clone(run))) - 1 }

func mostSwitches(runs [][]int) int {
	return switches(slices.MaxFunc(runs, func(a, b []int) int { return switches(a) - switches(b) }))
}

func onlyTheFirst(run []int) bool { return slices.Max(run) == 0 }

func TestRandomIsUniform(t *testing.T) {
	require.InEpsilon(t, 1.0/9, share(world{tasks: 3, steps: 2}.sample(t, "random"), onlyTheFirst), 0.1)
}

func TestProbStaysWithTheRunningTask(t *testing.T) {
	runs := world{tasks: 4, steps: 2}.sample(t, "prob:2")
	require.InEpsilon(t, 1.0/4*3/4, share(runs, func(run []int) bool { return run[0] != run[1] }), 0.1)
}

func TestPCTPreemptsOnceLessThanItsDepth(t *testing.T) {
	w := world{tasks: 3, steps: 20}
	require.Equal(t, 0, mostSwitches(w.sample(t, "pct:1")))
	require.Equal(t, 4, mostSwitches(w.sample(t, "pct:5")))
}

// The paper's bound for n tasks, k steps and depth d is 1/(n*k^(d-1)).
func TestPCTMeetsItsBound(t *testing.T) {
	runs := world{tasks: 2, steps: 10}.sample(t, "pct:2")
	afterSeven := func(run []int) bool { return slices.Index(run, 1) == 7 }
	require.InEpsilon(t, 1.0/20, share(runs, afterSeven), 0.15)
}

func TestDelaySkipsInRoundRobinOrder(t *testing.T) {
	runs := world{tasks: 5, steps: 20}.sample(t, "delay:3")
	require.Equal(t, 3, mostSwitches(runs))
	for _, run := range runs {
		require.True(t, slices.IsSorted(run) && slices.Max(run) <= 3, "%v", run)
	}
}

// An operation waits for k others if it has the lowest of k+1 priorities, but
// has to lose k times over if it races with them.
func TestPOSRedrawsOnlyWhatRaces(t *testing.T) {
	require.InEpsilon(t, 1.0/5, share(world{tasks: 2, steps: 4}.sample(t, "pos"), onlyTheFirst), 0.15)
	require.InEpsilon(t, 1.0/16, share(world{tasks: 2, steps: 4, oneInbox: true}.sample(t, "pos"), onlyTheFirst), 0.15)
}

func TestQLSeeksRareStates(t *testing.T) {
	w := world{tasks: 2, steps: 20}
	require.Zero(t, share(w.sample(t, "random"), onlyTheFirst))
	require.Greater(t, share(w.sample(t, "ql"), onlyTheFirst), 0.005)
}

func TestLagWaitsOnlyForTimersAndLessAndLess(t *testing.T) {
	waits := func(run []int) bool { return slices.Contains(run, strategy.Wait) }
	require.Zero(t, share(world{tasks: 2, steps: 50}.sample(t, "lag"), waits))

	runs := world{tasks: 2, steps: 600, timers: 1}.sample(t, "lag")
	early := share(runs, func(run []int) bool { return waits(run[:20]) })
	require.Greater(t, early, 0.2)
	require.Less(t, share(runs, func(run []int) bool { return waits(run[580:]) }), early*2/3)
}

func TestLagStallsEnd(t *testing.T) {
	runs := world{tasks: 2, steps: 100}.sample(t, "lag:4")
	require.Greater(t, share(runs, func(run []int) bool { return onlyTheFirst(run[:16]) }), 0.005)
	require.Zero(t, share(runs, func(run []int) bool { return onlyTheFirst(run[:60]) }))
}

func TestLagLeansButGivesEveryAnswer(t *testing.T) {
	s, err := strategy.New("lag")
	require.NoError(t, err)
	random := rand.New(rand.NewPCG(1, 2))
	runs := make([][]int, samples)
	for i := range runs {
		s.Start(strategy.Iteration{Rand: random, Branches: 1})
		for range 500 {
			runs[i] = append(runs[i], s.Choose(2))
		}
	}
	require.Greater(t, share(runs, func(run []int) bool { return onlyTheFirst(run[:10]) }), 0.1)
	require.Zero(t, share(runs, func(run []int) bool { return switches(run) == 0 }), "a loop on a choice must end")
}
