package explorer_test

import (
	"context"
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
	query struct{ replyTo machine.ID }
	// Without Call, a request and its reply need a number, or a late reply would pass for the next one.
	numberedQuery struct {
		replyTo machine.ID
		number  int
	}
	numberedReply struct{ number int }
	timedOut      struct{}
)

type answerer struct{}

func (*answerer) Define(d *machine.Def) {
	d.State("Answering",
		machine.On(func(_ *answerer, c ctx, q query) { c.Send(q.replyTo, ack{}) }),
		machine.On(func(_ *answerer, c ctx, q numberedQuery) { c.Send(q.replyTo, numberedReply{q.number}) }))
}

// callByHand does what Call does, with a timer, a Send and Receives.
func callByHand(c ctx, server machine.ID, number int) error {
	limit := c.After(time.Second, timedOut{})
	defer limit.Stop()
	c.Send(server, numberedQuery{c.Self(), number})
	for {
		reply, ok := machine.Receive[any](c).(numberedReply)
		if !ok {
			return context.DeadlineExceeded
		}
		if reply.number == number {
			return nil
		}
	}
}

// BenchmarkEveryday is the cost of each everyday call, against what one would write without it.
func BenchmarkEveryday(b *testing.B) {
	const calls, iterations = 100, 300
	m := map[string]int{"a": 1, "b": 2, "c": 3, "d": 4, "e": 5, "f": 6, "g": 7, "h": 8}
	for _, pair := range []struct {
		name          string
		call, without func(c ctx, server machine.ID, i int)
	}{
		{"Await", func(c ctx, _ machine.ID, _ int) {
			_, _ = machine.Await(c, func(*machine.Task) (int, error) { return len(m), nil })
		}, func(c ctx, _ machine.ID, _ int) {
			c.Go(func(*machine.Task) any { return loaded{len(m), nil} })
			machine.Receive[loaded](c)
		}},
		{"Call", func(c ctx, server machine.ID, _ int) {
			_, _ = machine.Call[ack](c, server, time.Second, func(replyTo machine.ID) any { return query{replyTo} })
		}, func(c ctx, server machine.ID, i int) { _ = callByHand(c, server, i) }},
		{"Range", func(c ctx, _ machine.ID, _ int) {
			for range machine.Range(c, m) {
			}
		}, func(ctx, machine.ID, int) {
			for _, k := range slices.Sorted(maps.Keys(m)) {
				_ = m[k]
			}
		}},
		{"Rand", func(c ctx, _ machine.ID, _ int) { c.Rand().IntN(1000) }, func(c ctx, _ machine.ID, _ int) { c.Intn(1000) }},
		{"Logger", func(c ctx, _ machine.ID, _ int) {
			c.Logger().Info("stored", "keys", len(m))
		}, func(c ctx, _ machine.ID, _ int) { c.Logf("stored %d keys", len(m)) }},
	} {
		measure := func(call func(ctx, machine.ID, int)) (elapsed, allocations float64) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			elapsed, _ = timeExplore(b, func(c ctx) {
				server := c.Create(&answerer{})
				for i := range calls {
					call(c, server, i)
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
