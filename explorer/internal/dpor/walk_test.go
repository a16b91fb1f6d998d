package dpor

import (
	"flag"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

var scale = flag.Int("scale", 1, "try this many times as many random models")

const processes, variables, longest = 4, 4, 4

// An action is what an instruction of a model does.
type action int

const (
	add    action = iota // It changes its variable, in a way that depends on the order.
	load                 // It reads a variable that has no number of first use, as the tree has none.
	branch               // It skips the next instruction if its variable is zero.
	pick                 // It chooses between doing nothing, and changing its variable.
	guard                // If its variable is zero, it changes the next variable.
	start                // It lets a process run that has not been started.
	kill                 // It ends a process.
	fail                 // It ends the execution if its variable is not zero.
	actions
)

type instruction struct {
	action action
	target int // a variable or a process
}

// A model is a program that is simple enough to have all its states listed. Its last process waits to be started.
type model [processes][]instruction

func newModel(r *rand.Rand) (m model) {
	kinds := []action{add, branch, action(r.IntN(int(actions))), action(r.IntN(int(actions))), action(r.IntN(int(actions)))}
	for p := range m {
		for range 1 + r.IntN(longest) {
			m[p] = append(m[p], instruction{kinds[r.IntN(len(kinds))], r.IntN(variables)})
		}
	}
	return m
}

type state struct {
	next, seen      [processes]int
	values          [variables]int
	tree            int
	started, failed bool
}

func (m model) enabled(s state) (list []Process) {
	for p := range m {
		if !s.failed && s.next[p] < len(m[p]) && (p < processes-1 || s.started) {
			list = append(list, Process{Machine: int32(p)})
		}
	}
	return list
}

// step returns the next state and the footprint. It numbers variables in the order of their first use.
func (m model) step(s state, p int, choose func(n int) int, used *[]int) (state, Footprint) {
	const base = 7 // It exceeds every digit that is added.
	in, f := m[p][s.next[p]], Footprint{Objects: len(*used)}
	use := func() *int {
		if !slices.Contains(*used, in.target) {
			*used = append(*used, in.target)
		}
		f.Write(Resource{Object, slices.Index(*used, in.target)})
		return &s.values[in.target]
	}
	f.Write(Resource{Machine, p})
	s.next[p]++
	switch in.action {
	case add:
		v := use()
		*v = *v*base + p + 1
	case load:
		f.Read(Resource{Kind: Tree})
		s.seen[p] = s.seen[p]*base + s.tree
	case branch:
		if *use() == 0 {
			s.next[p]++
		}
	case pick:
		if choose(2) == 1 {
			*use()++
			f.Write(Resource{Kind: Tree})
			s.tree++
		}
	case guard:
		if *use() == 0 {
			in.target = (in.target + 1) % variables
			v := use()
			*v = *v*base + p + 1
		}
	case start:
		f.Write(Resource{Machine, processes - 1})
		s.started = true
	case kill:
		f.Write(Resource{Machine, in.target})
		s.next[in.target] = longest
	case fail:
		s.failed = *use() != 0
		f.Everything = s.failed
	}
	return s, f
}

// visit adds to seen all states that follow from s, and says of each whether it is final.
func (m model) visit(s state, seen map[state]bool) {
	if _, known := seen[s]; known {
		return
	}
	enabled := m.enabled(s)
	seen[s] = len(enabled) == 0
	for _, p := range enabled {
		for answer := range 2 {
			next, _ := m.step(s, int(p.Machine), func(int) int { return answer }, new([]int))
			m.visit(next, seen)
		}
	}
}

// walk returns the final states that a Walk reaches, or nil if it takes too long.
func (m model) walk() map[state]bool {
	const mostExecutions = 3000
	final, executions := map[state]bool{}, 0
	for w := new(Walk); !w.Exhausted() && w.Stuck() == ""; w.End() {
		executions++
		if executions > mostExecutions {
			return nil
		}
		var s state
		var used []int
		w.Begin()
		for enabled := m.enabled(s); len(enabled) > 0; enabled = m.enabled(s) {
			var f Footprint
			s, f = m.step(s, int(enabled[w.Next(enabled)].Machine), w.Choose, &used)
			w.Took(f)
		}
		final[s] = true
	}
	return final
}

// check fails the test if the walk misses a final state. It returns false if the model is too large to tell.
func (m model) check(t *testing.T) bool {
	all, reached := map[state]bool{}, m.walk()
	if reached == nil {
		return false
	}
	m.visit(state{}, all)
	for s, final := range all {
		if final && !reached[s] {
			t.Fatalf("the walk of %v misses %+v", m, s)
		}
	}
	return true
}

func TestWalkReachesEveryFinalState(t *testing.T) {
	const models, mostSkipped = 100, 10
	skipped := 0
	for seed := range models * *scale {
		m := newModel(rand.New(rand.NewPCG(uint64(*scale), uint64(seed))))
		if !m.check(t) {
			skipped++
		}
	}
	t.Logf("%d models were too large", skipped)
	require.LessOrEqual(t, skipped, mostSkipped**scale)
}

// TestWalkWakesSleepers keeps models of kinds that are rare among the random ones.
func TestWalkWakesSleepers(t *testing.T) {
	for name, m := range map[string]model{
		"woken by a step that it does not conflict with": {
			{{pick, 0}, {branch, 0}, {add, 1}, {pick, 0}}, {{start, 2}, {branch, 3}, {add, 0}}, {{add, 3}, {add, 1}}, {{branch, 1}},
		},
		"disabled in its sleep": {
			{{branch, 3}, {add, 0}, {add, 2}, {add, 3}}, {{add, 2}, {kill, 0}, {branch, 2}}, {{add, 2}, {branch, 2}, {add, 3}, {add, 2}},
		},
		"touches less once it is woken": {
			{{guard, 1}}, {{pick, 3}, {branch, 3}, {add, 1}}, {{pick, 0}, {add, 0}, {add, 3}, {branch, 2}},
		},
	} {
		require.True(t, m.check(t), name)
	}
}

func TestWalkGivesUpOnAnExecutionThatChanges(t *testing.T) {
	var w Walk
	for _, choices := range []int{2, 3} {
		w.Begin()
		w.Next([]Process{{}})
		w.Choose(choices)
		w.End()
		require.False(t, w.Exhausted())
	}
	require.Equal(t, unrepeated, w.Stuck())
}
