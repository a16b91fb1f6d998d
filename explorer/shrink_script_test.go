package explorer_test

import (
	"strings"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

type (
	errand struct {
		Number  int
		ReplyTo machine.ID
	}
	errandDone struct{ Number int }
)

// A retrier does each errand in a task, under a timeout, and again after a fault.
// So a fault changes the numbers of all its later tasks and timers, and what
// each of its later steps means.
type retrier struct {
	errand   errand
	timeout  machine.Timer
	timedOut map[int]bool
}

func (*retrier) Define(d *machine.Def) {
	d.State("Working",
		machine.On((*retrier).try),
		machine.On(func(r *retrier, _ ctx, _ later) { r.timedOut[r.errand.Number] = true }),
		machine.On(func(r *retrier, c ctx, _ errandDone) {
			r.timeout.Stop()
			if c.Fault("retry") {
				r.try(c, r.errand)
				return
			}
			c.Assert(!r.timedOut[2] || !r.timedOut[4], "the second and the fourth timed out")
			c.Send(r.errand.ReplyTo, ack{})
		}))
}

func (r *retrier) try(c ctx, j errand) {
	r.errand, r.timeout = j, c.After(time.Second, later{})
	c.Go(func(*machine.Task) any { return errandDone{j.Number} })
}

func TestShrinksAwayWhatRenumbersLaterTasksAndTimers(t *testing.T) {
	for seed := range uint64(30) {
		v := finds(t, explorer.Assertion, func(c ctx) {
			worker := c.Create(&retrier{timedOut: map[int]bool{}})
			for number := 1; number <= 4; number++ {
				c.Send(worker, errand{number, c.Self()})
				machine.Receive[ack](c)
			}
		}, explorer.Seed(seed), explorer.Iterations(10_000))
		text := string(v.Trace.Encode())
		require.Zero(t, strings.Count(text, "fault yes"), text)
		require.Equal(t, 32, v.Steps, text)
	}
}

func TestShrinksTerminateToACrashOnlyIfTheTestAllowsOne(t *testing.T) {
	restarts := func(opts ...failover.Option) do {
		return func(c ctx) {
			lives := 0
			failover.Supervise(c, func() machine.Machine {
				lives++
				return &doer{first: func(c ctx) { c.Assert(lives == 1, "a second life") }}
			}, opts...)
		}
	}
	for seed := range uint64(10) {
		require.Contains(t, finds(t, explorer.Assertion, restarts(), explorer.Seed(seed)).Story, "crashes")
		require.NotContains(t, finds(t, explorer.Assertion, restarts(failover.TerminateOnly()), explorer.Seed(seed)).Story, "crashes")
	}
}
