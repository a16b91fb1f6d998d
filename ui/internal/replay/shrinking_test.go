package replay

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session"
)

// shrinkingRig returns a screen that has opened early, and the result that it waits for.
func shrinkingRig() (rig, session.Violation) {
	short := shop()
	short.Steps, short.Violation.Step = short.Steps[:7], 7
	shrunk := session.Violation{Outcome: job.Outcome{Story: short, Trace: &trace.Trace{Unshrunk: 10}}, Path: "/shop/short.trace"}
	r := newRig(shop())
	r.shrinking.wait = func() session.Violation { return shrunk }
	return r, shrunk
}

func TestShrunkTraceTakesThePlaceOfTheFind(t *testing.T) {
	r, shrunk := shrinkingRig()
	r.stop()
	require.Regexp(t, `shrinking +step 10/10`, r.picture(120, 30))
	for _, key := range []string{"K", "r"} {
		r.press(key)
		require.Contains(t, r.picture(120, 30), "the trace is still being shrunk")
	}
	r.shrinking.arrive(shrunk)
	require.Contains(t, r.picture(120, 30), "step 7/7 (shrunk from 10)")
	require.Equal(t, shrunk.Path, r.path)
}

func TestShrunkTraceWaitsForAUserWhoHasMovedOn(t *testing.T) {
	r, shrunk := shrinkingRig()
	r.press("[[")
	r.shrinking.arrive(shrunk)
	require.Regexp(t, `step 8/10.*\n shrunk to 7 steps; v opens that trace`, r.picture(120, 30))
	r.press("v")
	require.Contains(t, r.picture(120, 30), "step 7/7 (shrunk from 10)")
	require.NotContains(t, r.picture(120, 30), "opens that trace")
}
