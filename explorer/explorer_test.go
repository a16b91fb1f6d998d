package explorer_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
	"github.com/stretchr/testify/require"
)

// outcomes returns all that body passes to see, in a search that must exhaust it.
func outcomes(t *testing.T, body func(c ctx, see func(string)), opts ...explorer.Option) []string {
	seen := map[string]bool{}
	report := passes(t, func(c ctx) { body(c, func(s string) { seen[s] = true }) },
		append(opts, explorer.Strategy("dfs"), explorer.Iterations(200_000))...)
	require.True(t, report.Exhausted)
	return slices.Sorted(maps.Keys(seen))
}

func receiveAll(c ctx, n int) (all string) {
	for range n {
		all += machine.Receive[string](c)
	}
	return all
}

func TestHandlersAreNotAtomic(t *testing.T) {
	require.Equal(t, []string{"abx", "axb", "xab"}, outcomes(t, func(c ctx, see func(string)) {
		body := c.Self()
		spawn(c, func(c ctx) {
			c.Send(body, "a")
			c.Send(body, "b")
		})
		spawn(c, func(c ctx) { c.Send(body, "x") })
		see(receiveAll(c, 3))
	}))
}

func TestSharedOperationsAreSteps(t *testing.T) {
	require.Equal(t, []string{"1", "2"}, outcomes(t, func(c ctx, see func(string)) {
		var n shared.Counter
		body := c.Self()
		spawn(c, func(c ctx) {
			n.Store(c, n.Load(c)+1)
			c.Send(body, "")
		})
		n.Store(c, n.Load(c)+1)
		receiveAll(c, 1)
		see(fmt.Sprint(n.Load(c)))
	}))
}

func TestTimersFireInAnyOrderUnlessOrdered(t *testing.T) {
	body := func(c ctx, see func(string)) {
		c.After(time.Hour, "H")
		c.After(time.Second, "s")
		c.Send(c.Self(), "-")
		see(receiveAll(c, 3))
	}
	require.Equal(t, []string{"-Hs", "-sH", "H-s", "Hs-", "s-H", "sH-"}, outcomes(t, body))
	require.Equal(t, []string{"-sH", "s-H", "sH-"}, outcomes(t, body, explorer.OrderedTimers()))
}

func TestIdleTimersCrowdOutNothing(t *testing.T) {
	finished, runs := 0, 0
	passes(t, func(c ctx) {
		runs++
		spawn(c, func(c ctx) {
			for range 500 {
				c.Every(time.Hour, ack{})
			}
		})
		for range 20 {
			c.Send(c.Self(), ack{})
		}
		finished++
	}, explorer.MaxSteps(150), explorer.Iterations(200), explorer.Strategy("random"))
	require.Greater(t, finished, runs*95/100)
}

func TestTaskRunsAndDeliversInSeparateSteps(t *testing.T) {
	require.Equal(t, []string{"false -r", "true -r", "true r-"}, outcomes(t, func(c ctx, see func(string)) {
		ran := false
		c.Go(func(*machine.Task) any { ran = true; return "r" })
		c.Send(c.Self(), "-")
		see(fmt.Sprint(ran) + " " + receiveAll(c, 2))
	}))
}

func TestYieldLetsOthersIntoATask(t *testing.T) {
	require.Equal(t, []string{"1", "2"}, outcomes(t, func(c ctx, see func(string)) {
		n := 0
		for range 2 {
			c.Go(func(t *machine.Task) any {
				read := n
				t.Yield()
				n = read + 1
				return ""
			})
		}
		receiveAll(c, 2)
		see(fmt.Sprint(n))
	}))
}

func TestDFSCountsChoicesAndFaults(t *testing.T) {
	report := passes(t, func(c ctx) { _, _, _ = c.Intn(3), c.Bool(), c.Fault("f") }, explorer.Strategy("dfs"))
	require.True(t, report.Exhausted)
	require.Equal(t, 12, report.Iterations)
	mixed := passes(t, func(c ctx) { c.Bool() }, explorer.Strategy("dfs", "random"))
	require.Equal(t, 1000, mixed.Iterations, "only dfs alone stops early")
}

func TestDeadlockNamesEveryWaiter(t *testing.T) {
	v := finds(t, explorer.Deadlock, func(c ctx) {
		spawn(c, func(c ctx) { machine.Receive[ack](c) })
		c.Send(c.Self(), 1)
		machine.Receive(c, func(n int) bool { return n == 2 })
	})
	require.Equal(t, "nothing can run, and Test(1) waits for int; doer(2) waits for ack", v.Message)
	require.Contains(t, v.File, "explorer_test.go")
}

func TestMustHandleOfAnEventThatStaysDeferred(t *testing.T) {
	v := finds(t, explorer.Assertion, func(c ctx) { c.Send(spawn(c, nil), later{}, machine.MustHandle()) })
	require.Contains(t, v.Message, "still deferred")
}

// lostUpdate fails in some schedules, with one of two messages.
func lostUpdate(c ctx) {
	var n shared.Counter
	body := c.Self()
	for range 3 {
		spawn(c, func(c ctx) {
			n.Store(c, n.Load(c)+1)
			c.Send(body, "")
		})
	}
	receiveAll(c, 3)
	c.Assert(!c.Fault("cosmic ray"), "struck")
	c.Assert(n.Load(c) == 3, "counted %d", n.Load(c))
}

