package machine_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pswb/pswb/devtools/workload"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
	"github.com/stretchr/testify/require"
)

// Most of these tests run in a synctest bubble: time is virtual there, Wait
// returns when all is quiet, and a goroutine that outlives the test fails it.

type (
	do    func(*machine.Context)
	noise struct{}
	later struct{}
)

// A doer runs the functions that it is sent.
type doer struct{ last do }

func (*doer) Define(d *machine.Def) {
	d.State("Doing", machine.Ignore[noise](), machine.Defer[later](),
		machine.On(func(_ *doer, c *machine.Context, f do) { f(c) }),
		machine.On(func(m *doer, c *machine.Context, _ failover.Terminate) {
			if m.last != nil {
				m.last(c)
			}
		}))
}

// A rig is a runtime, and all that it has reported.
type rig struct {
	*machine.Runtime
	t        *testing.T
	mu       sync.Mutex
	log      bytes.Buffer
	failures []*machine.Failure
	drops    []machine.Drop
}

func (r *rig) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(p)
}

func inBubble(t *testing.T, test func(*testing.T, *rig), opts ...machine.RuntimeOption) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t}
		r.Runtime = machine.NewRuntime(append(opts, machine.WithLogger(slog.New(slog.NewTextHandler(r, nil))),
			machine.WithFailureHandler(func(f *machine.Failure) {
				r.mu.Lock()
				defer r.mu.Unlock()
				r.failures = append(r.failures, f)
			}),
			machine.WithDropHandler(func(d machine.Drop) {
				r.mu.Lock()
				defer r.mu.Unlock()
				r.drops = append(r.drops, d)
			}))...)
		defer func() { require.NoError(t, r.Shutdown(context.Background())) }()
		test(t, r)
	})
}

func (r *rig) do(to machine.ID, f do) { require.NoError(r.t, r.Send(to, f)) }

// pass lets virtual time pass, and everything come to rest.
func pass(d time.Duration) {
	<-time.After(d)
	synctest.Wait()
}

func (r *rig) supervise(root func() machine.Machine, opts ...failover.Option) (id machine.ID) {
	require.NoError(r.t, r.Run(r.t.Context(), func(c *machine.Context) { id = failover.Supervise(c, root, opts...) }))
	return id
}

func TestBlockedHandlerStallsNobody(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		const n = 50
		var all sync.WaitGroup
		all.Add(n)
		ids := make([]machine.ID, n)
		for i := range ids {
			ids[i] = r.Create(&doer{})
		}
		passed := make(chan int, n)
		// Each wakes the next and then blocks until all have run, so all must run at once.
		var link func(i int) do
		link = func(i int) do {
			return func(c *machine.Context) {
				if i+1 < n {
					c.Send(ids[i+1], link(i+1))
				}
				all.Done()
				all.Wait()
				passed <- i
			}
		}
		r.do(ids[0], link(0))
		pass(time.Second)
		require.Len(t, passed, n)
	})
}

func TestOneHandlerAtATime(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		id, next := r.Create(&doer{}), make([]int, 8)
		for sender := range next {
			go func() {
				for i := range 500 {
					r.Send(id, do(func(c *machine.Context) {
						c.Assert(next[sender] == i, "out of order")
						next[sender]++
					}))
				}
			}()
		}
		synctest.Wait()
		require.Empty(t, r.failures)
		require.Equal(t, []int{500, 500, 500, 500, 500, 500, 500, 500}, next)
	})
}

func TestIdleMachinesHoldNoGoroutine(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		before := runtime.NumGoroutine()
		for range 1000 {
			r.do(r.Create(&doer{}), func(c *machine.Context) { c.After(time.Hour, noise{}) })
		}
		pass(time.Second)
		require.Less(t, runtime.NumGoroutine(), before+50)
	})
}

func TestWorkloadsRunToTheirEnd(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		done := make(chan struct{}, 20)
		require.NoError(t, r.Run(t.Context(), workload.Ring(10, 8, 2000, func() { done <- struct{}{} })))
		require.NoError(t, r.Run(t.Context(), workload.FanIn(8, 2000, func() { done <- struct{}{} })))
		pass(time.Second)
		require.Len(t, done, 9)
	})
}

