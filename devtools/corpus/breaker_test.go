package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// circuitBreaker has a caller try once a second through a breaker, which opens for half
// a minute after a failure. The bug opens it without a timer when its probe fails.
func circuitBreaker(c *machine.Context, bug bool) {
	b := c.Create(&breaker{outage: 2, bug: bug})
	c.Announce(owed("a call gets through"))
	for {
		c.Send(b, guardedCall{c.Self()})
		if machine.Receive[callResult](c).ok {
			c.Announce(settled("a call gets through"))
			return
		}
		c.After(time.Second, callAgain{})
		machine.Receive[callAgain](c)
	}
}

const coolDownTime = 30 * time.Second

type (
	guardedCall struct{ from machine.ID }
	callResult  struct{ ok bool }
	callAgain   struct{}
	cooledDown  struct{}
)

type breaker struct {
	outage int // The backend fails this many more calls.
	bug    bool
}

func (*breaker) Define(d *machine.Def) {
	d.State("Closed", machine.On((*breaker).pass))
	d.State("Open", machine.On((*breaker).reject), machine.Goto[cooledDown]("HalfOpen"))
	d.State("HalfOpen", machine.On((*breaker).probe))
}

func (b *breaker) forward(c *machine.Context, call guardedCall) bool {
	ok := b.outage == 0
	b.outage = max(0, b.outage-1)
	c.Send(call.from, callResult{ok})
	return ok
}

func (b *breaker) pass(c *machine.Context, call guardedCall) {
	if !b.forward(c, call) {
		c.After(coolDownTime, cooledDown{})
		c.Goto("Open")
	}
}

func (*breaker) reject(c *machine.Context, call guardedCall) { c.Send(call.from, callResult{}) }

func (b *breaker) probe(c *machine.Context, call guardedCall) {
	if b.forward(c, call) {
		c.Goto("Closed")
		return
	}
	if !b.bug {
		c.After(coolDownTime, cooledDown{})
	}
	c.Goto("Open")
}
