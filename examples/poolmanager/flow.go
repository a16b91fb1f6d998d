package poolmanager

import (
	"errors"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

// A PoolFlow carries out one change of a pool's plan, and halts. It stores no
// progress of its own: after a failover a new one repeats the whole change.
type PoolFlow struct {
	change  Change
	arrived []string

	caller
	poolName         string
	pool, deployment machine.ID
	cfg              *Config `pswb:"-"`
}

// Events between a PoolFlow and its Pool.
type (
	// cancelled says that the VMs that are on their way will be rogue.
	cancelled  struct{}
	changeDone struct {
		ID      int
		Arrived []string
	}
)

// The ends of a PoolFlow's calls.
type (
	vmsStored     struct{}
	vmsErased     struct{}
	schedulerTold struct{}
)

// Define implements machine.Machine.
func (*PoolFlow) Define(d *machine.Def) {
	d.State("Deploying",
		machine.Entry((*PoolFlow).deploy),
		machine.On((*PoolFlow).deployed))
	d.State("StoringVMs",
		machine.Entry((*PoolFlow).storeVMs),
		machine.Goto[vmsStored]("TellingScheduler"))
	d.State("TellingScheduler",
		machine.Entry((*PoolFlow).tellScheduler),
		machine.Goto[schedulerTold]("Done"))
	d.State("ErasingVMs",
		machine.Entry((*PoolFlow).eraseVMs),
		machine.Goto[vmsErased]("Done"))
	d.State("Done",
		machine.Entry((*PoolFlow).report))
	d.Always(callRules(machine.On((*PoolFlow).cancel))...)
}

func (f *PoolFlow) deploy(c *machine.Context) {
	c.Send(f.deployment, deploy{Change: f.change, ReplyTo: c.Self()})
}

func (f *PoolFlow) cancel(*machine.Context, cancelled) { f.change.Rogue = true }

func (f *PoolFlow) deployed(c *machine.Context, e deployed) {
	f.arrived = e.Arrived
	switch {
	case f.change.Kind == Grow && f.change.Rogue:
		c.Logf("%v came too late, and are rogue", f.arrived)
		c.Goto("Done")
	case f.change.Kind == Grow:
		c.Goto("StoringVMs")
	case f.change.Rogue && f.cfg.bug == rogueRowsKept:
		c.Goto("Done")
	default:
		c.Goto("ErasingVMs")
	}
}

// storeVMs leaves a row alone if it is there already: the scheduler may have written to it since.
func (f *PoolFlow) storeVMs(c *machine.Context) {
	table, vms, row := f.cfg.Storage.VMs, f.arrived, VMRow{Pool: f.poolName, Deployment: f.change.Deployment}
	f.call(c, func(t *machine.Task) any {
		for _, vm := range vms {
			if _, err := table.Put(t, vm, row, NoRow); err != nil && !errors.Is(err, ErrConflict) {
				return callFailed{err}
			}
		}
		return vmsStored{}
	})
}

func (f *PoolFlow) tellScheduler(c *machine.Context) {
	scheduler, vms := f.cfg.Scheduler, f.arrived
	f.call(c, func(t *machine.Task) any { return outcome(schedulerTold{}, scheduler.Add(t, vms)) })
}

func (f *PoolFlow) eraseVMs(c *machine.Context) {
	table, vms := f.cfg.Storage.VMs, f.change.Remove
	f.call(c, func(t *machine.Task) any {
		for _, vm := range vms {
			if err := table.Remove(t, vm); err != nil {
				return callFailed{err}
			}
		}
		return vmsErased{}
	})
}

func (f *PoolFlow) report(c *machine.Context) {
	failover.Point(c, "change-done")
	c.Send(f.pool, changeDone{ID: f.change.ID, Arrived: f.arrived})
	c.Halt()
}
