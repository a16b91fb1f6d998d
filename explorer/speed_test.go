package explorer_test

import (
	"iter"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/pswb/pswb/devtools/workload"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover"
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

// amongIdle is a ring beside idle machines, each with a timer if so asked.
func amongIdle(machines int, timers bool, hops int) func(*machine.Context) {
	return func(c *machine.Context) {
		body := c.Self()
		for range machines {
			spawn(c, func(c ctx) {
				if timers {
					c.Every(time.Hour, ack{})
				}
				c.Send(body, ack{})
			})
			machine.Receive[ack](c)
		}
		workload.Ring(10, 1, hops, nil)(c)
	}
}

// BenchmarkIdle is the cost of a step beside 10,000 idle machines, against that
// beside 10. The runs are long, so that making the machines counts for little.
func BenchmarkIdle(b *testing.B) {
	for name, timers := range map[string]bool{"machines": false, "timers": true} {
		b.Run(name, func(b *testing.B) {
			step := func(machines int) float64 {
				elapsed, report := timeExplore(b, amongIdle(machines, timers, 1<<40),
					explorer.Iterations(8), explorer.MaxSteps(1_000_000), explorer.AllowNondeterminism())
				return elapsed / float64(report.Steps)
			}
			var ratios []float64
			for b.Loop() {
				ratios = append(ratios, step(10_000)/step(10))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(ratios), "x-10-idle")
		})
	}
}

func allocated() (objects, inUse float64) {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.Mallocs), float64(m.HeapAlloc + m.StackInuse)
}

// BenchmarkAllocations is what a longer run allocates for each further step,
// when its events need no memory of their own.
func BenchmarkAllocations(b *testing.B) {
	objects := func(steps int) float64 {
		before, _ := allocated()
		timeExplore(b, func(c ctx) { spin(c); spin(c) }, explorer.MaxSteps(steps))
		after, _ := allocated()
		return after - before
	}
	for b.Loop() {
		b.ReportMetric((objects(2000)-objects(1000))/(1000*1000), "allocs/step")
		b.ReportMetric(0, "ns/op")
	}
}

// BenchmarkLongSearch compares the memory and the goroutines of the last tenth of
// a million iterations with those of the second, with lassos sought and ql learning.
func BenchmarkLongSearch(b *testing.B) {
	const iterations, tenth = 1_000_000, 100_000
	for b.Loop() {
		var memory, goroutines [10]float64
		runs := 0
		passes(b, owing(func(c ctx) {
			runs++
			if runs%5003 == 0 && runs < iterations {
				_, inUse := allocated()
				memory[runs/tenth] = max(memory[runs/tenth], inUse)
				goroutines[runs/tenth] = max(goroutines[runs/tenth], float64(runtime.NumGoroutine()))
			}
			failover.Supervise(c, func() machine.Machine {
				return &doer{first: func(c ctx) { c.After(0, ack{}); machine.Receive[ack](c) }}
			})
			workload.Ring(3, 2, 5, nil)(c)
			spawn(c, payRent)
		}), explorer.Iterations(iterations), explorer.Strategy("ql", "portfolio", "ql", "ql", "ql"))
		b.ReportMetric(memory[9]/memory[1], "x-memory")
		b.ReportMetric(goroutines[9]-goroutines[1], "more-goroutines")
		b.ReportMetric(0, "ns/op")
	}
}

// BenchmarkLongTrace is the time and memory for each step of saving, loading,
// replaying and telling a trace of a million steps, against those of a tenth as many.
func BenchmarkLongTrace(b *testing.B) {
	cost := func(steps int) (elapsed, bytes float64) {
		body := func(c ctx) {
			workload.Ring(10, 1, steps/2, func() { panic("arrived") })(c)
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		start := time.Now()
		v, err := explorer.Replay(body, &trace.Trace{MaxSteps: 2 * steps})
		if err != nil || v.Steps < steps {
			b.Fatal(err, v)
		}
		path, err := v.Trace.Save(b.TempDir())
		if err != nil {
			b.Fatal(err)
		}
		loaded, err := trace.Load(path)
		if err != nil {
			b.Fatal(err)
		}
		v, err = explorer.Replay(body, loaded)
		if err != nil || v == nil {
			b.Fatal(err, v)
		}
		runtime.ReadMemStats(&after)
		return float64(time.Since(start)) / float64(steps), float64(after.TotalAlloc-before.TotalAlloc) / float64(steps)
	}
	for b.Loop() {
		shortTime, shortBytes := cost(100_000)
		longTime, longBytes := cost(1_000_000)
		b.ReportMetric(longTime, "ns/step")
		b.ReportMetric(longTime/shortTime, "x-time")
		b.ReportMetric(longBytes/shortBytes, "x-bytes")
		b.ReportMetric(0, "ns/op")
	}
}

// BenchmarkGrowth is the cost of a test with ten times as many of something, under the default strategy.
func BenchmarkGrowth(b *testing.B) {
	const few = 500
	for name, add := range map[string]func(c ctx, sink machine.ID, n int){
		"AtMost":   func(c ctx, sink machine.ID, n int) { c.Send(sink, later{}, machine.AtMost(n)) },
		"timers":   func(c ctx, sink machine.ID, _ int) { c.Send(sink, do(func(c ctx) { c.After(time.Hour, ack{}) })) },
		"tasks":    func(c ctx, _ machine.ID, _ int) { c.Go(func(*machine.Task) any { return ack{} }) },
		"machines": func(c ctx, _ machine.ID, _ int) { spawn(c, func(c ctx) { c.Send(c.Self(), ack{}) }) },
		"services": func(c ctx, _ machine.ID, _ int) {
			c.Send(failover.Supervise(c, func() machine.Machine { return &doer{} }), do(func(c ctx) { c.Send(c.Self(), ack{}) }))
		},
	} {
		b.Run(name, func(b *testing.B) {
			cost := func(n int) float64 {
				start := time.Now()
				passes(b, func(c ctx) {
					sink := spawn(c, nil)
					for range n {
						add(c, sink, n)
					}
				}, explorer.Iterations(20), explorer.MaxSteps(1_000_000))
				return float64(time.Since(start))
			}
			var ratios []float64
			for b.Loop() {
				ratios = append(ratios, cost(10*few)/cost(few))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(ratios), "x-cost")
		})
	}
}
