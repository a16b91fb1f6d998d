package machine_test

import (
	"context"
	"log/slog"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
	"github.com/stretchr/testify/require"
)

func crash(*machine.Context) { panic("boom") }

// hold keeps a machine in a handler, which goes on with then once it is released.
func (r *rig) hold(id machine.ID, then ...do) (release func()) {
	gate := make(chan struct{})
	r.do(id, func(c *machine.Context) {
		<-gate
		for _, f := range then {
			f(c)
		}
	})
	synctest.Wait()
	return func() {
		close(gate)
		synctest.Wait()
	}
}

// ask has f run as the request of an Ask, and returns the channel on which the Ask's error will come.
func (r *rig) ask(ctx context.Context, to machine.ID, f func(c *machine.Context, replyTo machine.ID)) <-chan error {
	result := make(chan error, 1)
	go func() {
		_, err := machine.Ask[bool](ctx, r.Runtime, to, func(replyTo machine.ID) any {
			return do(func(c *machine.Context) { f(c, replyTo) })
		})
		result <- err
	}()
	synctest.Wait()
	return result
}

func agree(c *machine.Context, replyTo machine.ID) { c.Send(replyTo, true) }

func TestBacklogIsReportedOnce(t *testing.T) {
	const backlog = 700 // fills several arrays of mail
	for name, end := range map[string]func(*rig, machine.ID) do{
		"Halt":  func(*rig, machine.ID) do { return (*machine.Context).Halt },
		"crash": func(*rig, machine.ID) do { return crash },
		"Terminate": func(_ *rig, id machine.ID) do {
			return func(c *machine.Context) { c.Send(id, failover.Terminate{}) }
		},
		"Shutdown": func(r *rig, _ machine.ID) do {
			return func(*machine.Context) {
				go r.Shutdown(context.Background())
				<-time.After(time.Minute)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, r *rig) {
				parent := r.Create(&doer{})
				r.do(parent, func(c *machine.Context) {
					c.Create(&doer{last: func(*machine.Context) { <-time.After(time.Minute) }})
				})
				require.NoError(t, r.Send(parent, later{}, machine.MustHandle()))
				release := r.hold(parent, end(r, parent))
				want := []any{later{}}
				for i := range backlog {
					require.NoError(t, r.Send(parent, i))
					want = append(want, i)
				}
				asked := r.ask(t.Context(), parent, agree)
				release()
				pass(time.Hour)
				require.ErrorIs(t, <-asked, machine.ErrDropped)
				require.Len(t, r.drops, len(want)+1)
				for i, event := range want {
					require.Equal(t, event, r.drops[i].Event)
				}
				require.Equal(t, 1, strings.Count(r.log.String(), "with MustHandle"))
			})
		})
	}
}

func TestServiceThatEndsReportsWhatItHeld(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		service := r.supervise(func() machine.Machine { return &doer{} }, failover.Backoff(time.Hour, time.Hour))
		r.do(service, crash)
		synctest.Wait()
		require.NoError(t, r.Send(service, "held"))
		require.NoError(t, r.Send(service, failover.Terminate{}))
		synctest.Wait()
		require.Len(t, r.drops, 1)
		require.Equal(t, "held", r.drops[0].Event)
	})
}

// failLate leaves behind a task of a halted child, which panics once the gate is closed.
func failLate(gate chan struct{}) do {
	return func(c *machine.Context) {
		c.Send(c.Create(&doer{}), do(func(c *machine.Context) {
			c.Go(func(*machine.Task) any { <-gate; panic("late") })
			c.Halt()
		}))
	}
}

func TestLateFailureSparesTheNewIncarnation(t *testing.T) {
	for name, wait := range map[string]time.Duration{"before the restart": 0, "after the restart": 2 * time.Second} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, r *rig) {
				roots, gate := 0, make(chan struct{})
				service := r.supervise(func() machine.Machine { roots++; return &doer{} },
					failover.Backoff(time.Second, time.Second), failover.MaxRestarts(1))
				r.do(service, failLate(gate))
				synctest.Wait()
				r.do(service, crash)
				pass(wait)
				close(gate)
				pass(time.Hour)
				require.NoError(t, <-r.ask(t.Context(), service, agree))
				require.Equal(t, 2, roots)
				require.Empty(t, r.failures)
				require.Contains(t, r.log.String(), "error=late")
			})
		})
	}
}

