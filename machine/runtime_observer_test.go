package machine_test

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
	"github.com/stretchr/testify/require"
)

type (
	traceKey struct{}
	spanKey  struct{}
)

func traced(t *testing.T, id string) context.Context {
	return context.WithValue(t.Context(), traceKey{}, id)
}

// A journal collects lines from any goroutine.
type journal struct {
	mu    sync.Mutex
	lines []string
}

func (j *journal) add(format string, args ...any) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.lines = append(j.lines, fmt.Sprintf(format, args...))
}

// A lamp logs from each kind of hook, and defers what it is to do when lit.
type (
	lamp    struct{}
	whenLit struct{ do }
)

func (*lamp) Define(d *machine.Def) {
	say := func(text string) func(*lamp, *machine.Context) {
		return func(_ *lamp, c *machine.Context) { c.Logf("%s", text) }
	}
	d.State("Dark", machine.Entry(say("dark")), machine.Exit(say("exit")), machine.Defer[whenLit](), machine.Goto[string]("Lit"))
	d.State("Lit", machine.Entry(say("lit")), machine.On(func(_ *lamp, c *machine.Context, e whenLit) { e.do(c) }))
	d.Always(machine.On((*lamp).run), machine.OnHalt(say("halt")))
}

func (*lamp) run(c *machine.Context, f do) { f(c) }

func TestObserverSeesWork(t *testing.T) {
	var j journal
	var last machine.Work
	observer := machine.Observer{Work: func(ctx context.Context, w machine.Work) (context.Context, func(machine.Result)) {
		if w.Kind == machine.EventHandler {
			last = w
		}
		return ctx, func(result machine.Result) {
			j.add("%s %s %q in %s, %d queued, %v, failed %v", w.Machine.Type(), w.Kind, w.Event, w.State, w.Queued, result.Duration, result.Failed)
		}
	}}
	inBubble(t, func(t *testing.T, r *rig) {
		id := r.Create(&lamp{})
		synctest.Wait()
		release := r.hold(id)
		r.do(id, func(c *machine.Context) {
			c.Go(func(*machine.Task) any { <-time.After(time.Minute); panic("boom") })
		})
		r.do(id, func(c *machine.Context) { c.Goto("Lit") })
		r.do(id, (*machine.Context).Halt)
		pass(time.Second)
		release()
		pass(time.Hour)
		require.Equal(t, []string{
			`lamp entry "" in Dark, 0 queued, 0s, failed false`,
			`lamp event "do" in Dark, 0 queued, 1s, failed false`,
			`lamp event "do" in Dark, 2 queued, 0s, failed false`,
			`lamp event "do" in Dark, 1 queued, 0s, failed false`,
			`lamp exit "" in Dark, 1 queued, 0s, failed false`,
			`lamp entry "" in Lit, 1 queued, 0s, failed false`,
			`lamp event "do" in Lit, 0 queued, 0s, failed false`,
			`lamp halt "" in Lit, 0 queued, 0s, failed false`,
			`lamp task "" in Dark, 0 queued, 1m0s, failed true`,
		}, j.lines)
		require.Equal(t, id, last.Machine)
		require.Contains(t, last.Func, "(*lamp).run")
	}, machine.WithObserver(observer))
}

func TestObserversSeeTransitionsDropsFailuresAndRestarts(t *testing.T) {
	var journals [2]journal
	var opts []machine.RuntimeOption
	for i := range journals {
		j := &journals[i]
		opts = append(opts, machine.WithObserver(machine.Observer{
			Transition: func(m machine.Transition) { j.add("%s from %q to %s", m.Machine.Type(), m.From, m.To) },
			Drop:       func(d machine.Drop) { j.add("%s drops %T", d.To.Type(), d.Event) },
			Failure:    func(f *machine.Failure) { j.add("%s fails with %v", f.Machine.Type(), f.Panic) },
			Restart:    func(service machine.ID, count int) { j.add("%s has restart %d", service.Type(), count) },
		}))
	}
	inBubble(t, func(t *testing.T, r *rig) {
		service := r.supervise(func() machine.Machine { return &lamp{} })
		require.NoError(t, r.Send(service, whenLit{}))
		r.do(service, crash)
		pass(time.Minute)
		require.NoError(t, r.Send(service, "on"))
		synctest.Wait()
		for i := range journals {
			require.ElementsMatch(t, []string{
				`lamp from "" to Dark`, "lamp fails with boom", "lamp drops machine_test.whenLit",
				"lampService has restart 1", `lamp from "" to Dark`, `lamp from "Dark" to Lit`,
			}, journals[i].lines)
		}
		require.Empty(t, r.failures)
	}, opts...)
}

func TestObserverMaySendWhenAMonitorFails(t *testing.T) {
	var r *rig
	var alarm machine.ID
	heard := false
	observer := machine.Observer{Failure: func(*machine.Failure) { r.do(alarm, func(*machine.Context) { heard = true }) }}
	inBubble(t, func(t *testing.T, inner *rig) {
		r, alarm = inner, inner.Create(&doer{})
		require.NoError(t, r.Run(t.Context(), func(c *machine.Context) {
			monitor.Add(c, &strict{})
			c.Announce(noise{})
		}))
		synctest.Wait()
		require.True(t, heard)
	}, machine.WithMonitors(), machine.WithObserver(observer))
}

