package explorer_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
)

// lock fails once it has been given a code of twelve digits. Guessing takes millions of tries.
func lock(hints bool) func(ctx) {
	return func(c ctx) {
		for _, digit := range []int{3, 1, 0, 2, 2, 0, 1, 3, 0, 3, 2, 1} {
			if c.Intn(4) != digit {
				return
			}
			c.Sometimes(hints, "a digit is right")
			c.Send(c.Self(), ack{})
			machine.Receive[ack](c)
		}
		c.Assert(false, "the lock opens")
	}
}

func TestGoalsLeadTheSearchFurtherThanOneBatchGets(t *testing.T) {
	for seed := range uint64(3) {
		options := []explorer.Option{explorer.Seed(seed), explorer.Iterations(10_000)}
		require.Len(t, explore(t, lock(true), options...).Violations, 1)
		require.Empty(t, explore(t, lock(false), options...).Violations)
	}
}

func TestRotateKeepsMachinesInStep(t *testing.T) {
	body := func(c ctx) {
		const turns = 15
		var ticket shared.Counter
		var order []int
		for id := range 2 {
			spawn(c, func(c ctx) {
				for range turns {
					ticket.Load(c)
					order = append(order, id)
				}
				c.Assert(len(slices.Compact(slices.Clone(order))) < 2*turns, "they have taken strict turns")
			})
		}
	}
	require.Len(t, explore(t, body, explorer.Strategy("rotate"), explorer.Iterations(50)).Violations, 1)
	require.Empty(t, explore(t, body, explorer.Strategy("random"), explorer.Iterations(50)).Violations)
}

// A quorum of two must form without each of three services in turn. Each quorum has to
// finish its work while the third service is down, and only then may a member be killed.
func TestServicesTakeTurnsAtBeingDown(t *testing.T) {
	const services, work = 3, 30
	body := func(c ctx) {
		var up [services]bool
		var done [services][services]int // by the one that is down, and the one that works
		var labours [services]do
		var ids [services]machine.ID
		for me := range services {
			labours[me] = func(c ctx) {
				repeat(c, func(c ctx) bool {
					absent := slices.Index(up[:], false)
					if absent < 0 || slices.Contains(up[absent+1:], false) || done[absent][me] == work {
						return false
					}
					done[absent][me]++
					c.Assert(done != [services][services]int{{0, work, work}, {work, 0, work}, {work, work, 0}}, "every quorum has worked")
					return true
				})
			}
			ids[me] = failover.Supervise(c, func() machine.Machine {
				wake := func(c ctx) {
					for i, id := range ids {
						if id != (machine.ID{}) {
							c.Send(id, labours[i])
						}
					}
				}
				return &doer{first: func(c ctx) { up[me] = true; wake(c) }, last: func(c ctx) { up[me] = false; wake(c) }}
			}, failover.TerminateOnly(), failover.After("point:started"))
		}
		failover.Point(c, "started")
	}
	for seed := range uint64(3) {
		report := explore(t, body, explorer.Seed(seed), explorer.Iterations(1000))
		require.Len(t, report.Violations, 1)
		require.Contains(t, report.Violations[0].Message, "every quorum has worked")
	}
}
