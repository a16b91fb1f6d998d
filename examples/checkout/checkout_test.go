package checkout

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

// The test passes because the explorer finds the bug. Take the option away to see it fail.
func TestCheckout(t *testing.T) {
	explorer.Run(t, oneOrder, explorer.WantViolation("charged twice"))
}

func oneOrder(c *machine.Context) {
	bank, db := c.Create(&Bank{}), c.Create(&DB{})
	cashier := func() machine.Machine { return &Cashier{Bank: bank, DB: db} }
	shop := failover.Supervise(c, cashier, failover.Times(1))
	c.Create(&Shopper{Shop: shop})
}

// A Bank takes every charge that it is sent.
type Bank struct{ Charges int }

func (*Bank) Define(d *machine.Def) { d.State("Open", machine.On((*Bank).charge)) }

func (b *Bank) charge(c *machine.Context, e Charge) {
	b.Charges++
	c.Assert(b.Charges == 1, "order %s was charged twice", e.ID)
}

// A DB knows whether the one order is paid.
type DB struct{ Paid bool }

func (*DB) Define(d *machine.Def) {
	d.State("Up", machine.On((*DB).lookup), machine.On((*DB).markPaid))
}

func (db *DB) lookup(c *machine.Context, l Lookup) { c.Send(l.ReplyTo, Status{Paid: db.Paid}) }

func (db *DB) markPaid(*machine.Context, MarkPaid) { db.Paid = true }

// A Shopper sends an order, and again after each restart of the shop until it has a receipt.
type Shopper struct{ Shop machine.ID }

func (*Shopper) Define(d *machine.Def) {
	d.State("Paying",
		machine.Entry((*Shopper).order),
		machine.Goto[failover.Restarted]("Paying"),
		machine.On((*Shopper).leave))
}

func (s *Shopper) order(c *machine.Context) {
	failover.Watch(c, s.Shop)
	c.Send(s.Shop, Order{ID: "A1", ReplyTo: c.Self()})
}

func (*Shopper) leave(c *machine.Context, _ Receipt) { c.Halt() }
