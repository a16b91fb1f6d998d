package explorer_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

// distinct returns the different things that the runs of a body write down.
func distinct(t *testing.T, body func(c ctx, note func(any))) []string {
	t.Helper()
	var runs []*[]string
	passes(t, func(c ctx) {
		notes := new([]string)
		runs = append(runs, notes)
		body(c, func(v any) { *notes = append(*notes, fmt.Sprint(v)) })
	}, explorer.Iterations(500), explorer.AllowNondeterminism())
	seen := map[string]bool{}
	for _, notes := range runs {
		seen[strings.Join(*notes, " ")] = true
	}
	return slices.Sorted(maps.Keys(seen))
}

func TestAFailoverStrikesBeforeDuringAndAfterAnAwait(t *testing.T) {
	seen := distinct(t, func(c ctx, note func(any)) {
		service := failover.Supervise(c, func() machine.Machine { return &doer{} })
		c.Send(service, do(func(c ctx) {
			note("begun")
			_, _ = machine.Await(c, func(t *machine.Task) (int, error) {
				t.Yield()
				note("written")
				return 0, nil
			})
			note("resumed")
			c.Send(c.Self(), ack{})
			note("ended")
		}))
	})
	require.Subset(t, seen, []string{"", "begun", "begun written", "begun written resumed", "begun written resumed ended"})
}

func TestATraceTellsAnAwaitWithItsResultAndLogs(t *testing.T) {
	v := finds(t, explorer.Assertion, func(c ctx) {
		balance, _ := machine.Await(c, func(t *machine.Task) (int, error) {
			t.Logger().Info("loading", "account", "savings")
			return -4711, nil
		})
		c.Logger().With("teller", 9).Warn("loaded")
		c.Assert(balance >= 0, "overdrawn")
	})
	for _, part := range []string{"-4711", "loading", "account=savings", "loaded", "teller=9"} {
		require.Contains(t, v.Story, part)
	}
}

func loadBalance(t *machine.Task) (int, error) {
	t.Yield()
	return 42, nil
}

func TestATraceTellsAnAwaitAsOneCall(t *testing.T) {
	v := finds(t, explorer.Assertion, func(c ctx) {
		balance, _ := machine.Await(c, loadBalance)
		c.Assert(balance == 0, "not empty")
	})
	require.Contains(t, v.Story, "2-4 Test(1) awaits loadBalance, and gets 42  (everyday_test.go:")
}

func TestATraceTellsCallsApartAndShowsTheirErrorsPlainly(t *testing.T) {
	v := finds(t, explorer.Assertion, func(c ctx) {
		for range 2 {
			_, _ = machine.Call[ack](c, c.Self(), time.Second, func(replyTo machine.ID) any { return query{replyTo} })
		}
		c.Send(c.Self(), errors.New("no luck"))
		c.Assert(false, "the end")
	})
	for _, part := range []string{"query{replyTo: Test(1)#2}", `resumes with error "context deadline exceeded"`, `sends error "no luck" to`} {
		require.Contains(t, v.Story, part)
	}
}

func TestRangeTriesEveryOrderAndReplays(t *testing.T) {
	type key struct{ name string }
	order := func(c ctx) (names string) {
		for k := range machine.Range(c, map[key]bool{{"a"}: true, {"b"}: true, {"c"}: true}) {
			names += k.name
		}
		return names
	}
	seen := distinct(t, func(c ctx, note func(any)) { note(order(c)) })
	require.Equal(t, []string{"abc", "acb", "bac", "bca", "cab", "cba"}, seen)
	finds(t, explorer.Assertion, func(c ctx) { c.Assert(order(c) != "cba", "backwards") })
}

func TestRandVariesWithTheIterationAndReplays(t *testing.T) {
	v := finds(t, explorer.Assertion, func(c ctx) {
		n := c.Rand().Uint64()
		c.Assert(n%50 != 0, "drew %d", n)
	})
	require.Contains(t, v.Message, "drew")
}

func TestIncarnationsDoNotShareRandomValues(t *testing.T) {
	report := passes(t, func(c ctx) {
		drawn := map[uint64]bool{}
		draw := func(c ctx) {
			n := c.Rand().Uint64()
			c.Assert(!drawn[n], "drew %d twice", n)
			drawn[n] = true
		}
		c.Send(failover.Supervise(c, func() machine.Machine { return &doer{first: draw} }, failover.Times(3)), ack{})
	})
	require.Positive(t, report.Iterations)
}

func TestDone(t *testing.T) {
	poll := func(c ctx) { spawn(c, func(c ctx) { c.Every(time.Second, ack{}) }) }
	t.Run("without it a poller runs to the step bound", func(t *testing.T) {
		require.Positive(t, passes(t, poll, explorer.Iterations(10), explorer.MaxSteps(200)).Bounded)
	})
	t.Run("with it no run is cut", func(t *testing.T) {
		underEveryStrategy(t, func(t *testing.T, strategy explorer.Option) {
			report := passes(t, func(c ctx) {
				poll(c)
				explorer.Done(c)
			}, strategy, explorer.Iterations(50))
			require.Zero(t, report.Bounded)
		})
	})
	t.Run("an open obligation gets its time", func(t *testing.T) {
		passes(t, owing(func(c ctx) {
			poll(c)
			spawn(c, func(c ctx) { c.After(time.Minute, do(func(c ctx) { c.Announce(pay("rent")) })) })
			explorer.Done(c)
		}), explorer.Iterations(50))
	})
	t.Run("an obligation that is never met is reported", func(t *testing.T) {
		finds(t, explorer.Liveness, owing(func(c ctx) {
			poll(c)
			explorer.Done(c)
		}), explorer.MaxSteps(500))
	})
}
