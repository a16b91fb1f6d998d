package poolmanager

// Rows are values that machines, tasks and storage share. So the slices and
// maps in them are never changed in place, only replaced.

// A PoolRow says what a pool has, what it should have, and what is being done about it.
type PoolRow struct {
	Account string
	Cores   int // of each VM
	State   PoolState
	Target  int
	Groups  []Group  // the VMs that are committed to the pool
	Plan    []Change // what is under way
	Changes int      // how many there have ever been
}

// A PoolState is the state of a pool as clients see it.
type PoolState string

// The states of a pool.
const (
	Resizing PoolState = "resizing"
	Steady   PoolState = "steady"
	Deleting PoolState = "deleting"
)

// A Group is a deployment with those of its VMs that belong to the pool.
type Group struct {
	Deployment, Subscription string
	VMs                      []string
}

// A Change is one operation on one deployment. VMs join their pool when a Grow
// leaves the plan, and leave their pool when a Shrink or Retire enters it.
type Change struct {
	ID                       int
	Kind                     ChangeKind
	Deployment, Subscription string
	Add                      int      // for Grow
	Remove                   []string // for the others
	// Rogue says that the resize was cancelled. The pool does not wait for the
	// change, the account does not pay for its VMs, and resizes skip its
	// deployment, which is said to be stabilizing.
	Rogue bool
}

// A ChangeKind says what a Change does.
type ChangeKind string

// The kinds of change.
const (
	Grow   ChangeKind = "grow"   // add VMs to a deployment, which may be new
	Shrink ChangeKind = "shrink" // remove some
	Retire ChangeKind = "retire" // remove the deployment with the last of them
)

// A DeploymentRow lists the VMs that a deployment has, rogue ones included.
type DeploymentRow struct {
	Pool, Subscription string
	VMs                []string
}

// A VMRow is made and removed by the service. In between it is the scheduler's.
type VMRow struct {
	Pool, Deployment string
	Health           Health
}

// Health is what the scheduler thinks of a VM. It is empty until the scheduler has met it.
type Health string

// The scheduler's verdicts.
const (
	Good Health = "good"
	Bad  Health = "bad"
)

// An AccountRow says how many cores each of an account's pools holds.
type AccountRow struct{ Cores map[string]int }

// The QuotaRow says what each pool holds of the subscriptions.
type QuotaRow struct{ Pools map[string]Holding }

// A Holding is the room that a pool takes in the subscriptions.
type Holding struct {
	VMs   map[string]int // by subscription, rogue ones included
	Rogue int
}
