package poolmanager

import (
	"errors"
	"flag"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer"
)

// This file has the measurements in docs/poolmanager.md.

var (
	seeds = flag.Int("seeds", 0, "run TestFindRate with this many seeds")
	soak  = flag.Int("soak", 0, "run TestSoak for this many iterations")
)

// BenchmarkFailover runs 10,000 iterations, half on each of two goroutines.
func BenchmarkFailover(b *testing.B) {
	const iterations = 10_000
	defer debug.SetGCPercent(debug.SetGCPercent(400)) // as in the pswb command's workers
	for _, test := range workloads {
		b.Run(test.name, func(b *testing.B) {
			steps := 0
			for b.Loop() {
				var reports [2]*explorer.Report
				var errs [2]error
				var halves sync.WaitGroup
				for i := range reports {
					halves.Go(func() {
						reports[i], errs[i] = explorer.Explore(b.Context(), scenario(test.workload, maxFailovers, noBug),
							explorer.Iterations(iterations/2), explorer.Seed(uint64(i+1)))
					})
				}
				halves.Wait()
				require.NoError(b, errors.Join(errs[:]...))
				require.Empty(b, slices.Concat(reports[0].Violations, reports[1].Violations))
				steps = reports[0].Steps + reports[1].Steps
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N), "s/10000-iterations")
			b.ReportMetric(float64(steps)/iterations, "steps/iteration")
		})
	}
}

// TestFindRate counts the seeds that find each bug within 10,000 iterations.
func TestFindRate(t *testing.T) {
	if *seeds == 0 {
		t.Skip("a measurement; run it with -seeds 20")
	}
	for _, b := range seededBugs {
		t.Run(b.name, func(t *testing.T) {
			var iterations, steps []int
			for seed := range *seeds {
				report, err := explorer.Explore(t.Context(), b.body(), explorer.Iterations(10_000), explorer.Seed(uint64(seed+1)))
				require.NoError(t, err)
				for _, v := range report.Violations {
					if !strings.Contains(v.Message, b.want) {
						t.Errorf("seed %d finds another violation: %s", seed+1, v.Message)
						continue
					}
					iterations, steps = append(iterations, v.Iteration), append(steps, v.Steps)
				}
			}
			require.NotEmpty(t, iterations, "no seed finds it")
			t.Logf("found by %d of %d seeds; iterations: median %d, most %d; steps once shrunk: median %d",
				len(iterations), *seeds, median(iterations), slices.Max(iterations), median(steps))
		})
	}
}

func median(values []int) int { return slices.Sorted(slices.Values(values))[len(values)/2] }

// TestSoak runs the correct service for long, and says what that covered.
func TestSoak(t *testing.T) {
	if *soak == 0 {
		t.Skip("a measurement; run it with -soak 1000000")
	}
	var covered coverage.Set
	var iterations, steps, bounded int
	for _, test := range workloads {
		share := (*soak + len(workloads) - 1) / len(workloads)
		report, err := explorer.Explore(t.Context(), scenario(test.workload, maxFailovers, noBug), explorer.Iterations(share))
		require.NoError(t, err)
		for _, v := range report.Violations {
			t.Fatalf("%s: %s", test.name, v.Story)
		}
		covered.Add(report.Coverage...)
		iterations, steps, bounded = iterations+report.Iterations, steps+report.Steps, bounded+report.Bounded
	}
	t.Logf("%d iterations (%d bounded), %d steps", iterations, bounded, steps)
	t.Logf("%+v", coverage.Summarize(covered.Rows()))
	for _, row := range covered.Rows() {
		if row.Counted() && row.Hits == 0 {
			t.Logf("never reached: %s %s %s %s%s", row.Kind, row.Machine, row.State, row.Event, row.Name)
		}
	}
}
