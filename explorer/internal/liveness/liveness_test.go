package liveness

import (
	"math"
	"testing"

	"github.com/pswb/pswb/internal/core"
	"github.com/stretchr/testify/require"
)

func TestAWindowForgetsWhatHasBeenMet(t *testing.T) {
	first, second := &core.Obligation{Open: true}, &core.Obligation{Open: true}
	w := NewWindow([]*core.Obligation{first, second}, 10, 100)
	require.Equal(t, 110, w.End)
	second.Open = false
	require.True(t, w.AnyOpen())
	require.Len(t, w.Open(), 1)
	first.Open = false
	require.False(t, w.AnyOpen())
}

func visitAll(l *Lasso, states ...uint64) (seen bool) {
	for i, state := range states {
		seen = l.Visit(state, i+1)
	}
	return seen
}

func TestALassoIsTheShortestCycleWithinItsLimits(t *testing.T) {
	var l Lasso
	require.True(t, visitAll(&l, 7, 8, 7, 9, 7))
	for _, test := range []struct{ earliest, latest, after int }{{0, 5, 3}, {0, 2, 1}, {2, 2, 0}} {
		after, found := l.Cycle(test.earliest, test.latest, math.MaxInt)
		require.Equal(t, test.after, after, test)
		require.Equal(t, test.after > 0, found)
	}
	_, found := l.Cycle(0, 5, l.Work)
	require.False(t, found, "the budget is spent")

	l.Reset()
	require.False(t, l.Visit(7, 6))
}

func TestACycleMustTakeEachChoiceEveryWay(t *testing.T) {
	var l Lasso
	coin := Question{Machine: 1, N: 2}
	l.Visit(7, 1)
	for step, value := range []int{0, 0, 1} {
		l.Chose(Choice{coin, value})
		l.Visit(7, step+2)
		after, found := l.Cycle(0, math.MaxInt, math.MaxInt)
		require.Equal(t, value == 1, found)
		if found {
			require.Equal(t, 2, after)
		}
	}
}
