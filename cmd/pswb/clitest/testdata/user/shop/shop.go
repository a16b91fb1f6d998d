// Package shop has a till that forgets, when it fails over, whom it has charged.
package shop

import (
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

type (
	Charge struct{}
	Refund struct{}
)

type Till struct{ Card machine.ID }

func (*Till) Define(d *machine.Def) {
	d.State("Open", machine.Entry((*Till).charge), machine.Goto[Refund]("Refunding"))
	d.State("Refunding")
}

func (t *Till) charge(c *machine.Context) {
	failover.Point(c, "before")
	c.Send(t.Card, Charge{})
}

type Card struct{ Limit, charges int }

func (*Card) Define(d *machine.Def) { d.State("Valid", machine.On((*Card).charged)) }

func (card *Card) charged(c *machine.Context, _ Charge) {
	card.charges++
	c.Assert(card.charges <= card.Limit, "charged twice")
}

type Auditor struct{}

func (*Auditor) Define(d *machine.Def) { d.State("Idle") }

// A Guard is only ever a part of another machine.
type Guard struct{}

func (*Guard) Define(d *machine.Def) { d.Always(machine.Ignore[Refund]()) }

type Shutter struct{ Guard }
