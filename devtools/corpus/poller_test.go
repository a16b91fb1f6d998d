package corpus

import (
	"sync/atomic"
	"time"

	"github.com/pswb/pswb/machine"
)

// polling asks a cloud every few seconds whether a disk is ready, with a time
// limit on each call. The bug does not ask again after a call that timed out.
func polling(c *machine.Context, bug bool) {
	c.Announce(owed("the disk is seen to be ready"))
	c.Create(&poller{cloud: &cloud{}, bug: bug})
}

const (
	pollPeriod  = 5 * time.Second
	pollLimit   = 2 * time.Second
	pollsNeeded = 6
)

type (
	pollDue      struct{}
	pollTimedOut struct{}
	diskStatus   struct{ ready bool }
)

type cloud struct{ polls atomic.Int64 }

func (k *cloud) status(t *machine.Task) diskStatus {
	t.Yield()
	return diskStatus{ready: k.polls.Add(1) >= pollsNeeded}
}

type poller struct {
	cloud *cloud
	bug   bool
}

func (*poller) Define(d *machine.Def) {
	d.State("Asking", machine.Entry((*poller).ask), machine.On((*poller).answered), machine.On((*poller).timedOut))
	d.State("Resting", machine.Entry((*poller).rest), machine.Goto[pollDue]("Asking"))
}

func (p *poller) ask(c *machine.Context) {
	cloud := p.cloud
	c.GoWithin(pollLimit, pollTimedOut{}, func(t *machine.Task) any { return cloud.status(t) })
}

func (*poller) answered(c *machine.Context, s diskStatus) {
	if !s.ready {
		c.Goto("Resting")
		return
	}
	c.Announce(settled("the disk is seen to be ready"))
	c.Halt()
}

func (p *poller) timedOut(c *machine.Context, _ pollTimedOut) {
	if !p.bug {
		c.Goto("Resting")
	}
}

func (*poller) rest(c *machine.Context) { c.After(pollPeriod, pollDue{}) }
