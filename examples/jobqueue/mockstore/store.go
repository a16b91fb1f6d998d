// Package mockstore is a jobqueue.Store in memory, which fails when the explorer says so.
// The tests of package sqlstore hold it to the behaviour of the real store.
package mockstore

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/pswb/pswb/examples/jobqueue"
	"github.com/pswb/pswb/machine"
)

// Stored is announced to the monitors as a write takes effect.
type Stored struct{ Job jobqueue.Job }

// A Store is ready for use as its zero value. Make it outside the service, so that it survives failovers.
type Store struct {
	mu   sync.Mutex
	jobs []jobqueue.Job // The oldest comes first.
}

var errDown = errors.New("the connection to the store broke")

// Insert implements jobqueue.Store.
func (s *Store) Insert(ctx context.Context, job jobqueue.Job) (jobqueue.Job, error) {
	if err := begin(ctx, "insert fails"); err != nil {
		return jobqueue.Job{}, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if i := slices.IndexFunc(s.jobs, func(j jobqueue.Job) bool { return j.Key == job.Key }); i >= 0 {
		return s.jobs[i], nil
	}
	s.jobs = append(s.jobs, job)
	return commit(ctx, job, "insert happens but fails")
}

// Next implements jobqueue.Store.
func (s *Store) Next(ctx context.Context, now time.Time) (jobqueue.Job, error) {
	if err := begin(ctx, "next fails"); err != nil {
		return jobqueue.Job{}, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var due []jobqueue.Job
	for _, job := range s.jobs {
		if (job.Status == jobqueue.Pending || job.Status == jobqueue.Leased) && !job.Due.After(now) {
			due = append(due, job)
		}
	}
	if len(due) == 0 {
		return jobqueue.Job{}, jobqueue.ErrNoJob
	}
	return slices.MinFunc(due, func(a, b jobqueue.Job) int { return a.Due.Compare(b.Due) }), nil
}

// Update implements jobqueue.Store.
func (s *Store) Update(ctx context.Context, job jobqueue.Job) (jobqueue.Job, error) {
	if err := begin(ctx, "update fails"); err != nil {
		return jobqueue.Job{}, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.jobs, func(j jobqueue.Job) bool { return j.ID == job.ID && j.Version == job.Version })
	if i < 0 {
		return jobqueue.Job{}, jobqueue.ErrConflict
	}
	job.Version++
	s.jobs[i] = job
	return commit(ctx, job, "update happens but fails")
}

// Count implements jobqueue.Store.
func (s *Store) Count(ctx context.Context) (jobqueue.Stats, error) {
	if err := begin(ctx, "count fails"); err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	stats := jobqueue.Stats{}
	for _, job := range s.jobs {
		stats[job.Status]++
	}
	return stats, nil
}

// begin starts a call to the store, which may fail. Once a call is under way, cancelling it does not
// stop it, so a write may land after its caller has timed out or crashed.
func begin(ctx context.Context, fault string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if t, ok := machine.TaskFrom(ctx); ok {
		t.Yield()
		if t.Fault(fault) {
			return errDown
		}
	}
	return nil
}

// commit tells the monitors of a write that has happened, and then may lose the answer.
func commit(ctx context.Context, job jobqueue.Job, fault string) (jobqueue.Job, error) {
	if t, ok := machine.TaskFrom(ctx); ok {
		t.Announce(Stored{job})
		if t.Fault(fault) {
			return jobqueue.Job{}, errDown
		}
	}
	return job, nil
}
