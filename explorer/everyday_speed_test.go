package explorer_test

import (
	"maps"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

type (
	loaded struct {
		n   int
		err error
	}
	query    struct{ replyTo machine.ID }
	timedOut struct{}
)

type answerer struct{}

func (*answerer) Define(d *machine.Def) {
	d.State("Answering", machine.On(func(_ *answerer, c ctx, q query) { c.Send(q.replyTo, ack{}) }))
}

// BenchmarkEveryday is the cost of each everyday call, against what one would write without it.
func BenchmarkEveryday(b *testing.B) {
	const calls, iterations = 100, 300
	m := map[string]int{"a": 1, "b": 2, "c": 3, "d": 4, "e": 5, "f": 6, "g": 7, "h": 8}
	for _, pair := range []struct {
		name          string
		call, without func(c ctx, server machine.ID)
	}{
		{"Await", func(c ctx, _ machine.ID) {
			_, _ = machine.Await(c, func(*machine.Task) (int, error) { return len(m), nil })
		}, func(c ctx, _ machine.ID) {
			c.Go(func(*machine.Task) any { return loaded{len(m), nil} })
			machine.Receive[loaded](c)
		}},
		{"Call", func(c ctx, server machine.ID) {
			_, _ = machine.Call[ack](c, server, time.Second, func(replyTo machine.ID) any { return query{replyTo} })
		}, func(c ctx, server machine.ID) {
			limit := c.After(time.Second, timedOut{})
			c.Send(server, query{c.Self()})
			machine.Receive[any](c)
			limit.Stop()
		}},
		{"Range", func(c ctx, _ machine.ID) {
			for range machine.Range(c, m) {
			}
		}, func(ctx, machine.ID) {
			for _, k := range slices.Sorted(maps.Keys(m)) {
				_ = m[k]
			}
		}},
		{"Rand", func(c ctx, _ machine.ID) { c.Rand().IntN(1000) }, func(c ctx, _ machine.ID) { c.Intn(1000) }},
		{"Logger", func(c ctx, _ machine.ID) {
			c.Logger().Info("stored", "keys", len(m))
		}, func(c ctx, _ machine.ID) { c.Logf("stored %d keys", len(m)) }},
	} {
		measure := func(call func(ctx, machine.ID)) (elapsed, allocations float64) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			elapsed, _ = timeExplore(b, func(c ctx) {
				server := c.Create(&answerer{})
				for range calls {
					call(c, server)
				}
			}, explorer.Iterations(iterations))
			runtime.ReadMemStats(&after)
			return elapsed, float64(after.Mallocs - before.Mallocs)
		}
		b.Run(pair.name, func(b *testing.B) {
			var times, allocations []float64
			for b.Loop() {
				baseTime, baseAllocations := measure(pair.without)
				elapsed, allocated := measure(pair.call)
				times, allocations = append(times, elapsed/baseTime), append(allocations, allocated/baseAllocations)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(times), "x-time")
			b.ReportMetric(median(allocations), "x-allocs")
		})
	}
}