func TestInnerServiceOutOfRestartsReachesTheFailureHandler(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		outer := r.supervise(func() machine.Machine { return &doer{} })
		r.do(outer, func(c *machine.Context) {
			failover.Supervise(c, func() machine.Machine { return &quitter{} }, failover.MaxRestarts(2))
		})
		pass(time.Hour)
		require.Len(t, r.failures, 1)
		require.NoError(t, <-r.ask(t.Context(), outer, agree))
	})
}

// A logFunc is a logger that calls itself with each line.
type logFunc func(context.Context, slog.Record)

func (logFunc) Enabled(context.Context, slog.Level) bool { return true }
func (f logFunc) WithAttrs([]slog.Attr) slog.Handler     { return f }
func (f logFunc) WithGroup(string) slog.Handler          { return f }
func (f logFunc) Handle(ctx context.Context, line slog.Record) error {
	f(ctx, line)
	return nil
}

func TestPanicInACallbackWedgesNothing(t *testing.T) {
	const bug = "a bug in a callback"
	observe := machine.WithObserver
	for name, option := range map[string]machine.RuntimeOption{
		"logger":       machine.WithLogger(slog.New(logFunc(func(context.Context, slog.Record) { panic(bug) }))),
		"drop handler": machine.WithDropHandler(func(machine.Drop) { panic(bug) }),
		"Drop":         observe(machine.Observer{Drop: func(machine.Drop) { panic(bug) }}),
		"Transition":   observe(machine.Observer{Transition: func(machine.Transition) { panic(bug) }}),
		"Failure":      observe(machine.Observer{Failure: func(*machine.Failure) { panic(bug) }}),
		"Restart":      observe(machine.Observer{Restart: func(machine.ID, int) { panic(bug) }}),
		"Work": observe(machine.Observer{Work: func(context.Context, machine.Work) (context.Context, func(machine.Result)) {
			panic(bug)
		}}),
		"end of Work": observe(machine.Observer{Work: func(context.Context, machine.Work) (context.Context, func(machine.Result)) {
			return nil, func(machine.Result) { panic(bug) }
		}}),
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var reported atomic.Bool
				r := &rig{t: t, Runtime: machine.NewRuntime(machine.WithLogger(slog.New(slog.DiscardHandler)), option,
					machine.WithFailureHandler(func(f *machine.Failure) { reported.Store(f.Panic == bug) }))}
				service := r.supervise(func() machine.Machine { return &doer{} })
				require.NoError(t, r.Send(service, later{}))
				r.do(service, crash)
				pass(time.Minute)
				require.NoError(t, <-r.ask(t.Context(), service, agree))
				require.NoError(t, r.Shutdown(t.Context()))
				require.Equal(t, name != "logger", reported.Load())
			})
		})
	}
}

// A scribe notes the numbers that are sent.
type scribe struct{ seen *[]int }

func (*scribe) Define(d *monitor.Def) {
	d.State("Noting", monitor.On(func(m *scribe, _ *monitor.Context, n int) {
		*m.seen = append(*m.seen, n)
		runtime.Gosched() // Another sender now waits to overtake this one.
	}))
}

func TestMonitorsSeeTheOrderOfTheInbox(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		const senders, each = 8, 500
		var seen, taken []int
		require.NoError(t, r.Run(t.Context(), func(c *machine.Context) { monitor.Add(c, &scribe{&seen}) }))
		receiver := r.Create(&doer{})
		r.do(receiver, func(c *machine.Context) {
			for range senders * each {
				taken = append(taken, machine.Receive[int](c))
			}
		})
		for sender := range senders {
			r.do(r.Create(&doer{}), func(c *machine.Context) {
				for i := range each {
					c.Send(receiver, sender*each+i)
				}
			})
		}
		pass(time.Second)
		require.Len(t, taken, senders*each)
		require.Equal(t, seen, taken)
	}, machine.WithMonitors())
}

func TestTimersArriveInDeadlineOrder(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		const deadlines, each = 5, 40
		var taken []int
		r.do(r.Create(&doer{}), func(c *machine.Context) {
			// The latest deadlines are set first. Timers with the same one keep the order in which they were set.
			for d := deadlines - 1; d >= 0; d-- {
				for i := range each {
					c.After(time.Duration(d+1)*time.Microsecond, d*each+i)
				}
			}
			for range deadlines * each {
				taken = append(taken, machine.Receive[int](c))
			}
		})
		pass(time.Second)
		require.Len(t, taken, deadlines*each)
		require.IsIncreasing(t, taken)
	})
}

