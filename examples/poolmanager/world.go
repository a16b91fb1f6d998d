package poolmanager

import (
	"errors"

	"github.com/pswb/pswb/machine"
)

// Storage holds all that survives a failover.
type Storage struct {
	Pools       Table[PoolRow]
	Deployments Table[DeploymentRow]
	VMs         Table[VMRow]
	Accounts    Table[AccountRow]
	Quota       Table[QuotaRow]
}

// A Table stores rows by name. After an error other than ErrConflict and
// ErrRemoved, a write may or may not have happened.
type Table[R any] interface {
	// List returns all rows, in the order of their names.
	List(t *machine.Task) ([]Stored[R], error)
	// Get returns one row. If there is none, the ETag is NoRow.
	Get(t *machine.Task, name string) (Stored[R], error)
	// Put writes a row if its ETag is match, and returns the new ETag.
	Put(t *machine.Task, name string, row R, match ETag) (ETag, error)
	// Remove makes sure that there is no row of that name, now or ever again.
	Remove(t *machine.Task, name string) error
}

// Stored is a row as it was read.
type Stored[R any] struct {
	Name string
	Row  R
	ETag ETag
}

// An ETag is the version of a row. Each write gives a new one.
type ETag int64

// NoRow is the ETag of a row that has never been written.
const NoRow ETag = 0

// The errors that say that a Put has certainly not happened.
var (
	ErrConflict = errors.New("ETag mismatch")
	ErrRemoved  = errors.New("the row was removed for good")
)

// A Provider runs deployments. Its operations are slow, and cannot be cancelled.
// The first call starts one; repeating the call gives ErrPending until it is
// over, and starts it again if it has failed. Once an operation has succeeded,
// repeating it gives the same answer and does nothing.
type Provider interface {
	// Grow adds VMs to a deployment, which it creates if need be, and returns their names.
	Grow(t *machine.Task, order Order) ([]string, error)
	// Shrink deletes the named VMs of a deployment.
	Shrink(t *machine.Task, deployment string, vms []string) error
	// Delete deletes a deployment with all its VMs.
	Delete(t *machine.Task, deployment string) error
}

// An Order asks a Provider for VMs. Orders with the same ID are one operation.
type Order struct {
	ID                             string
	Pool, Deployment, Subscription string
	VMs                            int
}

// What a Provider says of an operation. Any other error says nothing about it.
var (
	ErrPending = errors.New("the operation is under way")
	ErrFailed  = errors.New("the operation failed, with no effect")
)

// A Scheduler runs the users' work on VMs. It keeps the Health in their rows,
// sends the service an [Unhealthy] for each that goes bad, and forgets a VM
// when its row goes.
type Scheduler interface {
	// Add tells of new VMs, whose rows are stored. It may be repeated.
	Add(t *machine.Task, vms []string) error
	// Pick chooses at most n of vms that the scheduler can do without.
	Pick(t *machine.Task, vms []string, n int) ([]string, error)
}
