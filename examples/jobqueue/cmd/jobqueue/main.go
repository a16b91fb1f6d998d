// Command jobqueue runs the job queue on a SQLite file.
//
// Each line of its input is a job: a key, a space, and a duration such as 20ms, for which the job
// sleeps. Any other payload makes the job fail. At the end of the input the command waits until
// every job in the file has ended, and prints how many are done and how many are dead.
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	"github.com/pswb/pswb/examples/jobqueue"
	"github.com/pswb/pswb/examples/jobqueue/sqlstore"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

const (
	poll     = 20 * time.Millisecond // Idle workers look for jobs this often.
	patience = 30 * time.Second      // A request, or the shutdown, may take this long.
)

var (
	path     = flag.String("db", "jobs.db", "the SQLite `file` that holds the jobs")
	workers  = flag.Int("workers", 4, "how many jobs run at once")
	lease    = flag.Duration("lease", 10*time.Second, "how long an attempt may take")
	backoff  = flag.Duration("backoff", 100*time.Millisecond, "the wait before the first retry")
	attempts = flag.Int("attempts", 3, "how often a job is tried before it is dead")
)

func main() {
	flag.Parse()
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) (err error) {
	if *workers <= 0 || *lease <= 0 || *backoff <= 0 || *attempts <= 0 {
		return errors.New("-workers, -lease, -backoff and -attempts must be positive")
	}
	store, err := sqlstore.Open(ctx, *path)
	if err != nil {
		return err
	}
	rt := machine.NewRuntime()
	defer func() {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		err = errors.Join(err, rt.Shutdown(ctx), store.Close())
	}()

	var queue machine.ID
	err = rt.Run(ctx, func(c *machine.Context) {
		queue = failover.Supervise(c, func() machine.Machine {
			return &jobqueue.Queue{Store: store, LeaseTime: *lease, Backoff: *backoff, MaxAttempts: *attempts}
		})
		for range *workers {
			failover.Supervise(c, func() machine.Machine { return &jobqueue.Worker{Queue: queue, Poll: poll, Run: sleep} })
		}
	})
	if err != nil {
		return err
	}
	if err := enqueueInput(ctx, rt, queue); err != nil {
		return err
	}
	return drain(ctx, rt, queue)
}

// sleep is the job. Put your own work here.
func sleep(ctx context.Context, job jobqueue.Job) error {
	d, err := time.ParseDuration(job.Payload)
	if err != nil {
		return err
	}
	select {
	case <-time.After(d):
		fmt.Println("ran", job.Key, job.ID)
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func enqueueInput(ctx context.Context, rt *machine.Runtime, queue machine.ID) error {
	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		key, payload, _ := strings.Cut(strings.TrimSpace(lines.Text()), " ")
		if key == "" {
			continue
		}
		answer, err := ask[jobqueue.Enqueued](ctx, rt, queue, func(replyTo machine.ID) any {
			return jobqueue.Enqueue{Key: key, Payload: payload, ReplyTo: replyTo}
		})
		if err != nil {
			return fmt.Errorf("enqueue %s: %w", key, err)
		}
		fmt.Println("accepted", key, answer.Job.ID)
	}
	return lines.Err()
}

// drain waits until every job has ended.
func drain(ctx context.Context, rt *machine.Runtime, queue machine.ID) error {
	for {
		stats, err := ask[jobqueue.Stats](ctx, rt, queue, func(replyTo machine.ID) any { return jobqueue.Count{ReplyTo: replyTo} })
		if err != nil {
			return fmt.Errorf("count the jobs: %w", err)
		}
		if stats[jobqueue.Pending]+stats[jobqueue.Leased] == 0 {
			fmt.Printf("%d done, %d dead\n", stats[jobqueue.Done], stats[jobqueue.Dead])
			return nil
		}
		time.Sleep(poll)
	}
}

func ask[R any](ctx context.Context, rt *machine.Runtime, queue machine.ID, request func(replyTo machine.ID) any) (R, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return machine.Ask[R](ctx, rt, queue, request)
}
