package explorer_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

// A worker does numbered jobs, and writes down each part of them.
type worker struct{ log *[]string }

type (
	job    int
	report int
)

func (w *worker) note(format string, args ...any) {
	*w.log = append(*w.log, fmt.Sprintf(format, args...))
}

func (*worker) Define(d *machine.Def) {
	d.State("Starting", machine.Entry(func(w *worker, c ctx) {
		w.note("start")
		c.Goto("Working")
	}))
	d.State("Working", machine.Entry(func(w *worker, _ ctx) { w.note("entry") }), machine.Ignore[report]())
	d.Always(machine.On(func(w *worker, _ ctx, _ failover.Terminate) { w.note("terminate") }),
		machine.On(func(w *worker, c ctx, j job) {
			defer w.note("deferred%d", j)
			w.note("job%d", j)
			c.Send(c.Self(), report(j))
			w.note("sent%d", j)
			failover.Point(c, "half")
			w.note("done%d", j)
		}))
}

// lives returns what a worker with the given number of jobs wrote in each
// iteration, up to the start of its second incarnation, and how often.
func lives(t *testing.T, jobs int, opts ...failover.Option) (map[string]int, *explorer.Report) {
	var logs []*[]string
	r := passes(t, func(c ctx) {
		log := new([]string)
		logs = append(logs, log)
		service := failover.Supervise(c, func() machine.Machine { return &worker{log} }, opts...)
		for j := range jobs {
			c.Send(service, job(j+1))
		}
	}, explorer.Iterations(400), explorer.AllowNondeterminism())
	seen := map[string]int{}
	for _, log := range logs {
		life, _, restarted := strings.Cut(strings.Join(*log, " "), " start")
		if !restarted {
			life = "no failover"
		}
		seen[life]++
	}
	return seen, r
}

func TestEachKindOfPointIsExact(t *testing.T) {
	const first = "start entry job1 sent1 done1 deferred1"
	for point, want := range map[string][2]string{ // after a crash, and after Terminate
		"enter:worker.Working#1":      {"start", "start entry terminate"},
		"handle:worker.Always.job#2":  {first, first + " terminate"},
		"handle:worker.Working.job#2": {first, first + " terminate"},
		"send:worker.report#1":        {"start entry job1", first + " terminate"},
		"point:half#2":                {first + " job2 sent2", first + " job2 sent2 done2 deferred2 terminate"},
	} {
		for i, kind := range []failover.Option{failover.CrashOnly(), failover.TerminateOnly()} {
			seen, _ := lives(t, 3, failover.At(point), kind)
			require.Equal(t, map[string]int{want[i]: 400}, seen, point)
		}
	}
}

func TestFailoverAtAStep(t *testing.T) {
	v := finds(t, explorer.Assertion, func(c ctx) {
		spin(c)
		service := failover.Supervise(c, func() machine.Machine { return &doer{} }, failover.At("step:500"))
		failover.Watch(c, service)
		r := machine.Receive[failover.Restarted](c)
		c.Assert(r != failover.Restarted{Service: service, Count: 1}, "restarted")
	}, explorer.Strategy("random"), explorer.MaxSteps(1000))
	require.Equal(t, 1, v.Iteration)
	require.InDelta(t, 510, v.Trace.Unshrunk, 10)
}

func TestOccurrenceVariesAndMostlyFires(t *testing.T) {
	seen, r := lives(t, 8, failover.At("point:half"))
	require.Len(t, seen, 2*8+1)
	require.Less(t, seen["no failover"], 400/4)
	require.EqualValues(t, 400-seen["no failover"], at(r, "point:half").Failovers())
}

func TestFailoversSpreadOverTheRunAndAllPoints(t *testing.T) {
	seen, r := lives(t, 40)
	var quarters [4]int
	for life, n := range seen {
		if life != "no failover" {
			quarters[min(strings.Count(life, "job")/10, 3)] += n
		}
	}
	for _, n := range quarters {
		require.Greater(t, n, 400/10, quarters)
	}
	require.Equal(t, coverage.Figure{Hit: 5, Total: 5}, coverage.Summarize(r.Coverage).FailoverPoints)
}

func TestRegion(t *testing.T) {
	seen, _ := lives(t, 6, failover.After("point:half#2"), failover.Until("send:worker.report#4"), failover.CrashOnly())
	require.Greater(t, len(seen), 3)
	for life := range seen {
		require.True(t, life == "no failover" || strings.Contains(life, "sent2") && !strings.Contains(life, "sent4"), life)
	}
}

func TestRegionBoundsAnywhere(t *testing.T) {
	for _, bound := range []string{"point:before", "point:elsewhere", "step:6"} {
		r := passes(t, func(c ctx) {
			failover.Point(c, "before")
			failover.Supervise(c, func() machine.Machine { return &worker{new([]string)} }, failover.After(bound))
			failover.Supervise(c, func() machine.Machine {
				return &doer{first: func(c ctx) { failover.Point(c, "elsewhere") }}
			}, failover.Times(0))
		})
		require.Empty(t, r.Warnings, bound)
		require.NotZero(t, at(r, "any").Failovers(), bound)
	}
}

func TestDeferredSendsLoseNoIteration(t *testing.T) {
	r := passes(t, func(c ctx) {
		outside := spawn(c, nil)
		failover.Supervise(c, func() machine.Machine {
			return &doer{first: func(c ctx) {
				defer c.Send(outside, ack{})
				c.After(time.Second, ack{})
				machine.Receive[ack](c)
			}}
		}, failover.Times(2))
		spin(c)
	}, explorer.MaxSteps(30))
	require.Equal(t, []int{1000, 30_000}, []int{r.Iterations, r.Steps})
}

