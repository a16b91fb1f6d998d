package job

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/coverage"
)

func stateRow(state string, counts coverage.Counts) coverage.Row {
	return coverage.Row{Key: coverage.Key{Kind: coverage.State, Package: "bank", Machine: "Teller", State: state}, Counts: counts}
}

func TestSavedTargetsKeepTheirMeaning(t *testing.T) {
	row := stateRow("Open", coverage.Counts{})
	require.Equal(t, Target(0xc71b12dadd57c010), HitOf(&row))
}

func TestTheFirstWitnessOfATargetIsKept(t *testing.T) {
	open, killed := stateRow("Open", coverage.Counts{Hits: 1}), stateRow("Open", coverage.Counts{Hits: 1, Crashes: 1})
	missed := stateRow("Shut", coverage.Counts{})
	var earlier, later WitnessLog
	earlier.Note(Batch{Index: 1}, Result{Iterations: 5, Coverage: []coverage.Row{open, missed}})
	later.Note(Batch{Index: 2}, Result{Iterations: 6, Coverage: []coverage.Row{open, missed}})
	later.Note(Batch{Index: 3}, Result{Iterations: 7, Coverage: []coverage.Row{killed, missed}})

	require.Equal(t, Witnesses{
		{Batch{Index: 1, Count: 5}, []Target{HitOf(&open)}},
		{Batch{Index: 3, Count: 7}, []Target{FailoverAt(&open)}},
	}, earlier.All().With(later.All()))
}
