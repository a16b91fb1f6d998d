package explorer_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
	"github.com/stretchr/testify/require"
)

// findsBothWays checks that sampling and the exhaustive strategies all find a violation, that its trace
// replays after a trip through its file, and that the story has the given words.
func findsBothWays(t *testing.T, kind explorer.Kind, words string, body do) {
	t.Helper()
	for _, name := range []string{"portfolio", "dfs", "dpor"} {
		v := finds(t, kind, body, explorer.Strategy(name), explorer.Iterations(20_000))
		require.Contains(t, v.Story, words, name)
		loaded, err := trace.Parse(string(v.Trace.Encode()))
		require.NoError(t, err)
		require.Equal(t, v.Trace, loaded)
	}
}

// once supervises a service whose first incarnation runs f.
func once(c ctx, f do, opts ...failover.Option) machine.ID {
	return failover.Supervise(c, func() machine.Machine {
		root := &doer{first: f}
		f = nil
		return root
	}, opts...)
}

func inTask(work func(*machine.Task)) do {
	return func(c ctx) {
		c.Go(func(t *machine.Task) any {
			work(t)
			return nil
		})
	}
}

func reliableTable() *mock.Table[string, int] { return &mock.Table[string, int]{MaxFaults: -1} }

func TestACrashLosesTasks(t *testing.T) {
	for name, service := range map[string]do{
		"before they start": func(c ctx) {
			c.Announce(owe("rent"))
			inTask(func(t *machine.Task) { t.Announce(pay("rent")) })(c)
		},
		"at a Yield": inTask(func(t *machine.Task) {
			t.Announce(owe("rent"))
			t.Yield()
			t.Announce(pay("rent"))
		}),
		"at a call of a mock": inTask(func(t *machine.Task) {
			table := reliableTable()
			table.OnChange = func(c mock.Caller, _ string, _ *int) { c.Announce(pay("rent")) }
			t.Announce(owe("rent"))
			for len(table.Rows()) == 0 {
				table.Put(t, "rent", 1, mock.AnyRow)
			}
		}),
	} {
		t.Run(name, func(t *testing.T) {
			body := func(opt failover.Option) do {
				return func(c ctx) {
					addDebtor(c)
					once(c, service, opt)
				}
			}
			findsBothWays(t, explorer.Liveness, "crashes", body(failover.CrashOnly()))
			require.True(t, passes(t, body(failover.TerminateOnly()), explorer.Strategy("dfs")).Exhausted)
		})
	}
}

func TestAMockMayRefuseACancelledTask(t *testing.T) {
	write := func(t *machine.Task) any {
		_, err := reliableTable().Put(t, "k", 1, mock.AnyRow)
		t.Assert(!errors.Is(err, context.Canceled) || !errors.Is(err, mock.ErrUnavailable), "refused")
		return nil
	}
	for _, body := range []do{
		func(c ctx) { spawn(c, func(c ctx) { c.Go(write); c.Halt() }) },
		func(c ctx) { spawn(c, func(c ctx) { c.GoWithin(time.Second, ack{}, write) }) },
		func(c ctx) { once(c, func(c ctx) { c.Go(write) }, failover.TerminateOnly()) },
	} {
		findsBothWays(t, explorer.Assertion, "Table.Put is refused", body)
	}
	passes(t, func(c ctx) { spawn(c, func(c ctx) { c.Go(write) }) })
}

func TestOthersComeBetweenCallsOfAMock(t *testing.T) {
	findsBothWays(t, explorer.Assertion, "calls Table.Put", func(c ctx) {
		table := reliableTable()
		for range 2 {
			c.Go(func(t *machine.Task) any {
				row, _ := table.Get(t, "n")
				table.Put(t, "n", row.Value+1, mock.AnyRow)
				return ack{}
			})
		}
		machine.Receive[ack](c)
		machine.Receive[ack](c)
		c.Assert(table.Rows()[0].Value == 2, "an update was lost")
	})
}

// A journal is a monitor that writes down the strings that it sees.
type journal struct{ text *string }

func (*journal) Define(d *monitor.Def) {
	d.State("Writing", monitor.On(func(j *journal, _ *monitor.Context, s string) { *j.text += s }))
}

// journals returns all that a journal can write down of a body.
func journals(t *testing.T, body do) map[string]bool {
	var texts []*string
	require.True(t, passes(t, func(c ctx) {
		texts = append(texts, new(string))
		monitor.Add(c, &journal{texts[len(texts)-1]})
		body(c)
	}, explorer.Strategy("dfs"), explorer.Iterations(100_000)).Exhausted)
	seen := map[string]bool{}
	for _, text := range texts {
		seen[*text] = true
	}
	return seen
}