// restartFails has a root that passes five points, and fails if it is not the first.
func restartFails(opts ...failover.Option) do {
	return func(c ctx) {
		roots := 0
		failover.Supervise(c, func() machine.Machine {
			roots++
			return &doer{first: func(c ctx) {
				c.Assert(roots == 1, "restarted")
				for range 5 {
					failover.Point(c, "p")
				}
			}}
		}, opts...)
	}
}

func TestTracesKeepToTheTestsOptions(t *testing.T) {
	for point, step := range map[string]string{"point:p#3": "7", "step:6": "6"} {
		v := finds(t, explorer.Assertion, restartFails(failover.At(point), failover.CrashOnly()))
		require.Contains(t, v.Story, "faults and failovers:\n    "+step+" doerService(2) crashes")

		for _, forbids := range []failover.Option{failover.TerminateOnly(), failover.Times(0), failover.At("enter:doer.Doing")} {
			again, err := explorer.Replay(restartFails(forbids), v.Trace)
			require.Nil(t, again)
			require.ErrorIs(t, err, explorer.ErrStale)

			forced := *v.Trace
			forced.Forced = true
			again, _ = explorer.Replay(restartFails(forbids), &forced)
			require.NotNil(t, again)
		}
	}
}

func TestTimesAndSeveralServices(t *testing.T) {
	most := map[[2]int]bool{}
	passes(t, func(c ctx) {
		restarts := [2]int{-1, -1}
		for i, times := range []int{3, 1} {
			failover.Supervise(c, func() machine.Machine {
				restarts[i]++
				c := restarts
				most[c] = true
				return &worker{new([]string)}
			}, failover.Times(times))
		}
	})
	require.True(t, most[[2]int{3, 1}])
	for restarts := range most {
		require.True(t, restarts[0] <= 3 && restarts[1] <= 1, restarts)
	}
}

func TestQueuedEventsAreLostAndLaterOnesWait(t *testing.T) {
	require.Equal(t, []string{"new root got during"}, outcomes(t, func(c ctx, see func(string)) {
		roots := 0
		says := func(s string) do { return func(ctx) { see("new root got " + s) } }
		failover.Supervise(c, func() machine.Machine {
			roots++
			if roots > 1 {
				return &doer{}
			}
			return &doer{
				first: func(c ctx) {
					c.Send(failover.Address(c), says("before"))
					failover.Point(c, "now")
				},
				last: func(c ctx) { c.Send(failover.Address(c), says("during")) },
			}
		}, failover.At("point:now#1"), failover.TerminateOnly(), failover.Times(1))
	})[1:], "without the failover, the old root gets the first")
}

func TestCrashRunsNoDeferredCallBeforeTheVerdict(t *testing.T) {
	passes(t, func(c ctx) {
		touched, roots := false, 0
		failover.Supervise(c, func() machine.Machine {
			roots++
			if roots > 1 {
				return &doer{first: func(c ctx) { c.Assert(!touched, "a dead handler went on") }}
			}
			return &doer{first: func(c ctx) {
				spawn(c, func(c ctx) {
					defer func() { touched = true }()
					defer c.Assert(false, "too late to count")
					failover.Point(c, "deep")
					machine.Receive[ack](c)
				})
			}}
		}, failover.CrashOnly(), failover.At("point:deep#1"))
	})
}

func TestEffectOfATaskLandsAfterTheCrash(t *testing.T) {
	v := finds(t, explorer.Assertion, func(c ctx) {
		roots := 0
		failover.Supervise(c, func() machine.Machine {
			roots++
			mine := roots
			return &doer{first: func(c ctx) {
				c.Go(func(t *machine.Task) any {
					t.Assert(mine == roots, "a write of root %d lands late (%v)", mine, t.Err())
					return nil
				})
			}}
		}, failover.CrashOnly())
	})
	require.Equal(t, "a write of root 1 lands late (context canceled)", v.Message)
}

func TestPointOutsideTheService(t *testing.T) {
	r := passes(t, func(c ctx) {
		failover.Supervise(c, func() machine.Machine { return &doer{} }, failover.At("enter:door.Shut#1"))
		c.Create(&door{})
		c.Bool()
	})
	require.EqualValues(t, 1000, at(r, "enter:door.Shut").Failovers())
}

func TestInnerServiceDiesWithTheOuter(t *testing.T) {
	passes(t, func(c ctx) {
		generation := 0
		failover.Supervise(c, func() machine.Machine {
			generation++
			mine := generation
			return &doer{first: func(c ctx) {
				failover.Supervise(c, func() machine.Machine {
					return &doer{first: func(c ctx) { c.Assert(mine == generation, "an old inner service lives") }}
				})
			}}
		}, failover.Times(2))
	})
}

func TestPointsThatNeverOccur(t *testing.T) {
	with := func(point string) do {
		return func(c ctx) {
			failover.Supervise(c, func() machine.Machine { return &worker{new([]string)} }, failover.At(point))
		}
	}
	_, err := explorer.Explore(t.Context(), with("enter:worker.Wroking"))
	require.ErrorContains(t, err, `unknown failover point "enter:worker.Wroking"`)
	require.ErrorContains(t, err, "enter:worker.Working")
	for _, point := range []string{"handle:worker.Always.job", "enter:worker.Working#9", "step:99", "point:never"} {
		require.Contains(t, passes(t, with(point)).Warnings, "failover point "+point+" never occurred")
	}
}

func TestRootMustBeNew(t *testing.T) {
	v := finds(t, explorer.Misuse, func(c ctx) {
		root := &doer{}
		failover.Supervise(c, func() machine.Machine { return root })
	})
	require.Contains(t, v.Message, "would survive the failover")
}
