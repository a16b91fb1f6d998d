package job

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/internal/archive"
)

func TestWhatABatchInheritsDoesNotDependOnWorkers(t *testing.T) {
	inherited := func(workers int) map[int][]archive.Entry {
		got := map[int][]archive.Entry{}
		search := NewSearch(Settings{Iterations: 60_000}, Position{Batches: 3, Iterations: 192})
		drive(search, workers, rand.New(rand.NewPCG(uint64(workers), 1)), func(b Batch) Result {
			got[b.Index] = b.Archive
			return Result{Iterations: b.Count, Archive: []archive.Entry{{Situation: uint64(b.Index), Visits: 1, Length: 1}}}
		})
		return got
	}
	want := inherited(1)
	require.Empty(t, want[3+2*smallestRound-1])
	require.Len(t, want[3+2*smallestRound], smallestRound)
	for _, workers := range []int{2, 7, 1000} {
		require.Equal(t, want, inherited(workers))
	}
}

func TestMoreBatchesCanRunAtOnceAsASearchGoesOn(t *testing.T) {
	search := NewSearch(Settings{Iterations: Endless}, Position{})
	var atOnce []int
	for range 6 {
		var running []Batch
		for b, ok := search.Next(); ok; b, ok = search.Next() {
			running = append(running, b)
		}
		for _, b := range running {
			search.Finish(b, Result{})
		}
		atOnce = append(atOnce, len(running))
	}
	require.Equal(t, []int{8, 24, 96, 384, 1536, 6144}, atOnce)
}
