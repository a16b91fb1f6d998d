package counting

import (
	"testing"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/core"
	"github.com/stretchr/testify/require"
)

type (
	door  struct{}
	knock struct{}
)

var doorType = core.TypeOf(door{}, func(_ door, d *core.Def) {
	d.State("Shut", "", []*core.Rule{{Kind: core.Goto, Event: core.EventsOf[knock]{}, To: "Open"}})
	d.State("Open", "", nil)
})

func hits(c *Counter) map[coverage.Kind]int64 {
	sums := map[coverage.Kind]int64{}
	for _, r := range c.Rows() {
		sums[r.Kind] += r.Hits
	}
	return sums
}

func TestCountsAddUpOverExecutionsAndAreFreshOnce(t *testing.T) {
	c := New()
	for run := range int64(3) {
		c.Reset()
		a := &core.Actor{Num: 1, Spec: core.Spec{Type: doorType}}
		c.Created(a, &core.Actor{})
		c.Sent(a, a, core.Envelope{Event: knock{}})
		c.Began(a, core.Handling, doorType.Rules[0], core.Envelope{})
		n := run + 1
		require.Equal(t, map[coverage.Kind]int64{
			coverage.Machine: n, coverage.Event: n, coverage.Send: n, coverage.Message: n, coverage.State: 0, coverage.Transition: 0,
		}, hits(c))
		require.Equal(t, run == 0, len(c.Fresh()) == 1)
	}
}

func TestAViolationIsBlamedOnceOnEachFailoverOfItsExecution(t *testing.T) {
	c := New()
	row := c.StepRow(point.Any)
	c.Failover(row, point.Terminate)
	c.Reset()
	c.Failover(row, point.Crash)
	c.Failover(row, point.Crash)
	c.BlameFailovers()
	require.Equal(t, coverage.Counts{Hits: 3, Terminates: 1, Crashes: 2, FailedCrashes: 1}, c.At(row).Counts)
}