func TestRealTimers(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		start := time.Now()
		var at []time.Duration
		note := do(func(c *machine.Context) { at = append(at, c.Now().Sub(start)) })
		r.do(r.Create(&doer{}), func(c *machine.Context) {
			ticks := c.Every(10*time.Second, note)
			c.After(15*time.Second, do(func(*machine.Context) { <-time.After(30 * time.Second) }))
			c.After(55*time.Second, do(func(*machine.Context) { ticks.Stop() }))
		})
		pass(time.Hour)
		require.Equal(t, []time.Duration{10 * time.Second, 45 * time.Second, 50 * time.Second}, at)
	})
}

func TestFaultsNeverHappen(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		require.NoError(t, r.Run(t.Context(), func(c *machine.Context) {
			for range 1000 {
				c.Assert(!c.Fault("x"), "a fault in production")
			}
			c.Logf("checked %d", 1000)
		}))
		require.Contains(t, r.log.String(), `msg="checked 1000" machine=Setup(1)`)
	})
}

func TestAsk(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		id := r.Create(&doer{})
		ask := func(answer any) (int, error) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			return machine.Ask[int](ctx, r.Runtime, id, func(replyTo machine.ID) any {
				return do(func(c *machine.Context) {
					if answer != nil {
						c.Send(replyTo, answer)
						c.Send(replyTo, "a second answer")
					}
				})
			})
		}
		n, err := ask(7)
		require.NoError(t, err)
		require.Equal(t, 7, n)
		_, err = ask(os.ErrPermission)
		require.ErrorIs(t, err, os.ErrPermission)
		_, err = ask("seven")
		require.ErrorContains(t, err, "with string, not int")
		_, err = ask(nil)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		_, err = machine.Ask[int](t.Context(), r.Runtime, id, func(machine.ID) any { return noise{} })
		require.ErrorIs(t, err, machine.ErrDropped)
		r.do(id, (*machine.Context).Halt)
		_, err = ask(7)
		require.ErrorIs(t, err, machine.ErrDropped)
	})
}

func TestBadInputFromOutside(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		require.ErrorContains(t, r.Send(machine.ID{}, noise{}), "zero ID")
		require.ErrorContains(t, r.Send(r.Create(&doer{}), nil), "nil event")
		require.Panics(t, func() { r.Create(nil) })
		var f *machine.Failure
		require.ErrorAs(t, r.Run(t.Context(), func(*machine.Context) { panic(os.ErrClosed) }), &f)
		require.Equal(t, os.ErrClosed, f.Panic)
		require.Contains(t, f.Error(), "runtime_test.go:")
	})
}

func TestUnsupervisedFailureStopsOnlyItsMachine(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		bad, good := r.Create(&doer{}), r.Create(&doer{})
		require.NoError(t, r.Send(bad, later{}))
		r.do(bad, func(*machine.Context) { panic("boom") })
		synctest.Wait()
		require.Len(t, r.failures, 1)
		require.Equal(t, bad, r.failures[0].Machine)
		require.Equal(t, later{}, r.drops[0].Event)
		require.ErrorIs(t, r.Send(bad, noise{}), machine.ErrDropped)
		require.NoError(t, r.Send(good, noise{}))
	})
}

func TestDefaultFailureHandlerEndsTheProgram(t *testing.T) {
	if os.Getenv("FAIL_FOR_REAL") != "" {
		rt := machine.NewRuntime()
		rt.Send(rt.Create(&doer{}), do(func(c *machine.Context) {
			defer func() { _ = recover() }()
			c.Assert(false, "nobody swallows this")
		}))
		select {}
	}
	cmd := exec.Command(os.Args[0], "-test.run", "^"+t.Name()+"$", "-test.timeout", "1m")
	cmd.Env = append(os.Environ(), "FAIL_FOR_REAL=1")
	out, err := cmd.CombinedOutput()
	require.Error(t, err)
	require.Contains(t, string(out), "panic: assertion in doer(1)")
}

