package pool

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/internal/wire"
	"github.com/pswb/pswb/session/internal/worker"
)

// A fake is a worker in a synctest bubble. Each iteration takes one step, numbered like itself.
type fake struct {
	pace    time.Duration // of an iteration
	batches int           // it is lost in its nth batch
	bugs    []int         // iterations that find a violation
	fatal   int           // the iteration that kills it
	shrinks time.Duration // how long it takes over a find, unless it is stopped

	requests chan wire.Request
	replies  chan wire.Reply
	stops    atomic.Int32 // Stop requests that are queued
	ctx      context.Context
	dismiss  func()
	exit     worker.Exit
}

func (f *fake) start() (Worker, error) {
	f.requests, f.replies = make(chan wire.Request, 16), make(chan wire.Reply, 1<<12)
	f.ctx, f.dismiss = context.WithCancel(context.Background())
	go func() {
		defer close(f.replies)
		for alive := true; alive; {
			select {
			case r := <-f.requests:
				alive = f.answer(r)
			case <-f.ctx.Done():
				return
			}
		}
	}()
	return f, nil
}

func (f *fake) answer(r wire.Request) (alive bool) {
	switch {
	case r.Stop:
		f.stops.Add(-1)
		return true
	case r.Replay != nil:
		return false
	case r.Explain != nil:
		for end := time.Now().Add(f.shrinks); time.Now().Before(end) && f.stops.Load() == 0; {
			time.Sleep(f.pace)
		}
		f.replies <- wire.Reply{Outcome: &job.Outcome{Trace: &trace.Trace{Iteration: r.Explain.Find.Iteration}, Story: &story.Story{}}}
		return true
	}
	f.batches--
	if f.batches == 0 {
		f.exit.Lost = true
		return false
	}
	var result job.Result
	for n := r.Batch.First; n < r.Batch.First+r.Batch.Count && f.stops.Load() == 0; n++ {
		if r.Batch.Announce {
			f.replies <- wire.Reply{Starting: &wire.Starting{Iteration: n}}
		}
		if n == r.Batch.Journal {
			f.replies <- wire.Reply{Decided: &trace.Decision{Machine: int32(n)}}
		}
		select {
		case <-time.After(f.pace):
		case <-f.ctx.Done():
			return false
		}
		if n == f.fatal {
			return false
		}
		result.Iterations++
		result.Steps += n
		if slices.Contains(f.bugs, n) {
			result.Finds = append(result.Finds, job.Find{Violation: violation.Violation{Key: "bug"}, Iteration: n, Count: 1})
			if !*r.Batch.Settings.KeepGoing {
				break
			}
		}
	}
	f.replies <- wire.Reply{Done: &result}
	return true
}

func (f *fake) Send(r wire.Request) {
	if r.Stop {
		f.stops.Add(1)
	}
	f.requests <- r
}

func (f *fake) Replies() <-chan wire.Reply { return f.replies }
func (f *fake) Dismiss()                   { f.dismiss() }
func (f *fake) End() worker.Exit           { return f.exit }

// A trial is a Pool of fakes.
type trial struct {
	*Pool
	mu         sync.Mutex
	started    int
	explained  []job.Find
	executions []job.Outcome
}

// startTrial has start make the nth worker, and the 0th for each that is to be fresh.
func startTrial(s job.Settings, workers int, start func(n int) (Worker, error)) *trial {
	t := new(trial)
	t.Pool = Start(Plan{
		Settings: s, Workers: workers, Release: Worker.Dismiss,
		Acquire: func(context.Context) (Worker, error) {
			t.mu.Lock()
			defer t.mu.Unlock()
			t.started++
			return start(t.started)
		},
		Fresh: func(context.Context) (Worker, error) { return start(0) },
		Save: func(v *Violation) {
			t.explained, t.executions = append(t.explained, v.Find), append(t.executions, v.Outcome)
		},
	})
	return t
}

func (t *trial) wait() Snapshot {
	<-t.Done()
	time.Sleep(time.Minute) // for the bubble's timers
	return t.Snapshot()
}

func sound(int) (Worker, error) { return (&fake{pace: time.Millisecond}).start() }

// requireEachOnce checks that iterations 1 to n have each been counted once.
func requireEachOnce(t *testing.T, s Snapshot, n int) {
	t.Helper()
	require.NoError(t, s.Err)
	require.Equal(t, []int{n, n * (n + 1) / 2}, []int{s.Result.Iterations, s.Result.Steps})
}

