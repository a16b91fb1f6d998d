package mock_test

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
)

var everyNetworkFault = mock.Limits{
	Lose: mock.Unlimited, Duplicate: mock.Unlimited, Reorder: mock.Unlimited,
	HoldBack: mock.Unlimited, Partition: mock.Unlimited, Stall: mock.Unlimited,
}

// A listener writes down the strings that reach it.
type listener struct{ heard *string }

func (*listener) Define(d *machine.Def) { d.State("Listening", machine.On((*listener).hear)) }

func (l *listener) hear(_ *machine.Context, s string) { *l.heard += s }

// A speaker sends each of its letters over the network.
type speaker struct {
	net     mock.Network
	to      machine.ID
	letters string
}

func (*speaker) Define(d *machine.Def) { d.State("Speaking", machine.Entry((*speaker).speak)) }

func (s *speaker) speak(c *machine.Context) {
	for _, letter := range s.letters {
		s.net.Send(c, s.to, string(letter))
	}
}

// allHeard returns, sorted, everything that a listener can have heard by the end of a run.
func allHeard(t *testing.T, limits mock.Limits, speak func(*machine.Context, mock.Network, machine.ID)) []string {
	t.Helper()
	var runs []*string
	report, err := explorer.Explore(t.Context(), func(c *machine.Context) {
		net, heard := mock.NewNetwork(c, limits), new(string)
		runs = append(runs, heard)
		speak(c, net, c.Create(&listener{heard}))
	}, explorer.Iterations(3000))
	require.NoError(t, err)
	require.Empty(t, report.Violations)
	require.Zero(t, report.Bounded, "every delay must end")
	distinct := map[string]bool{}
	for _, heard := range runs {
		distinct[*heard] = true
	}
	return slices.Sorted(maps.Keys(distinct))
}

func say(letters ...string) func(*machine.Context, mock.Network, machine.ID) {
	return func(c *machine.Context, net mock.Network, to machine.ID) {
		for _, each := range letters {
			c.Create(&speaker{net, to, each})
		}
	}
}

func TestNetworkDoesAllThatItsLimitsAllowAndNoMore(t *testing.T) {
	for _, test := range []struct {
		limits mock.Limits
		want   []string
	}{
		{mock.Limits{}, []string{"abc"}},
		{mock.Limits{Lose: 1}, []string{"ab", "abc", "ac", "bc"}},
		{mock.Limits{Lose: 2}, []string{"a", "ab", "abc", "ac", "b", "bc", "c"}},
		{mock.Limits{Lose: mock.Unlimited}, []string{"", "a", "ab", "abc", "ac", "b", "bc", "c"}},
		{mock.Limits{Duplicate: 1}, []string{"aabc", "abac", "abbc", "abc", "abca", "abcb", "abcc"}},
		{mock.Limits{Reorder: 1}, []string{"abc", "acb", "bac", "bca"}},
		{mock.Limits{HoldBack: 1}, []string{"abc", "acb", "bac", "bca"}},
		{mock.Limits{HoldBack: 2}, []string{"abc", "acb", "bac", "bca", "cab", "cba"}},
		{mock.Limits{Partition: 1}, []string{"", "a", "ab", "abc"}},
		{mock.Limits{Stall: mock.Unlimited}, []string{"abc"}},
	} {
		t.Run(fmt.Sprintf("%+v", test.limits), func(t *testing.T) {
			require.Equal(t, test.want, allHeard(t, test.limits, say("abc")))
		})
	}
}

func TestPartitionEnds(t *testing.T) {
	heard := allHeard(t, mock.Limits{Partition: 1}, func(c *machine.Context, net mock.Network, to machine.ID) {
		for _, letter := range "abc" {
			net.Send(c, to, string(letter))
			c.After(time.Second, letter)
			machine.Receive[rune](c)
		}
	})
	require.Equal(t, []string{"", "a", "ab", "abc", "ac", "bc", "c"}, heard)
}

func TestStallKeepsTheOrderOfEachLinkOnly(t *testing.T) {
	heard := allHeard(t, mock.Limits{Stall: mock.Unlimited}, func(c *machine.Context, net mock.Network, to machine.ID) {
		net.Send(c, to, "a")
		net.Send(c, to, "b")
		say("xy")(c, net, to) // only now, so nothing but a stall lets x come before b
	})
	require.Equal(t, []string{"abxy", "axby", "axyb", "xaby", "xayb", "xyab"}, heard)
}

// A stopwatch notes the virtual time at which a letter reaches it.
type stopwatch struct {
	start time.Time
	took  map[time.Duration]bool
}

func (*stopwatch) Define(d *machine.Def) { d.State("Timing", machine.On((*stopwatch).stop)) }

func (s *stopwatch) stop(c *machine.Context, _ string) { s.took[c.Now().Sub(s.start)] = true }