func TestKeepGoingGroupsEqualViolations(t *testing.T) {
	report := explore(t, lostUpdate, explorer.KeepGoing(), explorer.Iterations(500))
	require.Equal(t, 500, report.Iterations)
	require.Len(t, report.Violations, 2)
	require.Less(t, report.Violations[0].Iteration, report.Violations[1].Iteration)
	for _, v := range report.Violations {
		require.Greater(t, v.Count, 10)
	}
	first := explore(t, lostUpdate)
	require.Equal(t, report.Violations[0].Iteration, first.Iterations)
	require.Equal(t, 1, first.Violations[0].Count)
}

func TestSameSeedSameResults(t *testing.T) {
	underEveryStrategy(t, func(t *testing.T, strategy explorer.Option) {
		run := func(seed uint64) *explorer.Report {
			return explore(t, lostUpdate, strategy, explorer.KeepGoing(), explorer.Seed(seed), explorer.Iterations(300))
		}
		require.Equal(t, run(7), run(7))
	})
	steps := func(seed uint64) int {
		return passes(t, func(c ctx) {
			for c.Intn(10) > 0 {
				c.Send(c.Self(), ack{})
			}
		}, explorer.Seed(seed)).Steps
	}
	require.NotEqual(t, steps(1), steps(2))
}

func TestBadOptions(t *testing.T) {
	for want, option := range map[string]explorer.Option{
		"Iterations(0)":             explorer.Iterations(0),
		"MaxSteps(-1)":              explorer.MaxSteps(-1),
		"between 1 and 10000000":    explorer.MaxSteps(1 << 30),
		"pct:D, delay:D, pos":       explorer.Strategy("best"),
		"takes a number from 1 to ": explorer.Strategy("pct:deep"),
	} {
		_, err := explorer.Explore(t.Context(), func(ctx) {}, option)
		require.ErrorContains(t, err, want)
	}
	_, err := explorer.Explore(t.Context(), nil)
	require.ErrorContains(t, err, "nil")
}

func TestCancelKeepsTheResultsSoFar(t *testing.T) {
	stop, cancel := context.WithCancel(t.Context())
	runs := 0
	report, err := explorer.Explore(stop, func(ctx) {
		runs++
		if runs == 100 {
			cancel()
		}
	}, explorer.AllowNondeterminism())
	require.True(t, errors.Is(err, context.Canceled))
	require.Equal(t, 100, report.Iterations)
}

func TestWarnings(t *testing.T) {
	for want, body := range map[string]do{
		"cut by the step bound of 50":         spin,
		"no choice to explore":                func(ctx) {},
		"monitor debtor never saw an event":   func(c ctx) { addDebtor(c); c.Bool() },
		"the []int sent at explorer_test.go:": sharesASlice,
	} {
		warnings := passes(t, body, explorer.MaxSteps(50), explorer.Iterations(50)).Warnings
		require.Contains(t, strings.Join(warnings, "\n"), want)
	}
	require.Empty(t, passes(t, owing(func(c ctx) { c.Bool(); c.Announce(pay("rent")) })).Warnings)
}

func sharesASlice(c ctx) {
	numbers := []int{1}
	c.Send(c.Self(), numbers)
	numbers[0] = 2
	machine.Receive[[]int](c)
}

type door struct{}

func (*door) Define(d *machine.Def) {
	d.State("Shut", machine.Goto[ack]("Open"), machine.Defer[later]())
	d.State("Open", machine.Goto[later]("Broken"), machine.Entry(func(_ *door, c ctx) { machine.Receive[int](c) }))
	d.State("Broken")
	d.Always(machine.Ignore[string]())
}

func TestCoverageTotalsComeFromDefinitions(t *testing.T) {
	report := passes(t, func(c ctx) {
		id := c.Create(&door{})
		c.Send(id, ack{})
		c.Send(id, 1)
		c.Fault("rust")
		addDebtor(c)
	}, explorer.Iterations(100))
	require.Equal(t, coverage.Summary{
		States: coverage.Figure{Hit: 2, Total: 3}, Events: coverage.Figure{Hit: 2, Total: 3},
		MonitorStates: coverage.Figure{Hit: 1, Total: 3}, Faults: coverage.Figure{Hit: 1, Total: 1},
	}, coverage.Summarize(report.Coverage))
	for _, point := range []string{"enter:door.Open", "handle:door.Shut.ack", "handle:door.Open.int", "send:Test.ack"} {
		require.EqualValues(t, 100, at(report, point).Hits, "%s counts searches only", point)
	}
}

// The bubble fails the test if a goroutine is left.
func TestNoGoroutineOutlivesExplore(t *testing.T) {
	stubborn := func(c ctx) {
		for {
			func() {
				defer func() { _ = recover() }()
				machine.Receive[ack](c)
			}()
		}
	}
	synctest.Test(t, func(t *testing.T) {
		report := explore(t, func(c ctx) {
			failover.Supervise(c, func() machine.Machine { return &doer{first: stubborn} }, failover.Times(2))
			spawn(c, func(c ctx) {
				defer c.Send(c.Self(), ack{})
				c.Assert(c.Intn(10) > 0, "unlucky")
				machine.Receive[ack](c)
			})
		}, explorer.KeepGoing(), explorer.Iterations(40))
		require.Len(t, report.Violations, 2)
	})
}
