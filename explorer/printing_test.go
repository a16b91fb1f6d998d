package explorer_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// A meddler's String method uses the Context that is kept in meddled.
type meddler struct{ N int }

var meddled ctx

func (meddler) String() string { return meddled.Self().String() }

type odometer struct{ printed int }

func (t *odometer) String() string {
	t.printed++
	return "an odometer"
}

func TestStringMethodsLeaveTheVerdictAlone(t *testing.T) {
	report := explore(t, func(c ctx) {
		meddled = c
		event := &odometer{}
		c.Announce(meddler{1})
		c.Announce(event)
		c.Assert(event.printed > 0, "the bug")
	})
	require.Len(t, report.Violations, 1)
	require.Equal(t, "the bug", report.Violations[0].Message)
	require.Contains(t, report.Violations[0].Story, "meddler{N: 1}")
	require.Contains(t, report.Violations[0].Story, "*odometer(an odometer)")
}
