//go:build unix

package main

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestMissesRankLastAndAreMarked(t *testing.T) {
	find := func(n int) search { return search{true, n, time.Duration(n) * time.Millisecond} }
	quickMiss := search{false, 100, time.Millisecond}
	require.Equal(t, "8", cell{find(8), quickMiss, find(2)}.median("%.0f", milliseconds))
	require.Equal(t, "5", cell{find(8), find(2)}.median("%.0f", iterations))
	require.Equal(t, ">54", cell{find(8), quickMiss}.median("%.0f", iterations))
	require.InDelta(t, 20, cell{find(4), quickMiss}.geometricMean(iterations), 1e-9)
}

func TestComparePrintsTheTables(t *testing.T) {
	var out strings.Builder
	transfer := buggy[len(buggy)-1:]
	require.NoError(t, trial{seeds: 3, iterations: 200}.compare(&out, transfer, []contender{portfolio, baseline}))
	require.Contains(t, out.String(), "| Seeds that find it | portfolio | baseline |\n|---|--:|--:|\n| transfer | 3/3 | 3/3 |\n")
	require.Contains(t, out.String(), "Portfolio over baseline")
}

func TestCheckFailsOnAnyViolation(t *testing.T) {
	short, s := trial{iterations: 10}, buggy[len(buggy)-1]
	require.NoError(t, short.check(io.Discard, []scenario{s.mended()}, []contender{portfolio}))
	s.want = ""
	require.ErrorContains(t, short.check(io.Discard, []scenario{s}, []contender{portfolio}), "applied twice")
}

func TestEachBugHasItsFixedProtocol(t *testing.T) {
	for _, s := range buggy {
		require.True(t, strings.HasPrefix(s.name, s.mended().name), s.name)
	}
}
