package explorer_test

import (
	"testing"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
	"github.com/stretchr/testify/require"
)

// A wisher is a monitor that states the goal which it is shown.
type wisher struct{}

type wish struct {
	ok   bool
	goal string
}

func (*wisher) Define(d *monitor.Def) {
	d.State("Wishing", monitor.On(func(_ *wisher, c *monitor.Context, w wish) { c.Sometimes(w.ok, w.goal) }))
}

func TestGoalsAreCountedAndUnmetOnesWarnedOf(t *testing.T) {
	report := passes(t, func(c ctx) {
		monitor.Add(c, &wisher{})
		c.Sometimes(c.Bool(), "heads")
		c.Sometimes(false, "100% \"edge\"")
		c.Announce(wish{true, "seen"})
		c.Announce(wish{false, "seen"})
		_, _ = machine.Await(c, func(t *machine.Task) (int, error) {
			t.Sometimes(true, "worked")
			return 0, nil
		})
	}, explorer.Strategy("dfs"))
	hits := map[string]int{}
	for _, row := range report.Coverage {
		if row.Kind == coverage.Goal {
			hits[row.Name] = int(row.Hits)
			require.Contains(t, row.File, "goal_test.go")
		}
	}
	n := report.Iterations
	require.Equal(t, map[string]int{"heads": n / 2, "100% \"edge\"": 0, "seen": n, "worked": n}, hits)
	require.Equal(t, coverage.Figure{Hit: 3, Total: 4}, coverage.Summarize(report.Coverage).Goals)
	require.Len(t, report.Warnings, 1)
	require.Regexp(t, `^goal never met: "100% \\"edge\\"" at goal_test.go:\d+; no execution meets it`, report.Warnings[0])
}

func TestASearchThatStopsAtAViolationWarnsOfNoGoal(t *testing.T) {
	report := explore(t, func(c ctx) {
		c.Sometimes(false, "later")
		c.FailNow()
	})
	require.Len(t, report.Violations, 1)
	require.Empty(t, report.Warnings)
}

func TestGoalsChangeNoTrace(t *testing.T) {
	race := func(withGoals bool) do {
		return func(c ctx) {
			body := c.Self()
			for i := range 3 {
				spawn(c, func(c ctx) {
					if withGoals {
						c.Sometimes(i == 1, "the second runs")
					}
					c.Send(body, i)
				})
			}
			c.Assert(machine.Receive[int](c) != 2, "the last came first")
		}
	}
	plain := finds(t, explorer.Assertion, race(false), explorer.Strategy("random"))
	withGoals := finds(t, explorer.Assertion, race(true), explorer.Strategy("random"))
	require.Equal(t, plain.Iteration, withGoals.Iteration)
	require.Equal(t, plain.Trace, withGoals.Trace)
	require.Equal(t, plain.Story, withGoals.Story)
}
