package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// heartbeats has a detector find the members that have fallen silent. The bug
// ends each sweep at the first silent member, and so never gets to the second.
func heartbeats(c *machine.Context, bug bool) {
	const members, mortal = 3, 2
	d := c.Create(&detector{owner: c.Self(), lastSeen: make([]time.Time, members), suspected: make([]bool, members), bug: bug})
	var ids []machine.ID
	for i := range members {
		ids = append(ids, c.Create(&member{detector: d, number: i}))
	}
	for i := range mortal {
		c.After(2*time.Second, powerCut{})
		c.Send(ids[i], machine.Receive[powerCut](c))
	}
	c.Announce(owed("the dead are suspected"))
	for i := range mortal {
		for {
			c.Send(d, isSuspected(i))
			if machine.Receive[suspicion](c) {
				break
			}
			c.After(time.Second, askAgain{})
			machine.Receive[askAgain](c)
		}
	}
	c.Announce(settled("the dead are suspected"))
}

const (
	beatPeriod   = time.Second
	silenceLimit = 3 * beatPeriod
)

type (
	beatDue     struct{}
	beat        int
	sweepDue    struct{}
	powerCut    struct{}
	isSuspected int
	suspicion   bool
	askAgain    struct{}
)

type member struct {
	detector machine.ID
	number   int
}

func (*member) Define(d *machine.Def) {
	d.State("Up", machine.Entry((*member).start), machine.On((*member).beat), machine.On((*member).die))
}

func (*member) start(c *machine.Context) { c.Every(beatPeriod, beatDue{}) }

func (m *member) beat(c *machine.Context, _ beatDue) { c.Send(m.detector, beat(m.number)) }

func (*member) die(c *machine.Context, _ powerCut) { c.Halt() }

type detector struct {
	owner     machine.ID
	lastSeen  []time.Time
	suspected []bool
	bug       bool
}

func (*detector) Define(d *machine.Def) {
	d.State("Up", machine.Entry((*detector).start), machine.On((*detector).heard), machine.On((*detector).sweep), machine.On((*detector).tell))
}

func (d *detector) start(c *machine.Context) {
	for i := range d.lastSeen {
		d.lastSeen[i] = c.Now()
	}
	c.Every(beatPeriod, sweepDue{})
}

func (d *detector) heard(c *machine.Context, b beat) { d.lastSeen[b], d.suspected[b] = c.Now(), false }

func (d *detector) sweep(c *machine.Context, _ sweepDue) {
	for i, seen := range d.lastSeen {
		if c.Now().Sub(seen) > silenceLimit {
			d.suspected[i] = true
			if d.bug {
				return
			}
		}
	}
}

func (d *detector) tell(c *machine.Context, i isSuspected) {
	c.Send(d.owner, suspicion(d.suspected[i]))
}
