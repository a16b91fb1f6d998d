package poolmanager

import (
	"slices"
	"time"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
)

// quotaRetry is how long a pool waits for others to make room before it asks again.
const quotaRetry = time.Second

// A Pool brings one pool to its target. Whatever happens, it changes its row,
// saves it, and then decides the next step from the row alone. So it needs no
// code for recovery: after a failover it starts by saving, and goes on from there.
type Pool struct {
	keeper[PoolRow]
	cfg             *Config `pswb:"-"`
	server, account machine.ID
	rogue           *shared.Counter

	unanswered  Request  // to be answered once the row is saved
	unhealthy   []string // reported VMs, which may not have joined the pool yet
	committed   bool     // the quota that is held is what the row needs
	flows       map[int]flowHandle
	deployments map[string]machine.ID
	found       []Stored[DeploymentRow] // at the start, and not yet given to a Deployment
}

type flowHandle struct {
	id    machine.ID
	rogue bool // it knows that its change is
}

// picked names the VMs that the scheduler gives up.
type picked struct{ VMs []string }

type quotaAgain struct{}

// Define implements machine.Machine.
func (*Pool) Define(d *machine.Def) {
	// While the row is being saved, or quota is being changed to fit it, it must not change.
	busy := func(rules ...machine.Rule) []machine.Rule {
		return append(rules, machine.Defer[Request](), machine.Defer[changeDone](), machine.Defer[Unhealthy]())
	}
	d.State("Saving", busy(
		machine.Entry((*Pool).save),
		machine.On((*Pool).saved),
		machine.Goto[rowRemoved]("Gone"))...)
	d.State("Reserving", busy(
		machine.Entry((*Pool).reserve),
		machine.On((*Pool).reserved))...)
	d.State("ShortOfQuota",
		machine.Entry((*Pool).awaitQuota),
		machine.Goto[quotaAgain]("Reserving"))
	d.State("Picking",
		machine.Entry((*Pool).pick),
		machine.On((*Pool).picked))
	d.State("Changing")
	d.State("Committing", busy(
		machine.Entry((*Pool).commit),
		machine.On((*Pool).quotaCommitted))...)
	d.State("Steady")
	d.State("Removing", busy(
		machine.Entry((*Pool).remove),
		machine.Goto[rowRemoved]("Gone"))...)
	d.State("Gone",
		machine.Entry((*Pool).leave),
		machine.On((*Pool).turnAway),
		machine.Ignore[Unhealthy](),
		machine.Ignore[changeDone](),
		machine.On((*Pool).halt))
	d.Always(keeperRules(
		machine.On((*Pool).createAgain),
		machine.On((*Pool).resize),
		machine.On((*Pool).cancel),
		machine.On((*Pool).delete),
		machine.On((*Pool).get),
		machine.On((*Pool).recover),
		machine.On((*Pool).changeDone))...)
}

func (p *Pool) saved(c *machine.Context, e rowSaved) {
	p.etag = e.ETag
	if p.unanswered != nil {
		p.answer(c, p.unanswered)
		p.unanswered = nil
	}
	p.runPlan(c)
	p.advance(c)
}

// advance takes the next step towards the target. The row is as it is stored.
func (p *Pool) advance(c *machine.Context) {
	row := &p.row
	size, unhealthy := row.size(), p.takeUnhealthy()
	switch {
	case len(unhealthy) > 0:
		c.Logf("pool %s: replacing %v", p.name, unhealthy)
		row.planRemoval(unhealthy)
		if row.State == Steady {
			row.State = Resizing
		}
		c.Goto("Saving")
	case row.waiting():
		c.Goto("Changing")
	case row.State == Deleting && size > 0:
		row.planRemoval(row.vms())
		c.Goto("Saving")
	case row.State == Deleting && len(row.Plan) > 0 && p.cfg.bug != deleteIgnoresRogues:
		c.Goto("Changing")
	case size < row.Target:
		c.Goto("Reserving")
	case size > row.Target:
		c.Goto("Picking")
	case !p.committed:
		c.Goto("Committing")
	case row.State == Deleting:
		c.Goto("Removing")
	case row.State == Resizing:
		c.Logf("pool %s: steady at %d", p.name, size)
		row.State = Steady
		c.Goto("Saving")
	default:
		c.Goto("Steady")
	}
}

// Growing.

func (p *Pool) reserve(c *machine.Context) { p.claim(c, p.row.Target-p.row.size()) }

func (p *Pool) claim(c *machine.Context, more int) {
	holding := p.row.holding()
	if p.cfg.bug == roguesHoldNoRoom {
		holding = (&PoolRow{Groups: p.row.Groups}).holding()
	}
	p.committed = false
	c.Send(p.account, claim{Pool: p.name, Cores: p.row.Cores, Keep: holding, More: more, ReplyTo: c.Self()})
}

func (p *Pool) reserved(c *machine.Context, g granted) {
	if len(g.Room) == 0 {
		c.Goto("ShortOfQuota")
		return
	}
	for _, room := range g.Room {
		p.row.planGrowth(p.name, room.Subscription, room.VMs, p.cfg.DeploymentSize)
	}
	c.Goto("Saving")
}

// awaitQuota uses the caller's timer, which the next call stops.
func (p *Pool) awaitQuota(c *machine.Context) { p.timer = c.After(quotaRetry, quotaAgain{}) }

// Shrinking.

func (p *Pool) pick(c *machine.Context) {
	scheduler, vms, n := p.cfg.Scheduler, p.row.vms(), p.row.size()-p.row.Target
	p.call(c, func(t *machine.Task) any {
		chosen, err := scheduler.Pick(t, vms, n)
		if err == nil && len(chosen) == 0 {
			err = ErrPending
		}
		return outcome(picked{chosen}, err)
	})
}

func (p *Pool) picked(c *machine.Context, e picked) {
	c.Logf("pool %s: has %d VMs too many, and the scheduler gives up %v", p.name, p.row.size()-p.row.Target, e.VMs)
	p.row.planRemoval(e.VMs)
	if p.cfg.bug == shrinkAsksOnce {
		p.row.Target = p.row.size()
	}
	c.Goto("Saving")
}

// Recovering.

func (p *Pool) recover(c *machine.Context, u Unhealthy) {
	c.Logf("pool %s: %s is reported unhealthy", p.name, u.VM)
	p.unhealthy = append(p.unhealthy, u.VM)
	if slices.Contains(p.row.vms(), u.VM) {
		p.advance(c)
	}
}

// takeUnhealthy returns the reported VMs that are in the pool. Any other is on
// its way out, or else on its way in, and so is remembered while there is a plan.
func (p *Pool) takeUnhealthy() []string {
	if len(p.unhealthy) == 0 {
		return nil
	}
	members := among(p.row.vms(), p.unhealthy)
	if len(p.row.Plan) == 0 || p.cfg.bug == earlyReportDropped {
		p.unhealthy = nil
	}
	return members
}

// Finishing.

func (p *Pool) commit(c *machine.Context) { p.claim(c, 0) }

func (p *Pool) quotaCommitted(c *machine.Context, _ granted) {
	p.committed = true
	p.advance(c)
}

func (p *Pool) leave(c *machine.Context) {
	if p.unanswered != nil {
		p.turnAway(c, p.unanswered)
	}
	c.Send(p.server, poolGone{p.name})
}

func (p *Pool) halt(c *machine.Context, _ dismissed) { c.Halt() }