func TestRestartWaitsForOldHandlersAndFencesThem(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		roots, outsider := 0, r.Create(&doer{})
		service := r.supervise(func() machine.Machine { roots++; return &doer{} })
		notice := make(chan failover.Restarted, 1)
		r.do(outsider, func(c *machine.Context) {
			failover.Watch(c, service)
			notice <- machine.Receive[failover.Restarted](c)
		})
		release, steps := make(chan struct{}), make(chan string, 10)
		r.do(service, func(c *machine.Context) {
			c.Send(c.Create(&doer{}), do(func(c *machine.Context) {
				<-release
				c.Send(outsider, do(func(*machine.Context) { steps <- "a ghost's event" }))
			}))
			c.Go(func(t *machine.Task) any {
				<-t.Done()
				steps <- "cancelled"
				return nil
			})
		})
		pass(time.Second)
		r.do(service, func(*machine.Context) { panic("boom") })
		pass(time.Minute)
		r.do(service, func(*machine.Context) { steps <- "held for the new root" })
		require.Equal(t, 1, roots)

		close(release)
		pass(time.Second)
		require.Equal(t, failover.Restarted{Service: service, Count: 1}, <-notice)
		require.Equal(t, "cancelled", <-steps)
		require.Equal(t, "held for the new root", <-steps)
		require.Empty(t, steps)
		require.Empty(t, r.failures)
		require.Contains(t, r.log.String(), "error=boom")
	})
}

// A quitter fails as it starts.
type quitter struct{}

func (*quitter) Define(d *machine.Def) {
	d.State("Starting", machine.Entry(func(_ *quitter, c *machine.Context) { c.Assert(false, "cannot start") }))
}

func TestRestartsBackOffUpToALimit(t *testing.T) {
	for name, root := range map[string]func(int) machine.Machine{
		"the root fails": func(int) machine.Machine { return &quitter{} },
		"the root function fails": func(call int) machine.Machine {
			if call > 1 {
				panic("cannot start")
			}
			return &quitter{}
		},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, r *rig) {
				start := time.Now()
				var at []float64
				service := r.supervise(func() machine.Machine {
					at = append(at, time.Since(start).Seconds())
					return root(len(at))
				}, failover.Backoff(time.Second, 5*time.Second), failover.MaxRestarts(5))
				pass(time.Hour)
				require.Equal(t, []float64{0, 1, 3, 7, 12, 17}, at)
				require.Len(t, r.failures, 1)
				require.Contains(t, r.failures[0].Message, "cannot start (quitterService(2) has had its 5 restarts")
				require.ErrorIs(t, r.Send(service, noise{}), machine.ErrDropped)
			})
		})
	}
}

func TestHealthyServiceEarnsItsRestartsBack(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		roots := 0
		service := r.supervise(func() machine.Machine { roots++; return &doer{} }, failover.MaxRestarts(1))
		for range 5 {
			r.do(service, func(*machine.Context) { panic("now and then") })
			pass(2 * time.Minute)
		}
		require.Equal(t, 6, roots)
		require.Empty(t, r.failures)
	})
}

func TestShutdownDuringBackOff(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		r.supervise(func() machine.Machine { return &quitter{} }, failover.Backoff(time.Hour, time.Hour))
		pass(time.Second)
		start := time.Now()
		require.NoError(t, r.Shutdown(t.Context()))
		require.Less(t, time.Since(start), time.Second)
	})
}

func TestInboxLimit(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		id, release, results := r.Create(&doer{}), make(chan struct{}), 0
		r.do(id, func(c *machine.Context) {
			c.After(0, do(func(*machine.Context) { results++ }))
			c.Raise(noise{})
			<-release
		})
		synctest.Wait()
		require.NoError(t, r.Send(id, later{}))
		require.NoError(t, r.Send(id, noise{}))
		require.ErrorIs(t, r.Send(id, 3), machine.ErrInboxFull)
		require.Equal(t, []machine.Drop{{To: id, Event: 3, Reason: "the inbox is full"}}, r.drops)
		close(release)
		pass(time.Second)
		require.Equal(t, 1, results)
		require.NoError(t, r.Send(id, later{}))
		require.ErrorIs(t, r.Send(id, noise{}), machine.ErrInboxFull, "deferred events take up room")
	}, machine.WithInboxLimit(2))
}

type strict struct{}

