package explorer_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
	"github.com/stretchr/testify/require"
)

var withDPOR = explorer.Strategy("dpor")

// A diary holds what each machine has heard, in order. Executions with equal diaries are one behaviour.
type diary map[machine.ID]string

// hear returns an event that has its receiver write down the given words.
func (d diary) hear(words ...any) do {
	return func(c ctx) { d[c.Self()] += fmt.Sprintln(words...) }
}

func (d diary) String() string {
	byName := map[string]string{}
	for id, heard := range d {
		byName[id.String()] = heard
	}
	return fmt.Sprint(byName)
}

// broadcast has the body write to each of n machines.
func broadcast(n int) func(ctx, diary) {
	return func(c ctx, d diary) {
		for _, to := range spawnIdle(c, n) {
			c.Send(to, d.hear("hello"))
		}
	}
}

// letters has each of n senders write to one of the receivers, which take turns.
func letters(n, receivers int) func(ctx, diary) {
	return func(c ctx, d diary) {
		to := spawnIdle(c, receivers)
		for i := range n {
			spawn(c, func(c ctx) { c.Send(to[i%receivers], d.hear(i)) })
		}
	}
}

// commit has the body collect the votes of n participants, and tell them the result.
func commit(n int) func(ctx, diary) {
	return func(c ctx, d diary) {
		coordinator, participants, unanimous := c.Self(), spawnIdle(c, n), true
		for i, p := range participants {
			c.Send(p, do(func(c ctx) { c.Send(coordinator, [2]int{i, c.Intn(2)}) }))
		}
		for range n {
			vote := machine.Receive[[2]int](c)
			d.hear(vote)(c)
			unanimous = unanimous && vote[1] == 1
		}
		for _, p := range participants {
			c.Send(p, d.hear(unanimous))
		}
	}
}

func spawnIdle(c ctx, n int) []machine.ID {
	ids := make([]machine.ID, n)
	for i := range ids {
		ids[i] = spawn(c, nil)
	}
	return ids
}

func TestDPORNeedsFewExecutions(t *testing.T) {
	for name, test := range map[string]struct {
		body                   func(ctx, diary)
		behaviours, executions int
	}{
		"1 sender, 3 receivers":  {broadcast(3), 1, 1},
		"2 independent pairs":    {letters(2, 2), 1, 1},
		"3 independent pairs":    {letters(3, 3), 1, 1},
		"3 senders, 1 receiver":  {letters(3, 1), 6, 7},
		"commit, 2 participants": {commit(2), 8, 8},
		"commit, 3 participants": {commit(3), 48, 52},
		"commit, 4 participants": {commit(4), 384, 452},
	} {
		t.Run(name, func(t *testing.T) {
			var diaries []diary
			report := passes(t, func(c ctx) {
				d := diary{}
				diaries = append(diaries, d)
				test.body(c, d)
			}, withDPOR)
			seen := map[string]bool{}
			for _, d := range diaries {
				seen[d.String()] = true
			}
			require.True(t, report.Exhausted)
			require.Len(t, seen, test.behaviours)
			require.Equal(t, test.executions, report.Iterations, "the manual has these figures")
			require.Contains(t, report.Warnings[0], "dpor assumes that no memory is shared outside the model")
		})
	}
}

// A stenographer is a monitor that writes down the strings that it sees, and restarts.
type stenographer struct{ text *string }

func (*stenographer) Define(d *monitor.Def) {
	d.State("Writing",
		monitor.On(func(s *stenographer, _ *monitor.Context, word string) { *s.text += word }),
		monitor.On(func(s *stenographer, _ *monitor.Context, _ failover.Restarted) { *s.text += "restart " }))
}