func TestObserverMayCreateDuringShutdown(t *testing.T) {
	var r *rig
	var gate chan struct{}
	observer := machine.Observer{Transition: func(machine.Transition) {
		<-gate
		r.Create(&doer{})
	}}
	inBubble(t, func(t *testing.T, inner *rig) {
		r, gate = inner, make(chan struct{})
		go r.Create(&doer{})
		synctest.Wait()
		stopped := make(chan error, 1)
		go func() { stopped <- r.Shutdown(t.Context()) }()
		pass(time.Minute)
		require.Empty(t, stopped, "Shutdown waits for the machine that is being created")
		close(gate)
		require.NoError(t, <-stopped)
	}, machine.WithObserver(observer))
}

// logTraces runs a test, with an observer and without, and compares the trace of each line that was logged.
func logTraces(t *testing.T, test func(*testing.T, *rig), want ...string) {
	addSpan := machine.Observer{Work: func(ctx context.Context, w machine.Work) (context.Context, func(machine.Result)) {
		return context.WithValue(ctx, spanKey{}, w.Kind), nil
	}}
	for name, option := range map[string]machine.RuntimeOption{"unobserved": {}, "observed": machine.WithObserver(addSpan)} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var j journal
				logger := logFunc(func(ctx context.Context, line slog.Record) { j.add("%s: %v", line.Message, ctx.Value(traceKey{})) })
				r := &rig{t: t, Runtime: machine.NewRuntime(option, machine.WithLogger(slog.New(logger)), machine.WithFailureHandler(func(*machine.Failure) {}))}
				defer r.Shutdown(context.Background())
				test(t, r)
				pass(time.Hour)
				require.ElementsMatch(t, want, j.lines)
			})
		})
	}
}

func logs(text string) do { return func(c *machine.Context) { c.Logf("%s", text) } }

func TestValuesOfAnAskFollowWhatItCauses(t *testing.T) {
	logTraces(t, func(t *testing.T, r *rig) {
		ctx, cancel := context.WithCancel(traced(t, "A"))
		other := r.Create(&doer{})
		r.ask(ctx, r.Create(&doer{}), func(c *machine.Context, _ machine.ID) {
			c.Logf("request")
			c.Send(other, logs("sent"))
			c.Send(other, logs("sent with an option"), machine.MustHandle())
			c.Send(c.Create(&lamp{}), do(func(c *machine.Context) { c.Goto("Lit") }))
			c.After(time.Second, logs("timer"))
			c.Go(func(t *machine.Task) any {
				<-time.After(time.Second)
				t.Logf("task with %v and error %v", t.Value(traceKey{}), t.Err())
				t.Send(other, logs("sent by a task"))
				return logs("result")
			})
			c.GoWithin(time.Second, logs("timeout"), func(t *machine.Task) any { <-t.Done(); return nil })
			c.After(time.Minute, do(crash))
			c.Raise(logs("raised"))
		})
		cancel()
	}, "request: A", "sent: A", "sent with an option: A", "dark: A", "exit: A", "lit: A", "timer: A",
		"task with A and error <nil>: A", "sent by a task: A", "result: A", "timeout: A", "raised: A", "failure: A")
}

func TestValuesOfAnAskSurviveDefer(t *testing.T) {
	logTraces(t, func(t *testing.T, r *rig) {
		id := r.Create(&lamp{})
		r.ask(traced(t, "A"), id, func(c *machine.Context, _ machine.ID) {
			c.Send(id, whenLit{logs("sent")})
			c.Raise(whenLit{logs("raised")})
		})
		require.NoError(t, r.Send(id, "on"))
	}, "dark: <nil>", "exit: <nil>", "lit: <nil>", "sent: A", "raised: A")
}

func TestValuesOfAnAskStayOutOfOtherWork(t *testing.T) {
	logTraces(t, func(t *testing.T, r *rig) {
		// One worker takes all of these in a row.
		id := r.Create(&lamp{})
		release := r.hold(id)
		r.ask(traced(t, "A"), id, func(c *machine.Context, _ machine.ID) { c.Logf("first") })
		r.do(id, logs("unrelated"))
		r.ask(traced(t, "B"), id, func(c *machine.Context, _ machine.ID) {
			c.Logf("second")
			r.Send(id, failover.Terminate{})
		})
		release()

		r.ask(traced(t, "C"), r.Create(&doer{}), func(c *machine.Context, _ machine.ID) {
			var ticks machine.Timer
			ticks = c.Every(time.Second, do(func(c *machine.Context) {
				c.Logf("tick")
				ticks.Stop()
			}))
		})
	}, "dark: <nil>", "first: A", "unrelated: <nil>", "second: B", "halt: <nil>", "tick: <nil>")
}

func TestReceiveTakesOnTheValuesOfEachRequest(t *testing.T) {
	logTraces(t, func(t *testing.T, r *rig) {
		id := r.Create(&doer{})
		r.do(id, func(c *machine.Context) {
			for {
				machine.Receive[do](c)(c)
			}
		})
		for _, trace := range []string{"A", "B"} {
			r.ask(traced(t, trace), id, func(c *machine.Context, _ machine.ID) { c.Logf("request %s", trace) })
		}
	}, "request A: A", "request B: B")
}
