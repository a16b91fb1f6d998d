package poolmanager

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer"
)

func (b seededBug) find(t testing.TB) explorer.Violation {
	report, err := explorer.Explore(t.Context(), b.body(), explorer.Iterations(ample))
	require.NoError(t, err)
	require.Len(t, report.Violations, 1)
	return report.Violations[0]
}

func TestTheFailoverIsDecisive(t *testing.T) {
	bugs := seededBugs
	if testing.Short() {
		bugs = bugs[:1]
	}
	for _, b := range bugs {
		if b.failovers == 0 {
			continue
		}
		t.Run(b.name, func(t *testing.T) {
			v := b.find(t)
			steps, err := explorer.Decisive(t.Context(), b.body(), v.Trace)
			require.NoError(t, err)
			var struck []int
			for _, d := range steps {
				if after := v.Trace.Decisions[len(v.Trace.Prefix(d.Step-1))]; after.Op.IsFailover() && d.Before == 0 {
					struck = append(struck, d.Step)
				}
			}
			require.Len(t, struck, 1, steps)
		})
	}
}

// BenchmarkDecisive finds the decisive steps of each bug's shrunk trace.
func BenchmarkDecisive(b *testing.B) {
	for _, bug := range seededBugs {
		b.Run(bug.name, func(b *testing.B) {
			v := bug.find(b)
			for b.Loop() {
				_, err := explorer.Decisive(b.Context(), bug.body(), v.Trace)
				require.NoError(b, err)
			}
			b.ReportMetric(float64(v.Steps), "steps")
		})
	}
}
