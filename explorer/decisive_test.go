package explorer_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
	"github.com/pswb/pswb/monitor"
)

func decisiveSteps(t *testing.T, body func(ctx), options ...explorer.Option) []explorer.DecisiveStep {
	t.Helper()
	report := explore(t, body, options...)
	require.Len(t, report.Violations, 1)
	steps, err := explorer.Decisive(t.Context(), body, report.Violations[0].Trace, options...)
	require.NoError(t, err)
	return steps
}

// dawdle takes so many steps.
func dawdle(c ctx, steps int) {
	var counter shared.Counter
	for range steps {
		counter.Load(c)
	}
}

func TestAFaultIsDecisiveLongBeforeItShows(t *testing.T) {
	runsFor := func(half int) int {
		runs := 0
		body := func(c ctx) {
			runs++
			dawdle(c, half)
			lost := c.Fault("the write is lost")
			dawdle(c, half)
			c.Assert(!lost, "the row is missing")
		}
		v := explore(t, body).Violations[0]
		runs = 0
		steps, err := explorer.Decisive(t.Context(), body, v.Trace)
		require.NoError(t, err)
		require.Len(t, steps, 1)
		require.Equal(t, explorer.DecisiveStep{Step: half + 1, Before: 0, After: 1, Text: steps[0].Text}, steps[0])
		require.Regexp(t, `^inevitable from step \d+, where .* fault "the write is lost" happens \(odds: 0% before, 100% after\)$`, steps[0].Text)
		return runs
	}
	require.Less(t, runsFor(320), 2*runsFor(10), "the runs grow with the logarithm of the steps")
}

func TestALostReplyIsDecisiveInAServiceThatRunsForEver(t *testing.T) {
	steps := decisiveSteps(t, func(c ctx) {
		monitor.Add(c, &debtor{})
		spin(c)
		c.Announce(owe("a reply"))
		dawdle(c, 5)
		if !c.Fault("lost") {
			c.Announce(pay("a reply"))
		}
	}, explorer.MaxSteps(100))
	require.Len(t, steps, 1)
	require.Contains(t, steps[0].Text, `fault "lost" happens (odds: 0% before, 100% after)`)
}

func TestNoStepIsDecisiveWhereNoneStandsOut(t *testing.T) {
	require.Empty(t, decisiveSteps(t, func(c ctx) {
		dawdle(c, 10)
		c.Assert(false, "always")
	}))
}

func TestOnlyARepeatableViolationIsWeighed(t *testing.T) {
	body := func(c ctx) { c.Send(machine.ID{}, ack{}) }
	_, err := explorer.Decisive(t.Context(), body, explore(t, body).Violations[0].Trace)
	require.ErrorContains(t, err, "cannot safely be run again")
}
