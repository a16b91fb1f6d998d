// Package checkout is the README's example: a service that can charge a card twice.
//
// The Cashier charges the card, and then notes that the order is paid. If it dies in
// between, the shopper sends the order again, and the next Cashier finds it unpaid.
// The fix is to give the bank the order's ID, as a key by which it knows a repeated charge.
package checkout

import "github.com/pswb/pswb/machine"

// Events between a shopper and the Cashier.
type (
	// Order asks for a payment. It may be sent again.
	Order struct {
		ID      string
		ReplyTo machine.ID
	}
	// Receipt says that an order is paid.
	Receipt struct{ ID string }
)

// Events between the Cashier and the world outside, which survives failovers.
type (
	// Lookup asks the database whether an order is paid. The reply is a Status.
	Lookup struct {
		ID      string
		ReplyTo machine.ID
	}
	// Status answers a Lookup.
	Status struct{ Paid bool }
	// MarkPaid tells the database that an order is paid.
	MarkPaid struct{ ID string }
	// Charge tells the bank to take the money.
	Charge struct{ ID string }
)

// A Cashier should charge each order once, however often it comes.
type Cashier struct{ Bank, DB machine.ID }

// Define implements machine.Machine.
func (*Cashier) Define(d *machine.Def) {
	d.State("Open", machine.On((*Cashier).pay))
}

func (k *Cashier) pay(c *machine.Context, o Order) {
	c.Send(k.DB, Lookup{ID: o.ID, ReplyTo: c.Self()})
	if status := machine.Receive[Status](c); !status.Paid {
		c.Send(k.Bank, Charge{ID: o.ID})
		c.Send(k.DB, MarkPaid{ID: o.ID})
	}
	c.Send(o.ReplyTo, Receipt{ID: o.ID})
}