func TestAtMostSeesAnyBacklog(t *testing.T) {
	const limit = 1000
	for name, fill := range map[string]func(*rig, machine.ID) (release func()){
		"not looked at": func(r *rig, id machine.ID) func() { return r.hold(id) },
		"deferred":      func(*rig, machine.ID) func() { return synctest.Wait },
	} {
		for excess := range 2 {
			t.Run(name, func(t *testing.T) {
				inBubble(t, func(t *testing.T, r *rig) {
					id := r.Create(&doer{})
					release := fill(r, id)
					for range limit - 1 + excess {
						require.NoError(t, r.Send(id, later{}))
					}
					synctest.Wait()
					require.NoError(t, r.Send(id, later{}, machine.AtMost(limit)))
					release()
					require.Len(t, r.failures, excess)
				})
			})
		}
	}
}

// A door keeps everything for later until it is opened.
type door struct{ served *int }

func (*door) Define(d *machine.Def) {
	d.State("Shut", machine.Defer[later](), machine.Goto[string]("Open"))
	d.State("Open", machine.On(func(m *door, _ *machine.Context, _ later) { *m.served++ }))
	d.Always(machine.On(func(_ *door, c *machine.Context, f do) { f(c) }))
}

func TestBurstDoesNotShutOutTheAwaitedEvent(t *testing.T) {
	const limit = 10
	inBubble(t, func(t *testing.T, r *rig) {
		served, received := 0, ""
		deferring, receiving := r.Create(&door{&served}), r.Create(&doer{})
		r.do(receiving, func(c *machine.Context) { received = machine.Receive[string](c) })
		synctest.Wait()
		for _, id := range []machine.ID{deferring, receiving} {
			for range limit {
				require.NoError(t, r.Send(id, later{}))
			}
			require.ErrorIs(t, r.Send(id, later{}), machine.ErrInboxFull)
			require.NoError(t, r.Send(id, "awaited"))
		}
		synctest.Wait()
		require.Equal(t, limit, served)
		require.Equal(t, "awaited", received)
	}, machine.WithInboxLimit(limit))
}

func TestBurstDoesNotShutOutATaskThatAnswersBeforeTheFirstReceive(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		id, received := r.Create(&doer{}), ""
		release := r.hold(id, func(c *machine.Context) {
			sent := make(chan struct{})
			c.Go(func(t *machine.Task) any {
				t.Send(id, "awaited")
				close(sent)
				return nil
			})
			<-sent
			received = machine.Receive[string](c)
		})
		require.NoError(t, r.Send(id, later{}))
		release()
		require.Equal(t, "awaited", received)
	}, machine.WithInboxLimit(1))
}

func TestDropsAreLoggedAtABoundedRate(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		const bursts, each = 3, 100
		id := r.Create(&doer{})
		r.do(id, (*machine.Context).Halt)
		for range bursts {
			pass(time.Minute)
			for range each {
				require.ErrorIs(t, r.Send(id, later{}), machine.ErrDropped)
			}
		}
		pass(time.Minute)
		r.mu.Lock()
		defer r.mu.Unlock()
		require.Len(t, r.drops, bursts*each)
		require.Equal(t, bursts, strings.Count(r.log.String(), `msg="event dropped"`))
		require.Equal(t, bursts, strings.Count(r.log.String(), "unlogged=99"), "the log accounts for the rest")
	})
}

func explode() { panic("boom") }

func TestPanicIsLoggedWithItsStack(t *testing.T) {
	for name, fail := range map[string]do{
		"handler": func(*machine.Context) { explode() },
		"task":    func(c *machine.Context) { c.Go(func(*machine.Task) any { explode(); return nil }) },
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, r *rig) {
				r.do(r.supervise(func() machine.Machine { return &doer{} }), fail)
				synctest.Wait()
				require.Regexp(t, `stack=".*explode.*runtime_loss_test.go:\d+.*TestPanicIsLoggedWithItsStack`, r.log.String())
			})
		})
	}
}

func TestAskFailsAsItsMachineCrashes(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		forget := func(*machine.Context, machine.ID) {}
		alone, bystander := r.Create(&doer{}), r.Create(&doer{})
		service := r.supervise(func() machine.Machine { return &doer{} })
		waiting := r.ask(t.Context(), bystander, forget)
		for _, id := range []machine.ID{alone, service} {
			earlier := r.ask(t.Context(), id, forget)
			fatal := r.ask(t.Context(), id, func(c *machine.Context, _ machine.ID) { crash(c) })
			for _, result := range []<-chan error{earlier, fatal} {
				require.Len(t, result, 1, "no time has to pass")
				require.ErrorIs(t, <-result, machine.ErrCrashed)
			}
		}
		require.Empty(t, waiting)
		require.NoError(t, r.Shutdown(t.Context()))
		require.ErrorIs(t, <-waiting, machine.ErrStopped)
	})
}
