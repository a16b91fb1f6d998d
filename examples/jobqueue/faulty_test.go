package jobqueue_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/pswb/pswb/examples/jobqueue"
	"github.com/pswb/pswb/examples/jobqueue/mockstore"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

// With a faulty store the workload may never end. A low step bound keeps such runs cheap.
const shortRun = 1000

// A monitor that cannot fail shows nothing. Each store here breaks a promise, and a monitor must notice.
func TestMonitorsCatchFaultyStores(t *testing.T) {
	for _, test := range []struct {
		name, want string
		wrap       func(jobqueue.Store) jobqueue.Store
	}{
		{"hides failed inserts", "is not stored", func(s jobqueue.Store) jobqueue.Store { return hidesFailedInserts{s} }},
		{"hides failed leases", "ran without a stored lease", func(s jobqueue.Store) jobqueue.Store { return hidesFailedLeases{s} }},
		{"ignores keys", "accepted as two jobs", func(s jobqueue.Store) jobqueue.Store { return ignoresKeys{s} }},
		{"ignores versions", "changed after it had ended", func(s jobqueue.Store) jobqueue.Store { return ignoresVersions{s} }},
		{"runs ahead", "leased before it was due", func(s jobqueue.Store) jobqueue.Store { return runsAhead{s} }},
		{"takes retries for done", "has never succeeded", func(s jobqueue.Store) jobqueue.Store { return swaps{s, jobqueue.Pending, jobqueue.Done} }},
		{"takes retries for dead", "has attempts left", func(s jobqueue.Store) jobqueue.Store { return swaps{s, jobqueue.Pending, jobqueue.Dead} }},
		{"counts attempts twice", "too many attempts", func(s jobqueue.Store) jobqueue.Store { return countsTwice{s} }},
		{"keeps leases for ever", "liveness: monitor Liveness expects", func(s jobqueue.Store) jobqueue.Store { return keepsLeases{s} }},
	} {
		t.Run(test.name, func(t *testing.T) {
			body := func(c *machine.Context) { workload(c, test.wrap(&mockstore.Store{})) }
			explorer.Run(t, body, explorer.WantViolation(test.want), explorer.MaxSteps(shortRun))
		})
	}
}

type hidesFailedInserts struct{ jobqueue.Store }

func (s hidesFailedInserts) Insert(ctx context.Context, job jobqueue.Job) (jobqueue.Job, error) {
	if stored, err := s.Store.Insert(ctx, job); err == nil {
		return stored, nil
	}
	return job, nil
}

type hidesFailedLeases struct{ jobqueue.Store }

func (s hidesFailedLeases) Update(ctx context.Context, job jobqueue.Job) (jobqueue.Job, error) {
	stored, err := s.Store.Update(ctx, job)
	if err != nil && job.Status == jobqueue.Leased {
		return job, nil
	}
	return stored, err
}

type ignoresKeys struct{ jobqueue.Store }

func (s ignoresKeys) Insert(ctx context.Context, job jobqueue.Job) (jobqueue.Job, error) {
	unique := job
	unique.Key += "/" + job.ID.String()
	_, err := s.Store.Insert(ctx, unique)
	return job, err
}

// ignoresVersions lets a repeated report that a job is done overwrite the first.
type ignoresVersions struct{ jobqueue.Store }

func (s ignoresVersions) Update(ctx context.Context, job jobqueue.Job) (jobqueue.Job, error) {
	stored, err := s.Store.Update(ctx, job)
	if errors.Is(err, jobqueue.ErrConflict) && job.Status == jobqueue.Done {
		job.Version++
		return s.Store.Update(ctx, job)
	}
	return stored, err
}

type runsAhead struct{ jobqueue.Store }

func (s runsAhead) Next(ctx context.Context, now time.Time) (jobqueue.Job, error) {
	return s.Store.Next(ctx, now.Add(leaseTime))
}

// swaps writes one status in place of another.
type swaps struct {
	jobqueue.Store
	from, to jobqueue.Status
}

func (s swaps) Update(ctx context.Context, job jobqueue.Job) (jobqueue.Job, error) {
	if job.Status == s.from {
		job.Status = s.to
	}
	return s.Store.Update(ctx, job)
}

type countsTwice struct{ jobqueue.Store }

func (s countsTwice) Update(ctx context.Context, job jobqueue.Job) (jobqueue.Job, error) {
	if job.Status == jobqueue.Leased {
		job.Attempts++
	}
	return s.Store.Update(ctx, job)
}

type keepsLeases struct{ jobqueue.Store }

func (s keepsLeases) Next(ctx context.Context, now time.Time) (jobqueue.Job, error) {
	job, err := s.Store.Next(ctx, now)
	if job.Status == jobqueue.Leased {
		return jobqueue.Job{}, jobqueue.ErrNoJob
	}
	return job, err
}
