package clock

import (
	"flag"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// The property tests are seeded; -rapid.seed=0 tries fresh cases.
func init() { flag.Set("rapid.seed", "1") }

type timer struct{ Alarm }

func TestTheFirstTimerIsTheEarliestAndTimeNeverGoesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var c Clock[*timer]
		c.Reset()
		var armed []*timer
		for range 50 {
			before := c.Now()
			if len(armed) == 0 || rapid.Bool().Draw(t, "arm") {
				armed = append(armed, &timer{Alarm{Delay: time.Duration(rapid.IntRange(0, 5).Draw(t, "delay"))}})
				c.Arm(armed[len(armed)-1])
			} else {
				i := rapid.IntRange(0, len(armed)-1).Draw(t, "fire")
				c.Disarm(armed[i])
				c.Reach(armed[i].Deadline)
				require.False(t, armed[i].Armed())
				require.False(t, c.Now().Before(armed[i].Deadline))
				armed = slices.Delete(armed, i, i+1)
			}
			require.False(t, c.Now().Before(before))
			require.ElementsMatch(t, armed, c.Timers())
			if len(armed) > 0 {
				// Of equal deadlines, MinFunc returns the one that was armed first.
				earliest := slices.MinFunc(armed, func(a, b *timer) int { return a.Deadline.Compare(b.Deadline) })
				require.Same(t, earliest, c.Timers()[0])
			}
		}
	})
}

func TestATickerSkipsTheTicksThatItMissed(t *testing.T) {
	var c Clock[*timer]
	c.Reset()
	ticker := &timer{Alarm{Delay: 10 * time.Second, Repeats: true}}
	c.Arm(ticker)
	c.Disarm(ticker)
	c.Reach(Epoch.Add(35 * time.Second))
	c.Rearm(ticker)
	require.Equal(t, Epoch.Add(40*time.Second), ticker.Deadline)
}
