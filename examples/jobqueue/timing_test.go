package jobqueue_test

import (
	"context"
	"errors"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pswb/pswb/examples/jobqueue"
	"github.com/pswb/pswb/examples/jobqueue/mockstore"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

// Under the explorer any timer may fire at any step. These tests are about durations, so they use
// the production runtime, on the exact clock of package synctest.

const quickPoll = 100 * time.Millisecond

func TestRetriesBackOff(t *testing.T) {
	starts := runUntilDead(t, func(context.Context) error { return errors.New("the job failed") })
	for i, wait := range []time.Duration{backoff, 2 * backoff} {
		require.WithinRange(t, starts[i+1], starts[i].Add(wait), starts[i].Add(wait+wait/2+quickPoll))
	}
}

func TestAttemptEndsWithItsLease(t *testing.T) {
	took := make(chan time.Duration, maxAttempts)
	runUntilDead(t, func(ctx context.Context) error {
		start := time.Now()
		<-ctx.Done()
		took <- time.Since(start)
		return ctx.Err()
	})
	for range maxAttempts {
		require.Equal(t, leaseTime, <-took)
	}
}

// runUntilDead runs one job that never succeeds, and returns when each attempt began.
func runUntilDead(t *testing.T, run func(context.Context) error) (starts []time.Time) {
	synctest.Test(t, func(t *testing.T) {
		rt := machine.NewRuntime(machine.WithLogger(slog.New(slog.DiscardHandler)))
		defer func() { require.NoError(t, rt.Shutdown(t.Context())) }()
		queue := rt.Create(&jobqueue.Queue{Store: &mockstore.Store{}, LeaseTime: leaseTime, Backoff: backoff, MaxAttempts: maxAttempts})
		rt.Create(&jobqueue.Worker{Queue: queue, Poll: quickPoll, Run: func(ctx context.Context, _ jobqueue.Job) error {
			starts = append(starts, time.Now())
			return run(ctx)
		}})
		_, err := machine.Ask[jobqueue.Enqueued](t.Context(), rt, queue, func(replyTo machine.ID) any { return jobqueue.Enqueue{Key: "mail", ReplyTo: replyTo} })
		require.NoError(t, err)

		time.Sleep(2 * maxAttempts * (leaseTime + backoff)) // All attempts and back-offs fit in this.
		stats, err := machine.Ask[jobqueue.Stats](t.Context(), rt, queue, func(replyTo machine.ID) any { return jobqueue.Count{ReplyTo: replyTo} })
		require.NoError(t, err)
		require.Equal(t, jobqueue.Stats{jobqueue.Dead: 1}, stats)
	})
	require.Len(t, starts, maxAttempts)
	return starts
}