func TestDelaysFollowMaxDelay(t *testing.T) {
	const s = time.Second
	for limits, want := range map[mock.Limits][]time.Duration{
		{Reorder: 1}:                    {0, s / 100},
		{HoldBack: 1, MaxDelay: 32 * s}: {0, s, 2 * s, 4 * s, 8 * s, 16 * s, 32 * s},
		{Stall: 1, MaxDelay: 64 * s}:    {0, 2 * s, 4 * s, 8 * s, 16 * s, 32 * s, 64 * s},
	} {
		took := map[time.Duration]bool{}
		_, err := explorer.Explore(t.Context(), func(c *machine.Context) {
			mock.NewNetwork(c, limits).Send(c, c.Create(&stopwatch{c.Now(), took}), "a")
		}, explorer.OrderedTimers())
		require.NoError(t, err)
		require.Equal(t, want, slices.Sorted(maps.Keys(took)), "%+v", limits)
	}
}

func TestOwnMessagesAreNotDisturbed(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		net := mock.NewNetwork(c, everyNetworkFault)
		for i := range 3 {
			net.Send(c, c.Self(), i)
		}
		for i := range 3 {
			require.Equal(c, i, machine.Receive[int](c))
		}
	})
}

// A nagger repeats its letter until it is halted.
type nagger struct{ speaker }

func (*nagger) Define(d *machine.Def) {
	d.State("Nagging", machine.Entry((*nagger).start), machine.On((*nagger).nag))
}

func (n *nagger) start(c *machine.Context) { c.Every(time.Second, 0) }

func (n *nagger) nag(c *machine.Context, _ int) { n.speak(c) }

// getsThrough wants one letter delivered after the start, and after each restart.
type getsThrough struct{}

func (*getsThrough) Define(d *monitor.Def) {
	d.Hot("Waiting", monitor.Goto[string]("Heard"))
	d.Cold("Heard", monitor.Goto[failover.Restarted]("Waiting"))
}

func TestRetriesGetThroughWhereverTheSenderCrashes(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		monitor.Add(c, &getsThrough{})
		net, to := mock.NewNetwork(c, everyNetworkFault), c.Create(&listener{new(string)})
		failover.Supervise(c, func() machine.Machine { return &nagger{speaker{net, to, "a"}} }, failover.Times(3))
	}, explorer.MaxSteps(60), explorer.Iterations(3000))
}

func TestEveryNetworkFaultShowsInCoverage(t *testing.T) {
	report, err := explorer.Explore(t.Context(), func(c *machine.Context) {
		say("abc")(c, mock.NewNetwork(c, everyNetworkFault), c.Create(&listener{new(string)}))
	})
	require.NoError(t, err)
	for _, fault := range []string{"lose", "duplicate", "reorder", "hold back", "partition", "stall"} {
		hit := func(row coverage.Row) bool { return row.Name == "network: "+fault && row.Hits > 0 }
		require.True(t, slices.ContainsFunc(report.Coverage, hit), fault)
	}
}

func TestStoryNamesWhatWasLost(t *testing.T) {
	report, err := explorer.Explore(t.Context(), func(c *machine.Context) {
		monitor.Add(c, &getsThrough{})
		say("a")(c, mock.NewNetwork(c, mock.Limits{Lose: 1}), c.Create(&listener{new(string)}))
	})
	require.NoError(t, err)
	require.Len(t, report.Violations, 1)
	require.Contains(t, report.Violations[0].Story, `the network loses string("a") to listener(`)
}

func TestNetworkMisuse(t *testing.T) {
	for want, body := range map[string]func(*machine.Context){
		"zero Network": func(c *machine.Context) { mock.Network{}.Send(c, c.Self(), 1) },
		"zero ID":      func(c *machine.Context) { mock.NewNetwork(c, everyNetworkFault).Send(c, machine.ID{}, 1) },
		"nil":          func(c *machine.Context) { mock.NewNetwork(c, everyNetworkFault).Send(c, c.Self(), nil) },
		"MaxDelay":     func(c *machine.Context) { mock.NewNetwork(c, mock.Limits{MaxDelay: -1}) },
	} {
		t.Run(want, func(t *testing.T) { explorer.Run(t, body, explorer.WantViolation(want)) })
	}
}

func TestNetworkIsReliableInProduction(t *testing.T) {
	rt := machine.NewRuntime()
	defer rt.Shutdown(context.Background())
	var heard string
	require.NoError(t, rt.Run(t.Context(), func(c *machine.Context) {
		say("aaa", "aaa")(c, mock.NewNetwork(c, everyNetworkFault), c.Self())
		for range 6 {
			heard += machine.Receive[string](c)
		}
	}))
	require.Equal(t, "aaaaaa", heard)
}
