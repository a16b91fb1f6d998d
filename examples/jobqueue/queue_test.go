package jobqueue_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/pswb/pswb/examples/jobqueue"
	"github.com/pswb/pswb/examples/jobqueue/mockstore"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
	"github.com/stretchr/testify/require"
)

const (
	leaseTime   = 30 * time.Second
	backoff     = 10 * time.Second
	poll        = 10 * time.Second // Short polls would fill the runs with idle steps.
	maxAttempts = 3
	patience    = time.Minute // A client waits this long for an answer.
)

func TestQueue(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { workload(c, &mockstore.Store{}) })
}

// A run that is cut by the step bound has spent its steps on polling, and has skipped the end of the workload.
func TestNoRunIsCut(t *testing.T) {
	report, err := explorer.Explore(t.Context(), func(c *machine.Context) { workload(c, &mockstore.Store{}) })
	require.NoError(t, err)
	require.Empty(t, report.Violations)
	require.Empty(t, report.Warnings)
	require.Zero(t, report.Bounded)
}

// workload enqueues two jobs, one of them twice, for two workers. The queue and the workers may all be killed.
func workload(c *machine.Context, store jobqueue.Store) {
	monitor.Add(c, &Safety{})
	monitor.Add(c, &Liveness{})
	queue := failover.Supervise(c, func() machine.Machine {
		return &jobqueue.Queue{Store: store, LeaseTime: leaseTime, Backoff: backoff, MaxAttempts: maxAttempts}
	}, failover.Times(2))
	for range 2 {
		failover.Supervise(c, func() machine.Machine { return &jobqueue.Worker{Queue: queue, Poll: poll, Run: flakyJob} })
	}

	for _, key := range []string{"mail", "bill", "mail"} {
		insist[jobqueue.Enqueued](c, queue, func(replyTo machine.ID) any { return jobqueue.Enqueue{Key: key, ReplyTo: replyTo} })
	}
	const distinctKeys = 2
	for {
		stats := insist[jobqueue.Stats](c, queue, func(replyTo machine.ID) any { return jobqueue.Count{ReplyTo: replyTo} })
		if stats[jobqueue.Done]+stats[jobqueue.Dead] == distinctKeys {
			break
		}
		sleep(c, poll)
	}
	explorer.Done(c) // The workers would poll for ever.
}

// insist repeats a request until it is answered, as a client must.
func insist[R any](c *machine.Context, queue machine.ID, request func(replyTo machine.ID) any) R {
	for {
		answer, err := machine.Call[R](c, queue, patience, request)
		if err == nil {
			return answer
		}
		sleep(c, poll)
	}
}

func sleep(c *machine.Context, d time.Duration) {
	type wake struct{}
	c.After(d, wake{})
	machine.Receive[wake](c)
}

func flakyJob(ctx context.Context, job jobqueue.Job) error {
	t, _ := machine.TaskFrom(ctx)
	fails := t.Fault("job fails")
	t.Announce(Ran{Job: job, OK: !fails})
	if fails {
		return errors.New("the job failed")
	}
	return nil
}
