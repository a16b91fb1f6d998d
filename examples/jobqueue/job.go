// Package jobqueue is a durable job queue, and the example to copy for a service of your own.
// A [Queue] keeps jobs in a [Store], and leases them to each [Worker] that asks.
package jobqueue

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"
)

// A Status says how far a job has got.
type Status string

// Done and Dead are final.
const (
	Pending Status = "pending" // The job waits for its first attempt, or for a retry.
	Leased  Status = "leased"  // A worker has the job, or had it and went silent.
	Done    Status = "done"    // An attempt has succeeded.
	Dead    Status = "dead"    // No attempt is left, and none was reported to have succeeded.
)

// A Job is one row of the store. Its ID, Key and Payload never change.
type Job struct {
	ID       uuid.UUID
	Key      string // No two jobs have the same key.
	Payload  string
	Status   Status
	Attempts int       // This counts leases, also those that never reached their worker.
	Due      time.Time // The job may be claimed from then on: its back-off or its lease is over.
	Version  int       // Each update adds one.
}

// Stats counts the jobs of each status.
type Stats map[Status]int

// The errors that say what a Store holds. After any other, a write may have happened, or may yet.
var (
	ErrNoJob    = errors.New("no job is due")
	ErrConflict = errors.New("the job has changed since it was read")
)

// A Store keeps jobs durably, and is safe for concurrent use.
type Store interface {
	// Insert adds the job unless its key is taken, and returns the job that has the key.
	Insert(ctx context.Context, job Job) (Job, error)
	// Next returns the pending or leased job that has been due the longest, or ErrNoJob.
	Next(ctx context.Context, now time.Time) (Job, error)
	// Update writes the job's Status, Attempts and Due, and returns it with its new Version.
	// It fails with ErrConflict unless the stored job has the given Version.
	Update(ctx context.Context, job Job) (Job, error)
	// Count leaves out each status that no job has.
	Count(ctx context.Context) (Stats, error)
}
