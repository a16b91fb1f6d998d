package explorer_test

import (
	"iter"
	"slices"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/internal/workload"
	"github.com/pswb/pswb/machine"
)

// roundTrip measures the unit of these benchmarks: a switch to a bare coroutine and back.
func roundTrip() float64 {
	const trips = 200_000
	next, stop := iter.Pull(func(yield func(struct{}) bool) {
		for yield(struct{}{}) {
		}
	})
	defer stop()
	start := time.Now()
	for range trips {
		next()
	}
	return float64(time.Since(start)) / trips
}

func median(samples []float64) float64 {
	slices.Sort(samples)
	return samples[len(samples)/2]
}

// timeExplore returns the nanoseconds that a search takes, and its report.
func timeExplore(b *testing.B, body func(*machine.Context), opts ...explorer.Option) (float64, *explorer.Report) {
	start := time.Now()
	report, err := explorer.Explore(b.Context(), body, append(opts, explorer.Strategy("random"))...)
	if err != nil || len(report.Violations) > 0 {
		b.Fatal(err, report)
	}
	return float64(time.Since(start)), report
}

// BenchmarkMessage is the cost of a message through Explore with its defaults.
func BenchmarkMessage(b *testing.B) {
	for _, w := range workload.All {
		b.Run(w.Name, func(b *testing.B) {
			var costs, ratios []float64
			for b.Loop() {
				elapsed, report := timeExplore(b, w.Body)
				cost := elapsed / float64(report.Iterations*w.Messages)
				costs, ratios = append(costs, cost), append(ratios, cost/roundTrip())
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(costs), "ns/msg")
			b.ReportMetric(median(ratios), "roundtrips/msg")
		})
	}
}
