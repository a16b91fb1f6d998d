package strategy_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/machine"
)

func TestNewExplainsBadNames(t *testing.T) {
	for name, want := range map[string]string{
		"":           "the valid ones are random, lag:N",
		"best":       "dfs, dpor, portfolio, newest",
		"random:3":   "unknown strategy",
		"pct:":       "pct:D takes a number from 1 to 100000",
		"pct:0":      "pct:D takes a number",
		"lag:-1":     "lag:N takes a number",
		"prob:x":     "prob:N takes a number",
		"pct:100001": "pct:D takes a number",
	} {
		_, err := strategy.New(name)
		require.ErrorContains(t, err, want, name)
	}
}

func TestRegisterRefusesBadNames(t *testing.T) {
	maker := func(int) strategy.Strategy { return &newest{} }
	for _, name := range []string{"", "pct", "portfolio", "newest", "a:b", "a,b", "9"} {
		require.Panics(t, func() { strategy.Register(name, maker) }, name)
	}
	require.Panics(t, func() { strategy.Register("unmade", nil) })
	require.Equal(t, []string{"newest"}, strategy.Registered())
}

func TestPortfolioHasItsKindsOfStrategy(t *testing.T) {
	var kinds []string
	for _, name := range strategy.Expand("portfolio") {
		_, err := strategy.New(name)
		require.NoError(t, err)
		kind, _, _ := strings.Cut(name, ":")
		kinds = append(kinds, kind)
	}
	slices.Sort(kinds)
	require.Equal(t, []string{"lag", "pct", "pos", "prob", "random", "rare", "rotate"}, slices.Compact(kinds))
	require.Equal(t, slices.Concat([]string{"dfs"}, strategy.Expand("portfolio")), strategy.Expand("dfs", "portfolio"))
}

// race has a timer, a fault, a choice and two tasks, and fails in one of their many outcomes.
func race(c *machine.Context) {
	c.After(time.Second, "timeout")
	c.Go(func(*machine.Task) any { return "a" })
	c.Go(func(*machine.Task) any { return "b" })
	var order []string
	for range 3 {
		order = append(order, machine.Receive[string](c))
	}
	c.Assert(order[1] != "timeout" || !c.Fault("disk") || c.Intn(3) != 1, "unlucky")
}

func TestEachFindsTheSameAgainWithTheSameSeed(t *testing.T) {
	for _, name := range []string{
		"portfolio", "random", "lag", "prob", "pct", "delay", "pos", "ql", "dfs", "dpor",
		"lag:1", "lag:100000", "prob:100000", "pct:100000", "delay:100000",
	} {
		search := func() [3]int {
			report, err := explorer.Explore(t.Context(), race, explorer.Strategy(name), explorer.KeepGoing())
			require.NoError(t, err)
			require.Len(t, report.Violations, 1, name)
			return [3]int{report.Steps, report.Violations[0].Iteration, report.Violations[0].Count}
		}
		require.Equal(t, search(), search(), name)
	}
}