func TestAnAnnounceIsPartedFromWhatCameBefore(t *testing.T) {
	other := func(c ctx) { c.Announce("x") }
	for name, before := range map[string]do{
		"Send":   func(c ctx) { c.Send(spawn(c, nil), do(other)) },
		"Create": func(c ctx) { spawn(c, other) },
		"Go":     inTask(func(t *machine.Task) { t.Announce("x") }),
		"a shared object": func(c ctx) {
			flag := &shared.Counter{}
			spawn(c, func(c ctx) {
				if flag.Load(c) == 1 {
					other(c)
				}
			})
			flag.Store(c, 1)
		},
	} {
		require.True(t, journals(t, func(c ctx) { before(c); c.Announce("a") })["xa"], name)
	}
	require.True(t, journals(t, func(c ctx) { spawn(c, other); c.Announce("a"); c.Announce("b") })["axb"])
	direct := func(t *machine.Task) any { t.Announce("a"); t.Announce("b"); return nil }
	require.True(t, journals(t, func(c ctx) { spawn(c, other); c.Go(direct) })["axb"])
}

func TestWhatAMockAnnouncesStaysWithItsChange(t *testing.T) {
	seen := journals(t, func(c ctx) {
		writes := 0
		write := func(c mock.Caller) {
			writes++
			c.Announce(fmt.Sprint(writes))
		}
		table := reliableTable()
		table.OnChange = func(c mock.Caller, _ string, _ *int) { write(c) }
		spawn(c, inTask(func(t *machine.Task) { write(t); write(t) }))
		spawn(c, inTask(func(t *machine.Task) { table.Put(t, "a", 1, mock.AnyRow); table.Put(t, "b", 1, mock.AnyRow) }))
	})
	require.Equal(t, map[string]bool{"1234": true}, seen)
}

func TestTimePassesWithoutATimer(t *testing.T) {
	waited := func(least, most time.Duration) do {
		return func(c ctx) {
			start := c.Now()
			c.Send(c.Self(), ack{})
			d := c.Now().Sub(start)
			c.Assert(d < least || d > most, "waited")
		}
	}
	findsBothWays(t, explorer.Assertion, "the clock has moved on by", waited(time.Microsecond, time.Second))
	findsBothWays(t, explorer.Assertion, "the clock has moved on by", waited(90*24*time.Hour, 1<<62))
	require.Contains(t, finds(t, explorer.Assertion, waited(time.Minute, time.Hour)).Story, "moved on by 1m0s", "shrunk to the least")
	passes(t, waited(1, 1<<62), explorer.OrderedTimers())
	require.Contains(t, passes(t, waited(time.Minute, time.Hour), explorer.Strategy("dfs")).Warnings[0], "400 days")
}

func TestATimerIsLateUnlessTheClockIsExact(t *testing.T) {
	late := func(want bool) do {
		return func(c ctx) {
			for range 3 {
				deadline := c.Now().Add(time.Second)
				c.After(time.Second, ack{})
				machine.Receive[ack](c)
				c.Assert(c.Now().After(deadline) == want && !c.Now().Before(deadline), "it is %v", c.Now())
			}
		}
	}
	passes(t, late(true))
	passes(t, late(false), explorer.OrderedTimers())
}

func TestAServiceStaysDownWhileTimersFire(t *testing.T) {
	const ticks = 20
	body := func(c ctx) {
		service := failover.Supervise(c, func() machine.Machine { return &doer{} }, failover.After("point:watched"))
		failover.WatchStops(c, service)
		failover.Watch(c, service)
		failover.Point(c, "watched")
		down, missed := false, 0
		timer := c.Every(time.Second, ack{})
		defer timer.Stop()
		for range 3 * ticks {
			switch machine.Receive[any](c).(type) {
			case failover.Stopped:
				down = true
			case failover.Restarted:
				c.Assert(down, "restarted before it stopped")
				return
			case ack:
				if down {
					missed++
				}
			}
			c.Assert(missed < ticks, "down for long")
		}
	}
	v := finds(t, explorer.Assertion, body, explorer.Strategy("random"))
	require.Equal(t, "down for long", v.Message)
	require.Equal(t, 1, strings.Count(v.Story, "is down"))
}

func TestAWatchAfterASendCanMissARestart(t *testing.T) {
	findsBothWays(t, explorer.Deadlock, "goes on to watch a service", func(c ctx) {
		body := c.Self()
		service := failover.Supervise(c, func() machine.Machine { return &doer{} }, failover.CrashOnly())
		c.Send(service, do(func(c ctx) { c.Send(body, ack{}) }))
		failover.Watch(c, service)
		machine.Receive[any](c)
	})
}

func TestATaskCanRunBeforeItsMachineHalts(t *testing.T) {
	findsBothWays(t, explorer.Assertion, "not cancelled", func(c ctx) {
		spawn(c, func(c ctx) {
			inTask(func(t *machine.Task) { t.Assert(t.Err() != nil, "not cancelled") })(c)
			c.Halt()
		})
	})
}

func TestOthersComeBetweenAnOwnMockAndATable(t *testing.T) {
	findsBothWays(t, explorer.Assertion, "half done", func(c ctx) {
		table, indexed := reliableTable(), false
		spawn(c, inTask(func(t *machine.Task) {
			indexed = true
			table.Put(t, "blob", 1, mock.AnyRow)
		}))
		spawn(c, inTask(func(t *machine.Task) { t.Assert(!indexed || len(table.Rows()) == 1, "half done") }))
	})
}
