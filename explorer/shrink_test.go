package explorer_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
	"github.com/stretchr/testify/require"
)

// relay fails after exactly 25 steps of two machines, once the body has created all.
func relay(busy int) do {
	return func(c ctx) {
		for range busy {
			spin(c)
		}
		echo := spawn(c, nil)
		for range 5 {
			body := c.Self()
			c.Send(echo, do(func(c ctx) { c.Send(body, ack{}) }))
			machine.Receive[ack](c)
		}
		c.Send(echo, do(func(c ctx) { c.Assert(false, "the sixth") }))
	}
}

func TestShrinksAwayUnrelatedMachines(t *testing.T) {
	require.Equal(t, 25, finds(t, explorer.Assertion, relay(0)).Steps)
	for seed := range uint64(5) {
		v := finds(t, explorer.Assertion, relay(12), explorer.Seed(seed), explorer.Strategy("random"))
		require.Greater(t, v.Trace.Unshrunk, 150)
		require.Equal(t, 25+12, v.Steps, "all that is left of the twelve is their creation")
	}
}

func TestShrinksAwayFaultsFailoversTimersAndChoices(t *testing.T) {
	for seed := range uint64(10) {
		v := finds(t, explorer.Assertion, func(c ctx) {
			failover.Supervise(c, func() machine.Machine {
				return &doer{first: func(c ctx) { c.Every(time.Second, ack{}) }}
			}, failover.Times(3))
			needed := 0
			for range 10 {
				failover.Point(c, "round")
				c.Fault("harmless")
				if c.Fault("needed") {
					needed++
				}
			}
			c.Assert(needed < 2 || c.Intn(100) < 40, "two and a big one")
		}, explorer.Seed(seed), explorer.MaxSteps(200))
		text := string(v.Trace.Encode())
		require.Equal(t, 12, v.Steps, text)
		require.Equal(t, 2, strings.Count(text, "fault yes"), text)
		require.Contains(t, text, "choice 40\n")
	}
}

func TestShrinkingKeepsTheSameObligation(t *testing.T) {
	for seed := range uint64(5) {
		v := finds(t, explorer.Liveness, func(c ctx) {
			addDebtor(c)
			spin(c)
			if c.Intn(1000) == 0 {
				c.Announce(owe("tax"))
			} else {
				failover.Point(c, "on the way")
				c.Announce(owe("rent"))
			}
		}, explorer.Seed(seed), explorer.MaxSteps(100), explorer.Strategy("random"))
		require.Contains(t, v.Message, "rent is paid")
		require.Equal(t, 3, v.Steps)
	}
}

func TestStory(t *testing.T) {
	type Order struct {
		Item  string
		Count int
		Note  *string
	}
	v := finds(t, explorer.Unhandled, func(c ctx) {
		shop := c.Create(&doer{}, machine.Named("shop"))
		c.Logf("ordering \x1b[2J")
		if c.Fault("typo") {
			c.Send(shop, Order{Item: "tea", Count: 2}) // here
		}
	})
	require.Contains(t, lineOf(t, v), "// here")
	story := regexp.MustCompile(`  \(\w+\.go:\d+\)|/\S+\.go:\d+`).ReplaceAllString(v.Story, "")
	require.Equal(t, `unhandled: shop(2) has no rule for Order in state Doing; add On, Goto, Defer or Ignore for it
    at , step 3

faults and failovers:
    2 fault "typo" happens in Test(1)

steps:
    1 Test(1) starts
    2 Test(1) creates shop(2)
        log: ordering \x1b[2J
        fault "typo" happens
    3 Test(1) sends Order{Item: "tea", Count: 2} to shop(2)
    4 shop(2) starts in Doing
    5 shop(2) handles Order{Item: "tea", Count: 2} in Doing
`, story)
}

func TestStepsThroughMocksHaveTheUsersLine(t *testing.T) {
	v := finds(t, explorer.Unhandled, func(c ctx) {
		mock.NewNetwork(c, mock.Limits{}).Send(c, spawn(c, nil), "unknown") // here
	})
	require.Contains(t, lineOf(t, v), "// here")
}

func TestStaleTrace(t *testing.T) {
	v := finds(t, explorer.Assertion, relay(0))
	again, err := explorer.Replay(func(c ctx) { c.Send(spawn(c, nil), ack{}) }, v.Trace)
	require.Nil(t, again)
	require.ErrorIs(t, err, explorer.ErrStale)
	require.ErrorContains(t, err, `expected "Test(1) sends do to doer(2)", but got "Test(1) sends ack to doer(2)"`)

	again, err = explorer.Replay(func(c ctx) {
		failover.Point(c, "new")
		relay(0)(c)
	}, v.Trace)
	require.NoError(t, err)
	require.Equal(t, "the sixth", again.Message, "a bug that is still there is still found")
}

// A fault only makes the bug likelier here, and no edit of a run with faults leads to a run without.
func TestShrinkingDropsFaultsThatOnlyStirTheSchedule(t *testing.T) {
	for seed := range uint64(10) {
		v := finds(t, explorer.Assertion, func(c ctx) {
			c.Assert(!c.Fault("stir") && (c.Intn(4) != 3 || c.Intn(4) != 2), "the bug")
		}, explorer.Seed(seed))
		require.NotContains(t, v.Story, "stir")
	}
}
