package machine_test

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/pswb/pswb/devtools/workload"
	"github.com/pswb/pswb/machine"
)

const messages = 200_000

// compare reports the medians of the time that subject takes for each of its
// messages, and of the ratio of that to what baseline takes just before.
func compare(b *testing.B, unit string, baseline, subject func() time.Duration) {
	var costs, ratios []float64
	for b.Loop() {
		base, cost := baseline(), subject()
		costs, ratios = append(costs, float64(cost)/messages), append(ratios, float64(cost)/float64(base))
	}
	slices.Sort(costs)
	slices.Sort(ratios)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(costs[len(costs)/2], "ns/msg")
	b.ReportMetric(ratios[len(ratios)/2], unit)
}

// produce times a program from its start until it calls done.
func produce(b *testing.B, program func(done func()) func(*machine.Context)) func() time.Duration {
	return func() time.Duration {
		rt, done := machine.NewRuntime(), make(chan struct{})
		defer rt.Shutdown(context.Background())
		start := time.Now()
		if err := rt.Run(b.Context(), program(func() { close(done) })); err != nil {
			b.Fatal(err)
		}
		<-done
		return time.Since(start)
	}
}

// The hand-written actors have a goroutine and a buffered channel each. Like
// any actor with more than one kind of event, they take them as interfaces.
const buffer = 1024

type ball struct{ n int }

func channelPingPong() time.Duration {
	start := time.Now()
	var actors sync.WaitGroup
	play := func(in, out chan any) {
		defer close(out)
		for event := range in {
			if event.(ball).n == 1 {
				return
			}
			out <- ball{event.(ball).n - 1}
		}
	}
	ping, pong := make(chan any, buffer), make(chan any, buffer)
	ping <- ball{messages}
	actors.Go(func() { play(ping, pong) })
	actors.Go(func() { play(pong, ping) })
	actors.Wait()
	return time.Since(start)
}

func channelFanIn() time.Duration {
	start, inbox := time.Now(), make(chan any, buffer)
	for range 8 {
		go func() {
			for n := range messages / 8 {
				inbox <- ball{n}
			}
		}()
	}
	for range messages {
		_ = (<-inbox).(ball)
	}
	return time.Since(start)
}

// BenchmarkProduction is the cost of a message, against that between hand-written actors.
func BenchmarkProduction(b *testing.B) {
	b.Run("pingpong", func(b *testing.B) {
		compare(b, "x-channels", channelPingPong,
			produce(b, func(done func()) func(*machine.Context) { return workload.Ring(2, 1, messages, done) }))
	})
	b.Run("fanin", func(b *testing.B) {
		compare(b, "x-channels", channelFanIn,
			produce(b, func(done func()) func(*machine.Context) { return workload.FanIn(8, messages/8, done) }))
	})
}

// A clerk serves one request at a time, and defers the others while it waits
// for its own event, which is behind them all in the inbox.
type clerk struct {
	left, backlog int
	done          func()
}

type (
	request struct{}
	served  struct{}
)

func (*clerk) Define(d *machine.Def) {
	d.State("Starting", machine.Entry(func(k *clerk, c *machine.Context) {
		for range k.backlog {
			c.Send(c.Self(), request{})
		}
		c.Goto("Free")
	}))
	d.State("Free", machine.On(func(k *clerk, c *machine.Context, _ request) {
		c.Send(c.Self(), request{})
		c.Send(c.Self(), served{})
		k.left -= 2
		if k.left > 0 {
			c.Goto("Busy")
			return
		}
		k.done()
		c.Halt()
	}))
	d.State("Busy", machine.Defer[request](), machine.Goto[served]("Free"))
}

// BenchmarkBacklog is the cost of a message behind 100,000 deferred events, against that behind 1,000.
func BenchmarkBacklog(b *testing.B) {
	behind := func(backlog int) func() time.Duration {
		run := produce(b, func(done func()) func(*machine.Context) {
			return func(c *machine.Context) { c.Create(&clerk{10*messages - backlog, backlog, done}) }
		})
		return func() time.Duration { return run() / 10 }
	}
	compare(b, "x-1000-queued", behind(1000), behind(100_000))
}

// BenchmarkIdleMachine is the memory of a machine that has handled an event and waits for the next.
func BenchmarkIdleMachine(b *testing.B) {
	const machines = 1_000_000
	used := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc + m.StackInuse)
	}
	for b.Loop() {
		rt, handled := machine.NewRuntime(), make(chan struct{})
		before := used()
		for range machines {
			rt.Send(rt.Create(&doer{}), do(func(*machine.Context) { handled <- struct{}{} }))
			<-handled
		}
		b.ReportMetric((used()-before)/machines, "B/machine")
		b.ReportMetric(0, "ns/op")
		if err := rt.Shutdown(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
}

type (
	echo     struct{}
	question struct{ replyTo machine.ID }
)

func (*echo) Define(d *machine.Def) {
	d.State("Up", machine.On(func(_ *echo, c *machine.Context, q question) { c.Send(q.replyTo, true) }))
}

// BenchmarkAsk compares Ask with a hand-written request and reply over channels, which can also be cancelled.
func BenchmarkAsk(b *testing.B) {
	ctx := b.Context()
	byHand := func() time.Duration {
		requests := make(chan chan bool, 1024)
		defer close(requests)
		go func() {
			for reply := range requests {
				reply <- true
			}
		}()
		start := time.Now()
		for range messages {
			reply := make(chan bool, 1)
			requests <- reply
			select {
			case <-reply:
			case <-ctx.Done():
			}
		}
		return time.Since(start)
	}
	rt := machine.NewRuntime()
	defer rt.Shutdown(ctx)
	server := rt.Create(&echo{})
	ask := func() {
		if _, err := machine.Ask[bool](ctx, rt, server, func(replyTo machine.ID) any { return question{replyTo} }); err != nil {
			b.Fatal(err)
		}
	}
	compare(b, "x-channels", byHand, func() time.Duration {
		start := time.Now()
		for range messages {
			ask()
		}
		return time.Since(start)
	})
	b.ReportMetric(testing.AllocsPerRun(1000, ask), "allocs/ask")
}