func (*strict) Define(d *monitor.Def) {
	d.State("Watching", monitor.On(func(_ *strict, c *monitor.Context, _ noise) { c.Assert(false, "noise") }))
}

func TestMonitorsAreOffByDefault(t *testing.T) {
	for want, opts := range [][]machine.RuntimeOption{nil, {machine.WithMonitors()}} {
		inBubble(t, func(t *testing.T, r *rig) {
			require.NoError(t, r.Run(t.Context(), func(c *machine.Context) {
				monitor.Add(c, &strict{})
				c.Announce(noise{})
				c.Announce(noise{})
			}))
			synctest.Wait()
			require.Len(t, r.failures, want)
		}, opts...)
	}
}

func TestShutdownDrainsAndThenTerminates(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		var order []string
		say := func(s string) do { return func(*machine.Context) { order = append(order, s) } }
		parent := r.Create(&doer{last: say("parent")})
		r.do(parent, func(c *machine.Context) {
			child := c.Create(&doer{last: say("child")})
			c.Go(func(*machine.Task) any {
				<-time.After(100 * time.Millisecond)
				return do(func(c *machine.Context) { c.Send(child, say("work")) })
			})
		})
		r.do(r.Create(&doer{}), func(c *machine.Context) {
			c.Every(time.Hour, noise{})
			machine.Receive[string](c)
		})
		require.NoError(t, r.Shutdown(t.Context()))
		require.Equal(t, []string{"work", "child", "parent"}, order)
		require.ErrorIs(t, r.Send(parent, noise{}), machine.ErrStopped)
		require.ErrorIs(t, r.Run(t.Context(), say("never")), machine.ErrStopped)
		require.NotZero(t, r.Create(&quitter{}))
	})
}

func TestFailureHandlerCanShutDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var rt *machine.Runtime
		result := make(chan error)
		rt = machine.NewRuntime(machine.WithLogger(slog.New(slog.DiscardHandler)),
			machine.WithFailureHandler(func(*machine.Failure) { result <- rt.Shutdown(t.Context()) }))
		rt.Create(&quitter{})
		require.NoError(t, <-result)
	})
}

func TestTaskOfAHaltedMachineStillFailsItsService(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		roots := 0
		r.do(r.supervise(func() machine.Machine { roots++; return &doer{} }), func(c *machine.Context) {
			c.Send(c.Create(&doer{}), do(func(c *machine.Context) {
				c.Go(func(t *machine.Task) any { <-t.Done(); panic("late") })
				c.Halt()
			}))
		})
		pass(time.Second)
		require.Equal(t, 2, roots)
	})
}

func TestShutdownEndsEndlessWork(t *testing.T) {
	rt := machine.NewRuntime(machine.WithDrainTime(time.Millisecond))
	require.NoError(t, rt.Run(t.Context(), workload.Ring(10, 8, 1<<60, nil)))
	rt.Send(rt.Create(&doer{}), do(func(c *machine.Context) {
		c.Go(func(t *machine.Task) any { <-t.Done(); return nil })
	}))
	require.NoError(t, rt.Shutdown(t.Context()))
}

func TestShutdownHonoursItsContext(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		release, sent := make(chan struct{}), false
		r.do(r.Create(&doer{}), func(c *machine.Context) {
			<-release
			c.Send(c.Self(), noise{})
			sent = true
		})
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		err := r.Shutdown(ctx)
		require.True(t, errors.Is(err, context.DeadlineExceeded) && strings.Contains(err.Error(), "still running"), err)
		close(release)
		synctest.Wait()
		require.False(t, sent)
	})
}

func TestTerminateEndsAnAwaitAndCancelsItsTask(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		var cancelled, resumed, terminated atomic.Bool
		id := r.Create(&doer{last: func(*machine.Context) { terminated.Store(true) }})
		r.do(id, func(c *machine.Context) {
			_, _ = machine.Await(c, func(t *machine.Task) (int, error) {
				<-t.Done()
				cancelled.Store(true)
				return 0, t.Err()
			})
			resumed.Store(true)
		})
		pass(time.Second)
		require.NoError(t, r.Send(id, failover.Terminate{}))
		pass(time.Second)
		require.True(t, cancelled.Load() && terminated.Load())
		require.False(t, resumed.Load())
	})
}
