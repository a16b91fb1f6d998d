package poolmanager

import (
	"fmt"
	"slices"

	"github.com/pswb/pswb/machine"
)

// A Deployment has the provider change one group of VMs, one operation at a
// time, and keeps the group's row. It halts when the group is retired.
type Deployment struct {
	keeper[DeploymentRow]
	cfg *Config `pswb:"-"`

	job     deploy
	arrived []string
	failed  bool // only for a seeded bug
}

// Events between a PoolFlow and a Deployment.
type (
	deploy struct {
		Change  Change
		ReplyTo machine.ID
	}
	deployed struct{ Arrived []string }
)

// operationDone says that the provider has carried out a change.
type operationDone struct{ Arrived []string }

// Define implements machine.Machine.
func (*Deployment) Define(d *machine.Def) {
	d.State("Idle",
		machine.On((*Deployment).begin))
	d.State("Operating",
		machine.Entry((*Deployment).operate),
		machine.On((*Deployment).operated))
	d.State("Saving",
		machine.Entry((*Deployment).save),
		machine.On((*Deployment).saved))
	d.State("Removing",
		machine.Entry((*Deployment).remove),
		machine.On((*Deployment).removed))
	d.Always(keeperRules(machine.Defer[deploy]())...)
}

func (d *Deployment) begin(c *machine.Context, job deploy) {
	d.job = job
	c.Goto("Operating")
}

func (d *Deployment) operate(c *machine.Context) {
	provider, ch := d.cfg.Provider, d.job.Change
	// The ID comes from the stored plan, so it is the same however often the change is repeated.
	id := fmt.Sprintf("%s/%d", d.row.Pool, ch.ID)
	if d.cfg.bug == orderIDFromMemory {
		id = fmt.Sprintf("%s/%v", d.row.Pool, d.job.ReplyTo)
	}
	order := Order{ID: id, Pool: d.row.Pool, Deployment: ch.Deployment, Subscription: ch.Subscription, VMs: ch.Add}
	if ch.Kind == Grow {
		c.Logf("order %s: %d VMs for %s", id, ch.Add, ch.Deployment)
	}
	d.call(c, func(t *machine.Task) any {
		switch ch.Kind {
		case Grow:
			vms, err := provider.Grow(t, order)
			return outcome(operationDone{vms}, err)
		case Shrink:
			return outcome(operationDone{}, provider.Shrink(t, ch.Deployment, ch.Remove))
		default:
			return outcome(operationDone{}, provider.Delete(t, ch.Deployment))
		}
	})
}

func (d *Deployment) operated(c *machine.Context, e operationDone) {
	if d.job.Change.Kind == Retire {
		c.Goto("Removing")
		return
	}
	d.arrived = e.Arrived
	d.row.VMs = slices.Concat(without(d.row.VMs, d.job.Change.Remove), without(e.Arrived, d.row.VMs))
	c.Goto("Saving")
}

func (d *Deployment) saved(c *machine.Context, e rowSaved) {
	d.etag = e.ETag
	c.Send(d.job.ReplyTo, deployed{d.arrived})
	c.Goto("Idle")
}

func (d *Deployment) removed(c *machine.Context, _ rowRemoved) {
	c.Send(d.job.ReplyTo, deployed{})
	c.Halt()
}
