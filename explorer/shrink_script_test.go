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

func TestShrinksAwayTheRetriesOfACallLoop(t *testing.T) {
	for seed := range uint64(20) {
		v := finds(t, explorer.Assertion, func(c ctx) {
			server := spawn(c, nil)
			request := func(replyTo machine.ID) any { return do(func(c ctx) { c.Send(replyTo, ack{}) }) }
			for done := 0; done < 4; {
				if _, err := machine.Call[ack](c, server, time.Second, request); err == nil {
					done++
				}
			}
			c.Assert(!c.Fault("last"), "four calls have been answered")
		}, explorer.Seed(seed))
		require.NotContains(t, string(v.Trace.Encode()), "timer", v.Story)
	}
}

func TestShrinkingMovesAFaultToItsFirstChance(t *testing.T) {
	for seed := range uint64(10) {
		v := finds(t, explorer.Assertion, func(c ctx) {
			for round := range 20 {
				c.Send(c.Self(), ack{})
				machine.Receive[ack](c)
				c.Assert(!c.Fault("write"), "round %d has failed", round)
			}
		}, explorer.Seed(seed))
		require.Contains(t, v.Message, "round 0 has")
	}
}

// A countdown goes on from where its last life has stopped, and fails if it is restarted near its end.
type countdown struct{ left *int }

func (*countdown) Define(d *machine.Def) {
	d.State("Counting",
		machine.Entry(func(k *countdown, c ctx) {
			c.Assert(*k.left != 1, "restarted near the end")
			c.Send(c.Self(), ack{})
		}),
		machine.On(func(k *countdown, c ctx, _ ack) {
			*k.left -= c.Intn(2)
			if *k.left > 0 {
				c.Send(c.Self(), ack{})
			}
		}))
}

func TestShrinksAwayAFailoverWhoseNextLifeIsNeeded(t *testing.T) {
	for seed := range uint64(8) {
		v := finds(t, explorer.Assertion, func(c ctx) {
			left := 8
			failover.Supervise(c, func() machine.Machine { return &countdown{&left} }, failover.CrashOnly(), failover.Times(3))
		}, explorer.Seed(seed), explorer.Iterations(10_000))
		require.Equal(t, 1, strings.Count(v.Story, "restarts"), v.Story)
	}
}

func TestShrinkingStopsWhenItGainsNothing(t *testing.T) {
	const rounds, mostRuns = 100, 400 // Two steps a round, and two runs a step.
	runs := 0
	finds(t, explorer.Assertion, func(c ctx) {
		runs++
		for range rounds {
			c.Send(c.Self(), ack{})
			machine.Receive[ack](c)
		}
		c.Assert(false, "the end")
	})
	require.Less(t, runs, mostRuns)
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
