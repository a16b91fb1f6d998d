package explorer_test

import (
	"strconv"
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

var oddNames = []string{"", "Retry #2", "a#b", "read, then write", ".", " saved ", "a:b", `"a"`, "a[", "two\nlines", "\xff"}

// An oddlyNamed machine has a state with a #, and reaches a point of each odd name.
type oddlyNamed struct{}

func (*oddlyNamed) Define(d *machine.Def) {
	d.State("Retry #2", machine.Entry(func(_ *oddlyNamed, c ctx) {
		for _, name := range oddNames {
			failover.Point(c, name)
		}
	}))
}

func TestAnyNameIsAPointInOptionsAndTraces(t *testing.T) {
	points := []string{"enter:oddlyNamed.Retry #2"}
	for _, name := range oddNames {
		points = append(points, "point:"+name)
	}
	for _, name := range points {
		body := func(c ctx) {
			starts := 0
			failover.Supervise(c, func() machine.Machine {
				starts++
				if starts > 1 {
					panic("restarted")
				}
				return &oddlyNamed{}
			}, failover.At(strconv.Quote(name)+"#1"))
		}
		r, err := explorer.Explore(t.Context(), body, explorer.Iterations(50))
		require.NoError(t, err, name)
		require.Len(t, r.Violations, 1, name)
		saved, err := trace.Parse(string(r.Violations[0].Trace.Encode()))
		require.NoError(t, err, name)
		require.Equal(t, r.Violations[0].Trace.Decisions, saved.Decisions)
		again, err := explorer.Replay(body, saved)
		require.NoError(t, err, name)
		require.Contains(t, again.Story, "restarted")
	}
}

func TestAnUnknownQuotedStateListsThePointsAsTheyAreTyped(t *testing.T) {
	_, err := explorer.Explore(t.Context(), func(c ctx) {
		failover.Supervise(c, func() machine.Machine { return &oddlyNamed{} }, failover.At(`"enter:oddlyNamed.Retry #3"`))
	}, explorer.Iterations(5))
	require.ErrorContains(t, err, `"enter:oddlyNamed.Retry #2"`)
	require.ErrorContains(t, err, `"point:read, then write"`)
}
