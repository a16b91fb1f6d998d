package jobqueue

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/pswb/pswb/machine"
)

// The requests to a Queue, and their answers. Any may be answered by an error, and then repeated.
type (
	// Enqueue adds a job, unless there is one with its key. Enqueued says that the job is durable.
	Enqueue struct {
		Key, Payload string
		ReplyTo      machine.ID
	}
	Enqueued struct{ Job Job }

	// Claim asks for a Lease, which lasts until its job is due again. The answer may be ErrNoJob.
	Claim struct{ ReplyTo machine.ID }
	Lease struct{ Job Job }

	// Finish reports on a lease. The answer is Finished, or ErrConflict if the job has moved on.
	Finish struct {
		Lease   Lease
		Err     error
		ReplyTo machine.ID
	}
	Finished struct{}

	// Count asks for the Stats.
	Count struct{ ReplyTo machine.ID }
)

const (
	storeTimeout = 5 * time.Second // A store that hangs holds up the queue for no longer than this.
	maxDoublings = 10              // The back-off stops growing at about a thousand times the first.
)

// A Queue serves one request at a time. It keeps nothing in memory, so it has nothing to recover.
type Queue struct {
	Store       Store
	LeaseTime   time.Duration // An attempt may take this long.
	Backoff     time.Duration // The first retry waits this long, and up to half as long again.
	MaxAttempts int           // A job is dead after this many leases, so it must be at least 1.
}

// Define implements machine.Machine.
func (*Queue) Define(d *machine.Def) {
	d.State("Serving",
		machine.On((*Queue).enqueue),
		machine.On((*Queue).claim),
		machine.On((*Queue).finish),
		machine.On((*Queue).count))
}

func (q *Queue) enqueue(c *machine.Context, r Enqueue) {
	id := uuid.Must(uuid.NewRandomFromReader(c.Rand()))
	job, err := query(c, q.Store.Insert, Job{ID: id, Key: r.Key, Payload: r.Payload, Status: Pending, Due: c.Now()})
	reply(c, r.ReplyTo, Enqueued{job}, err)
}

func (q *Queue) claim(c *machine.Context, r Claim) {
	job, err := query(c, q.Store.Next, c.Now())
	if err != nil {
		c.Send(r.ReplyTo, err)
		return
	}
	if job.Attempts >= q.MaxAttempts {
		c.Logger().Warn("the last lease of a job has expired", "key", job.Key)
		job.Status = Dead
		if _, err := query(c, q.Store.Update, job); err != nil {
			c.Send(r.ReplyTo, err)
			return
		}
		c.Raise(r) // Another job may be due.
		return
	}
	job.Status, job.Due = Leased, c.Now().Add(q.LeaseTime)
	job.Attempts++
	job, err = query(c, q.Store.Update, job)
	reply(c, r.ReplyTo, Lease{job}, err)
}

// finish writes with the version of the lease, so the store refuses a worker that has lost it.
func (q *Queue) finish(c *machine.Context, r Finish) {
	job := r.Lease.Job
	switch {
	case r.Err == nil:
		job.Status = Done
	case job.Attempts >= q.MaxAttempts:
		job.Status = Dead
	default:
		wait := q.Backoff << min(job.Attempts-1, maxDoublings)
		jitter := time.Duration(c.Rand().Float64() * float64(wait/2))
		job.Status, job.Due = Pending, c.Now().Add(wait+jitter)
	}
	_, err := query(c, q.Store.Update, job)
	reply(c, r.ReplyTo, Finished{}, err)
}

func (q *Queue) count(c *machine.Context, r Count) {
	store := q.Store
	stats, err := machine.AwaitWithin(c, storeTimeout, func(t *machine.Task) (Stats, error) { return store.Count(t) })
	reply(c, r.ReplyTo, stats, err)
}

// query calls a method of the store in a task, and waits for the job that it returns.
func query[A any](c *machine.Context, method func(context.Context, A) (Job, error), arg A) (Job, error) {
	return machine.AwaitWithin(c, storeTimeout, func(t *machine.Task) (Job, error) { return method(t, arg) })
}

// reply sends the answer, or else the error, which Call and Ask then return.
func reply(c *machine.Context, to machine.ID, answer any, err error) {
	if err != nil {
		answer = err
	}
	c.Send(to, answer)
}
