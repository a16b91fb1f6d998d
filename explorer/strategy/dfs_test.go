package strategy_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

// tasks returns a body that starts n tasks, each of which takes the given number of steps.
func tasks(n, steps int) func(*machine.Context, func(any)) {
	return func(c *machine.Context, note func(any)) {
		for i := range n {
			c.Go(func(t *machine.Task) any {
				note(i)
				for range steps - 1 {
					t.Yield()
					note(i)
				}
				return nil
			})
		}
	}
}

func TestDFSRunsEachExecutionOnce(t *testing.T) {
	for _, test := range []struct {
		name                 string
		body                 func(c *machine.Context, note func(any))
		executions, outcomes int
	}{
		{"no choice", tasks(1, 3), 1, 1},
		{"4!", tasks(4, 1), 24, 24},
		{"6!/(3!3!)", tasks(2, 3), 20, 20},
		{"6!/(2!2!2!)", tasks(3, 2), 90, 90},
		{"9!/(3!3!3!), in several walks", tasks(3, 3), 1680, 1680},
		{"3*2*2", func(c *machine.Context, note func(any)) {
			note([]any{c.Intn(3), c.Bool(), c.Fault("disk")})
		}, 12, 12},
		{"1+2+3+4", func(c *machine.Context, note func(any)) {
			n := 1 + c.Intn(4)
			note([]int{n, c.Intn(n)})
		}, 10, 10},
		{"1!+2!+3!", func(c *machine.Context, note func(any)) {
			tasks(1+c.Intn(3), 1)(c, note)
		}, 9, 9},
		// The other timer fires before the awaited one, between it and the Receive, or never.
		{"two timers", func(c *machine.Context, note func(any)) {
			c.After(time.Second, "soon")
			c.After(time.Minute, 0)
			note(machine.Receive[any](c))
		}, 4, 2},
	} {
		t.Run(test.name, func(t *testing.T) {
			var runs []*string // re-runs included
			report, err := explorer.Explore(t.Context(), func(c *machine.Context) {
				notes := new(string)
				runs = append(runs, notes)
				test.body(c, func(x any) { *notes += fmt.Sprint(x) })
			}, explorer.Strategy("dfs"), explorer.Iterations(10_000))
			require.NoError(t, err)
			require.Empty(t, report.Violations)
			require.True(t, report.Exhausted)
			require.Equal(t, test.executions, report.Iterations)
			outcomes := map[string]bool{}
			for _, notes := range runs {
				outcomes[*notes] = true
			}
			require.Len(t, outcomes, test.outcomes)
		})
	}
}

func TestDFSIsNotExhaustedOneShort(t *testing.T) {
	report, err := explorer.Explore(t.Context(), func(c *machine.Context) { tasks(4, 1)(c, func(any) {}) },
		explorer.Strategy("dfs"), explorer.Iterations(23))
	require.NoError(t, err)
	require.False(t, report.Exhausted)
}

func TestDFSDoesNotStayBeneathItsFirstChoice(t *testing.T) {
	for _, bad := range []bool{false, true} {
		report, err := explorer.Explore(t.Context(), func(c *machine.Context) {
			c.Assert(c.Bool() != bad, "the first choice was %v", bad)
			for range 40 {
				c.Bool()
			}
		}, explorer.Strategy("dfs"), explorer.Seed(1), explorer.Iterations(1000))
		require.NoError(t, err)
		require.Len(t, report.Violations, 1)
	}
}
