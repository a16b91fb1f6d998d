package jobqueue

import (
	"context"
	"errors"
	"time"

	"github.com/pswb/pswb/machine"
)

// callTimeout leaves the queue time for the two store calls of a claim.
const callTimeout = 3 * storeTimeout

// A Worker claims jobs and runs them, one at a time.
type Worker struct {
	Queue machine.ID
	Poll  time.Duration // The worker waits this long when it gets no job, or cannot report.
	// Run does a job, and its context ends with the lease. It must be safe to repeat.
	Run func(context.Context, Job) error

	lease  Lease
	result error
}

type retry struct{}

// Define implements machine.Machine.
func (*Worker) Define(d *machine.Def) {
	d.State("Claiming", machine.Entry((*Worker).claim), machine.Goto[retry]("Claiming"))
	d.State("Running", machine.Entry((*Worker).run))
	d.State("Reporting", machine.Entry((*Worker).report), machine.Goto[retry]("Reporting"))
}

func (w *Worker) claim(c *machine.Context) {
	lease, err := machine.Call[Lease](c, w.Queue, callTimeout, func(replyTo machine.ID) any { return Claim{replyTo} })
	if err != nil {
		if !errors.Is(err, ErrNoJob) {
			c.Logger().Warn("cannot claim a job", "err", err)
		}
		c.After(w.Poll, retry{})
		return
	}
	w.lease = lease
	c.Goto("Running")
}

func (w *Worker) run(c *machine.Context) {
	run, job := w.Run, w.lease.Job // The task may outlive its limit, so it gets copies.
	_, w.result = machine.AwaitWithin(c, job.Due.Sub(c.Now()), func(t *machine.Task) (any, error) { return nil, run(t, job) })
	if w.result != nil {
		c.Logger().Warn("job failed", "key", job.Key, "attempt", job.Attempts, "err", w.result)
	}
	c.Goto("Reporting")
}

func (w *Worker) report(c *machine.Context) {
	_, err := machine.Call[Finished](c, w.Queue, callTimeout, func(replyTo machine.ID) any {
		return Finish{Lease: w.lease, Err: w.result, ReplyTo: replyTo}
	})
	// A conflict means that the lease is lost, or that an earlier report got through.
	if err != nil && !errors.Is(err, ErrConflict) {
		c.Logger().Warn("cannot report on a job", "key", w.lease.Job.Key, "err", err)
		c.After(w.Poll, retry{})
		return
	}
	c.Goto("Claiming")
}
