package corpus

import (
	"fmt"
	"time"

	"github.com/pswb/pswb/machine"
)

// timerLease queues clients for a lease, which ends when it is given back or its timer fires.
// A holder may die with it. The bug sets no timer for a holder that comes from the queue.
func timerLease(c *machine.Context, bug bool) {
	const tenants = 3
	server := c.Create(&lessor{bug: bug})
	for i := range tenants {
		name := fmt.Sprintf("tenant %d gets the lease", i)
		c.Announce(owed(name))
		c.Create(&tenant{server: server, name: name})
	}
}

const (
	leaseTTL  = 15 * time.Second
	leaseWork = time.Second
)

type (
	acquire      struct{ from machine.ID }
	granted      struct{}
	release      struct{ from machine.ID }
	leaseExpired struct{}
	leaseUsed    struct{}
)

type lessor struct {
	queue []machine.ID // The first is the holder.
	timer machine.Timer
	bug   bool
}

func (*lessor) Define(d *machine.Def) {
	d.State("Up", machine.On((*lessor).acquire), machine.On((*lessor).release), machine.On((*lessor).passOn))
}

func (l *lessor) acquire(c *machine.Context, a acquire) {
	l.queue = append(l.queue, a.from)
	if len(l.queue) == 1 {
		l.timer = c.After(leaseTTL, leaseExpired{})
		c.Send(a.from, granted{})
	}
}

func (l *lessor) release(c *machine.Context, r release) {
	if len(l.queue) > 0 && l.queue[0] == r.from {
		l.timer.Stop()
		l.passOn(c, leaseExpired{})
	}
}

func (l *lessor) passOn(c *machine.Context, _ leaseExpired) {
	l.queue = l.queue[1:]
	if len(l.queue) == 0 {
		return
	}
	if !l.bug {
		l.timer = c.After(leaseTTL, leaseExpired{})
	}
	c.Send(l.queue[0], granted{})
}

type tenant struct {
	server machine.ID
	name   string
}

func (*tenant) Define(d *machine.Def) {
	d.State("Up", machine.Entry((*tenant).ask), machine.On((*tenant).work), machine.On((*tenant).leave))
}

func (t *tenant) ask(c *machine.Context) { c.Send(t.server, acquire{c.Self()}) }

func (t *tenant) work(c *machine.Context, _ granted) {
	c.Announce(settled(t.name))
	c.After(leaseWork, leaseUsed{})
}

func (t *tenant) leave(c *machine.Context, _ leaseUsed) {
	if !c.Fault("the holder dies") {
		c.Send(t.server, release{c.Self()})
	}
	c.Halt()
}