func TestLostWorkersCostOnlyTheirBatches(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startTrial(job.Settings{Iterations: 30_000}, 4, func(n int) (Worker, error) {
			if n == 0 || n > 6 {
				return sound(n)
			}
			return (&fake{pace: time.Millisecond, batches: 2}).start()
		}).wait()
		requireEachOnce(t, s, 30_000)
		require.Equal(t, []string{"workers lost: 6; their unfinished batches were handed out again"}, s.Result.Warnings)
	})
}

func TestStalledWorkerIsOvertaken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startTrial(job.Settings{Iterations: 1000}, 3, func(n int) (Worker, error) {
			if n == 1 {
				return (&fake{pace: time.Hour}).start()
			}
			return sound(n)
		}).wait()
		requireEachOnce(t, s, 1000)
		require.Less(t, s.Elapsed, 5*time.Second)
	})
}

func TestFirstFindWinsWhoeverIsFaster(t *testing.T) {
	for keepGoing, iterations := range map[bool]int{false: 60, true: 1000} {
		synctest.Test(t, func(t *testing.T) {
			trial := startTrial(job.Settings{KeepGoing: &keepGoing}, 4, func(int) (Worker, error) {
				return (&fake{pace: time.Millisecond, bugs: []int{60, 65, 130}}).start()
			})
			requireEachOnce(t, trial.wait(), iterations)
			require.Len(t, trial.explained, 1)
			require.Equal(t, 60, trial.explained[0].Iteration)
		})
	}
}

func TestPreviewTellsAFindWhileItShrinks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trial := startTrial(job.Settings{}, 1, func(int) (Worker, error) {
			return (&fake{pace: time.Millisecond, bugs: []int{60}, shrinks: time.Minute}).start()
		})
		require.Nil(t, trial.Preview())
		time.Sleep(time.Second)
		require.Equal(t, 60, trial.Preview().Outcome.Trace.Iteration)
		require.True(t, trial.Snapshot().Shrinking)
		require.Empty(t, trial.Snapshot().Violations)

		require.False(t, trial.wait().Shrinking)
		require.Len(t, trial.explained, 1)
		require.Nil(t, trial.Preview())
	})
}

func TestDeathIsTrackedDown(t *testing.T) {
	for _, lost := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			trial := startTrial(job.Settings{}, 3, func(int) (Worker, error) {
				return (&fake{pace: time.Millisecond, fatal: 300, exit: worker.Exit{Lost: lost}}).start()
			})
			s := trial.wait()
			require.NoError(t, s.Err)
			require.Empty(t, s.Result.Warnings)
			require.Equal(t, 300, s.Result.Iterations)
			require.Equal(t, violation.Crash, trial.explained[0].Kind)
			require.Equal(t, []trace.Decision{{Machine: 300}}, trial.explained[0].Schedule.Decisions)
		})
	}
}

func TestStopAndTimeKeepWhatIsDone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		timed := startTrial(job.Settings{Time: time.Second}, 2, sound)
		stopped := startTrial(job.Settings{Iterations: job.Endless}, 2, sound)
		time.AfterFunc(time.Second, stopped.Stop)
		for _, s := range []Snapshot{timed.wait(), stopped.wait()} {
			require.InDelta(t, 2000, s.Result.Iterations, 2)
			require.InDelta(t, time.Second, s.Elapsed, float64(time.Millisecond))
			require.GreaterOrEqual(t, s.Position.Iterations, s.Result.Iterations)
		}
	})
}

func TestWorkersThatCannotStart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		refused := errors.New("the queue is shut")
		require.Equal(t, refused, startTrial(job.Settings{}, 2, func(int) (Worker, error) { return nil, refused }).wait().Err)

		s := startTrial(job.Settings{Iterations: 5000}, 2, func(n int) (Worker, error) {
			if n > 1 {
				return nil, refused
			}
			return sound(n)
		}).wait()
		requireEachOnce(t, s, 5000)
		require.Contains(t, s.Result.Warnings[0], refused.Error())
	})
}

func TestNoMoreWorkersThanBatches(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trial := startTrial(job.Settings{Iterations: 10}, 200, sound)
		requireEachOnce(t, trial.wait(), 10)
		require.Equal(t, 1, trial.started)
	})
}

func TestFindSurvivesWhenNoProcessCanStart(t *testing.T) {
	for hires, confirmed := range map[int]bool{1: false, 2: true} {
		synctest.Test(t, func(t *testing.T) {
			trial := startTrial(job.Settings{}, 1, func(n int) (Worker, error) {
				if n == 0 || n > hires {
					return nil, errors.New("the port is taken")
				}
				return (&fake{bugs: []int{7}}).start()
			})
			requireEachOnce(t, trial.wait(), 7)
			require.Equal(t, 7, trial.executions[0].Trace.Iteration)
			require.Equal(t, confirmed, len(trial.executions[0].Warnings) == 0)
		})
	}
}
