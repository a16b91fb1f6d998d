package archive

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer/trace"
)

// runs returns the decisions in which a machine takes so many steps.
func runs(machine int32, steps int) []trace.Decision {
	decisions := make([]trace.Decision, steps)
	for i := range decisions {
		decisions[i].Machine = machine
	}
	return decisions
}

// visit shows a an execution that ends in the given situation.
func visit(a *Archive, situation uint64, decisions []trace.Decision) {
	a.See(situation, len(decisions))
	a.End(decisions)
}

func unpack(p Prefix) []Decision {
	var all []Decision
	for d, rest, ok := p.Cut(); ok; d, rest, ok = rest.Cut() {
		all = append(all, d)
	}
	return all
}

func TestAPrefixKeepsEveryKindOfDecision(t *testing.T) {
	a := New(nil, 1)
	visit(a, 1, []trace.Decision{
		{Op: trace.Run, Machine: 300}, {Op: trace.Seed, Machine: 1, Value: 1 << 30}, {Op: trace.Timer, Machine: 2, Sub: 7},
		{Op: trace.Fault, Machine: 2, Value: 1, Label: "lost"}, {Op: trace.Crash, Machine: 3, Label: "point:half"},
	})
	prefix := a.Best()[0].Prefix
	want := []Decision{{trace.Run, 300, 0}, {trace.Seed, 1, 1 << 30}, {trace.Timer, 2, 7}, {trace.Fault, 2, 1}, {trace.Crash, 3, PointHash("point:half")}}
	require.Equal(t, want, unpack(prefix))
	require.Equal(t, want[:4], unpack(prefix[:len(prefix)-1]), "a cut prefix ends early")
}

func TestOnlyRareSituationsArePickedAndByTheShortestWay(t *testing.T) {
	a := New(nil, 1)
	for range 10 * rareOneIn {
		visit(a, 1, runs(1, 3))
	}
	require.Nil(t, a.Pick())
	visit(a, 2, runs(2, 9))
	visit(a, 2, runs(3, 5))
	visit(a, 2, runs(4, 7))
	picks := 0
	for prefix := a.Pick(); prefix != nil; prefix = a.Pick() {
		require.Len(t, unpack(prefix), 5)
		picks++
	}
	require.Equal(t, 8, picks, "after that it is no longer rare")
}

func TestFailoversMakeAnEntryDearer(t *testing.T) {
	a := New(nil, 1)
	visit(a, 1, append(runs(1, 4), trace.Decision{Op: trace.Crash, Machine: 1}))
	visit(a, 2, runs(1, 8))
	require.EqualValues(t, 2, a.Best()[0].Situation)
}

func TestMemoryIsBounded(t *testing.T) {
	a := New(nil, 1)
	for situation := range uint64(3 * capacity) {
		visit(a, situation, runs(1, 2))
	}
	visit(a, 1<<40, runs(1, longestPrefix+1))
	require.Len(t, a.entries, capacity)
	require.Len(t, a.index, capacity)
	require.NotContains(t, a.index, uint64(1<<40))
	require.Len(t, a.Best(), handedOn)
}

func TestTheOrderOfMergingMakesNoDifference(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	lists := make([][]Entry, 6)
	for i := range lists {
		a := New(nil, 1)
		for range 100 {
			visit(a, random.Uint64N(60), runs(random.Int32N(3), 1+random.IntN(3)))
		}
		lists[i] = a.Best()
	}
	merged := func() (all []Entry) {
		for _, i := range random.Perm(len(lists)) {
			all = Merge(all, lists[i])
		}
		return all
	}
	want := merged()
	for range 20 {
		require.Equal(t, want, merged())
	}
}
