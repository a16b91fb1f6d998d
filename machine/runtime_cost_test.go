package machine_test

import (
	"context"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unsafe"
	"weak"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

// A payload is large enough to have an allocation of its own.
type payload [64]byte

// A scale hands out payloads, and tells how many of them something still refers to.
type scale struct{ all []weak.Pointer[payload] }

func (s *scale) payload() *payload {
	p := new(payload)
	s.all = append(s.all, weak.Make(p))
	return p
}

func (s *scale) held() (n int) {
	runtime.GC()
	for _, p := range s.all {
		if p.Value() != nil {
			n++
		}
	}
	return n
}

// A keeper has a payload in its fields, and defers those that it is sent.
type keeper struct{ kept *payload }

func (*keeper) Define(d *machine.Def) {
	d.State("Keeping", machine.Defer[*payload](), machine.On(func(_ *keeper, c *machine.Context, f do) { f(c) }))
}

func TestWhatHasHaltedHoldsNoMemory(t *testing.T) {
	for name, end := range map[string]any{"Halt": do((*machine.Context).Halt), "crash": do(crash), "Terminate": failover.Terminate{}} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, r *rig) {
				var s scale
				watched, forRoot := r.supervise(func() machine.Machine { return &doer{} }), s.payload()
				ids := []machine.ID{
					r.Create(&keeper{s.payload()}),
					r.supervise(func() machine.Machine { return &keeper{forRoot} }, failover.MaxRestarts(0)),
				}
				for _, id := range ids {
					require.NoError(t, r.Send(id, s.payload()))
					forTimer := s.payload()
					r.do(id, func(c *machine.Context) {
						failover.Watch(c, watched)
						failover.WatchStops(c, watched)
						c.After(time.Hour, forTimer)
					})
				}
				synctest.Wait()
				require.Equal(t, len(s.all), s.held())
				for _, id := range ids {
					require.NoError(t, r.Send(id, end))
				}
				synctest.Wait()
				r.drops = nil
				require.Zero(t, s.held())
				runtime.KeepAlive(ids)
			})
		})
	}
}

func TestServiceForgetsItsHaltedWatchers(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		service := r.supervise(func() machine.Machine { return &doer{} })
		// A halted machine keeps its name, so the name lives exactly as long as the machine's record.
		name := string(make([]byte, len(payload{})))
		record := weak.Make(unsafe.StringData(name))
		r.do(r.Create(&doer{}, machine.Named(name)), func(c *machine.Context) {
			failover.Watch(c, service)
			failover.WatchStops(c, service)
			c.Halt()
		})
		pass(time.Second)
		runtime.GC()
		require.Nil(t, record.Value())
	})
}

func TestInboxGivesBackABurst(t *testing.T) {
	// The arrays of an inbox are out of a weak pointer's reach, so this weighs the heap. The burst takes megabytes.
	const burst, slack = 100_000, 256 << 10
	for _, name := range []string{"queued", "deferred"} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, r *rig) {
				served := 0
				id, before := r.Create(&door{&served}), liveHeap()
				release := func() { require.NoError(t, r.Send(id, "open")) }
				if name == "queued" {
					release()
					release = r.hold(id)
				}
				for range burst {
					r.Send(id, later{})
				}
				release()
				synctest.Wait()
				require.Equal(t, burst, served)
				require.Less(t, liveHeap(), before+slack)
			})
		})
	}
}

func TestNothingPollsForWaitingMachines(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		const waiters = 10
		for range waiters {
			r.do(r.Create(&doer{}), func(c *machine.Context) {
				c.Send(c.Create(&doer{}), noise{})
				machine.Receive[string](c)
			})
		}
		pass(time.Second)
		stacks := make([]byte, 1<<20)
		stacks = stacks[:runtime.Stack(stacks, true)]
		var ours int
		for stack := range strings.SplitSeq(string(stacks), "\n\n") {
			if strings.Contains(stack, "synctest bubble") && strings.Contains(stack, "internal/live") {
				require.Contains(t, stack, "machine.Receive", "only the waiters have goroutines")
				ours++
			}
		}
		require.Equal(t, waiters, ours)
	})
}

func TestAskAllocatesLittle(t *testing.T) {
	const most = 6 // BenchmarkAsk has the time.
	rt := machine.NewRuntime()
	defer rt.Shutdown(context.Background())
	id := rt.Create(&doer{})
	allocations := testing.AllocsPerRun(1000, func() {
		machine.Ask[bool](context.Background(), rt, id, func(replyTo machine.ID) any {
			return do(func(c *machine.Context) { agree(c, replyTo) })
		})
	})
	require.LessOrEqual(t, int(allocations), most)
}

func TestEndlessChainOfObservedWorkHoldsNoMemory(t *testing.T) {
	const steps = 2000
	var s scale
	observer := machine.Observer{Work: func(ctx context.Context, _ machine.Work) (context.Context, func(machine.Result)) {
		return context.WithValue(ctx, spanKey{}, s.payload()), nil
	}}
	inBubble(t, func(t *testing.T, r *rig) {
		var trace any
		var again do
		again = func(c *machine.Context) {
			if len(s.all) < steps {
				c.After(time.Second, again)
				return
			}
			c.After(time.Hour, noise{})
			c.Go(func(t *machine.Task) any { trace = t.Value(traceKey{}); return nil })
		}
		r.ask(traced(t, "first"), r.Create(&doer{}), func(c *machine.Context, replyTo machine.ID) {
			agree(c, replyTo)
			again(c)
		})
		pass(steps * time.Second)
		require.Less(t, s.held(), steps/4)
		require.Equal(t, "first", trace)
	}, machine.WithObserver(observer))
}
