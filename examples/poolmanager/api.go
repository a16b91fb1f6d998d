package poolmanager

import (
	"errors"

	"github.com/pswb/pswb/machine"
)

// A Request is what a client sends to the service. Each gets one [Reply], unless
// a failover loses it; then the client sends it again, which is always safe.
type Request interface {
	pool() string
	client() machine.ID
}

// The requests. A Reply without an error says that the wish is stored, and not
// yet that it is fulfilled: for that, wait until the pool is steady or gone.
type (
	// CreatePool asks for a pool of Size VMs that have Cores cores each.
	CreatePool struct {
		Pool, Account string
		Size, Cores   int
		ReplyTo       machine.ID
	}
	// ResizePool gives a pool a new target. A resize that is under way finishes first.
	ResizePool struct {
		Pool    string
		Size    int
		ReplyTo machine.ID
	}
	// CancelResize makes a pool steady at the size that it has now.
	CancelResize struct {
		Pool    string
		ReplyTo machine.ID
	}
	// DeletePool returns all of a pool's VMs, and removes it.
	DeletePool struct {
		Pool    string
		ReplyTo machine.ID
	}
	// GetPool asks for a pool's Status.
	GetPool struct {
		Pool    string
		ReplyTo machine.ID
	}
)

func (r CreatePool) pool() string   { return r.Pool }
func (r ResizePool) pool() string   { return r.Pool }
func (r CancelResize) pool() string { return r.Pool }
func (r DeletePool) pool() string   { return r.Pool }
func (r GetPool) pool() string      { return r.Pool }

func (r CreatePool) client() machine.ID   { return r.ReplyTo }
func (r ResizePool) client() machine.ID   { return r.ReplyTo }
func (r CancelResize) client() machine.ID { return r.ReplyTo }
func (r DeletePool) client() machine.ID   { return r.ReplyTo }
func (r GetPool) client() machine.ID      { return r.ReplyTo }

// A Reply answers a Request with the pool's status, or with why it was refused.
type Reply struct {
	To     Request
	Status Status
	Err    error
}

// A Status is what clients see of a pool.
type Status struct {
	State  PoolState
	Target int
	VMs    []string
}

// The reasons for a refusal. Test for them with errors.Is.
var (
	ErrInvalid      = errors.New("invalid request")
	ErrNoPool       = errors.New("no such pool")
	ErrNameTaken    = errors.New("the name is taken")
	ErrDeleting     = errors.New("the pool is being deleted")
	ErrOverQuota    = errors.New("over quota")
	ErrTooManyRogue = errors.New("too many VMs of cancelled resizes are still being removed")
)

// Unhealthy is the scheduler's word that a VM has to be replaced. The scheduler
// marks the VM's row first, so nothing is lost if the event is.
type Unhealthy struct{ Pool, VM string }

func refuse(c *machine.Context, r Request, err error) { c.Send(r.client(), Reply{To: r, Err: err}) }