// TestDPORSeesBothOrders has two machines race on one thing.
func TestDPORSeesBothOrders(t *testing.T) {
	for name, test := range map[string]struct {
		body func(c ctx, seen *string)
		want []string
	}{
		"monitor": {func(c ctx, seen *string) {
			monitor.Add(c, &stenographer{seen})
			spawn(c, func(c ctx) { c.Announce("a") })
			spawn(c, func(c ctx) { c.Announce("b") })
		}, []string{"ab", "ba"}},
		"shared object": {func(c ctx, seen *string) {
			var counter shared.Counter
			spawn(c, func(c ctx) { counter.Add(c, 1) })
			spawn(c, func(c ctx) { *seen = fmt.Sprint(counter.Load(c)) })
		}, []string{"0", "1"}},
		"rows of a table": {func(c ctx, seen *string) {
			table := &mock.Table[int, int]{MaxFaults: -1}
			spawn(c, inTask(func(t *machine.Task) { table.Put(t, 1, 1, mock.AnyRow) }))
			spawn(c, func(ctx) { *seen = fmt.Sprint(len(table.Rows())) })
		}, []string{"0", "1"}},
		"memory of tasks": {func(c ctx, seen *string) {
			spawn(c, inTask(func(*machine.Task) { *seen += "a" }))
			spawn(c, inTask(func(*machine.Task) { *seen += "b" }))
		}, []string{"ab", "ba"}},
		"stopped timer": {func(c ctx, seen *string) {
			spawn(c, func(c ctx) {
				timer := c.After(time.Second, do(func(ctx) { *seen = "fired" }))
				spawn(c, func(ctx) { timer.Stop() })
			})
		}, []string{"", "fired"}},
		"clock": {func(c ctx, seen *string) {
			spawn(c, func(c ctx) { c.After(time.Hour, ack{}) })
			spawn(c, func(c ctx) { *seen = fmt.Sprint(c.Now().Hour()) })
		}, []string{"0", "1"}},
	} {
		t.Run(name, func(t *testing.T) {
			var all []*string
			report := passes(t, func(c ctx) {
				all = append(all, new(string))
				test.body(c, all[len(all)-1])
			}, withDPOR)
			require.True(t, report.Exhausted)
			seen := map[string]bool{}
			for _, s := range all {
				seen[*s] = true
			}
			require.Equal(t, test.want, slices.Sorted(maps.Keys(seen)))
		})
	}
}

// TestDPORPausesBetweenAnAnnouncementAndAWatch needs the place to pause that only a Send opens, and that an earlier pause closes.
func TestDPORPausesBetweenAnAnnouncementAndAWatch(t *testing.T) {
	type outcome struct {
		monitored string
		told      bool
	}
	var all []*outcome
	report := passes(t, func(c ctx) {
		o := &outcome{}
		all = append(all, o)
		monitor.Add(c, &stenographer{&o.monitored})
		service := once(c, nil, failover.CrashOnly())
		c.Send(c.Create(&lookout{&o.told}), do(func(c ctx) {
			c.Send(service, ack{})
			c.Announce("ready ")
			failover.Watch(c, service)
		}))
	}, withDPOR)
	require.True(t, report.Exhausted)
	require.Contains(t, all, &outcome{monitored: "ready restart ", told: false})
}

// A lookout runs the functions that it is sent, and notes a restart.
type lookout struct{ told *bool }

func (*lookout) Define(d *machine.Def) {
	d.State("Watching",
		machine.On(func(_ *lookout, c ctx, f do) { f(c) }),
		machine.On(func(w *lookout, _ ctx, _ failover.Restarted) { *w.told = true }))
}

// TestDPORFindsARaceBehindAnother has a race on a counter that exists in only one order of the race on a flag.
func TestDPORFindsARaceBehindAnother(t *testing.T) {
	finds(t, explorer.Assertion, func(c ctx) {
		var flag, counter shared.Counter
		spawn(c, func(c ctx) { flag.Add(c, 1) })
		spawn(c, func(c ctx) { c.Assert(flag.Load(c) == 1 || counter.Load(c) == 1, "too early") })
		spawn(c, func(c ctx) { counter.Add(c, 1) })
	}, withDPOR)
}

func TestDPORIsDFSWhereTheNumberOfAStepMatters(t *testing.T) {
	for why, test := range map[string]struct {
		body  do
		bound int
	}{
		"an execution reaches MaxSteps":                {func(c ctx) { spin(c); spin(c) }, 6},
		"a failover option names a step by its number": {func(c ctx) { once(c, nil, failover.At("step:3")) }, 100},
	} {
		all := passes(t, test.body, explorer.Strategy("dfs"), explorer.MaxSteps(test.bound))
		report := passes(t, test.body, withDPOR, explorer.MaxSteps(test.bound))
		require.True(t, report.Exhausted, why)
		require.Greater(t, report.Iterations, all.Iterations, why)
		require.Contains(t, report.Warnings[0], "dpor cannot leave out equivalent orders, because "+why)
		require.NotContains(t, fmt.Sprint(report.Warnings), "dpor assumes", why)
	}
}
