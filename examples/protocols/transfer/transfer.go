// Package transfer moves money over a network that loses messages.
//
// A Client repeats a transfer until it has a receipt. It cannot tell a lost
// request from a lost receipt. The bug: the Bank does not remember what it has
// done, so it applies the repeated transfer again.
package transfer

import (
	"slices"
	"time"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
)

// Events between the Client and the Bank.
type (
	// Transfer asks for a Receipt. Ref is the same each time that it is repeated.
	Transfer struct {
		Ref, Amount int
		ReplyTo     machine.ID
	}
	// Receipt says that a transfer is done.
	Receipt struct{ Ref int }
)

// Applied is announced by the Bank when it moves money.
type Applied struct{ Ref, Balance int }

type timeout struct{}

// A Bank pays transfers out of one account.
type Bank struct {
	Network mock.Network
	Balance int
	// Fixed applies each Ref once.
	Fixed bool

	done []int
}

// Define implements machine.Machine.
func (*Bank) Define(d *machine.Def) { d.State("Open", machine.On((*Bank).transfer)) }

func (b *Bank) transfer(c *machine.Context, t Transfer) {
	if !b.Fixed || !slices.Contains(b.done, t.Ref) {
		b.Balance -= t.Amount
		b.done = append(b.done, t.Ref)
		c.Announce(Applied{Ref: t.Ref, Balance: b.Balance})
	}
	b.Network.Send(c, t.ReplyTo, Receipt{Ref: t.Ref})
}

// A Client transfers its Amounts, one after another.
type Client struct {
	Network mock.Network
	Bank    machine.ID
	Amounts []int

	ref     int // the index of the amount
	timeout machine.Timer
}

// Paid is announced by the Client when it takes a transfer for done.
type Paid struct{ Ref int }

// Define implements machine.Machine.
func (*Client) Define(d *machine.Def) {
	d.State("Asking",
		machine.Entry((*Client).ask),
		machine.Goto[timeout]("Asking"),
		machine.On((*Client).received))
}

func (l *Client) ask(c *machine.Context) {
	l.Network.Send(c, l.Bank, Transfer{Ref: l.ref, Amount: l.Amounts[l.ref], ReplyTo: c.Self()})
	l.timeout = c.After(time.Second, timeout{})
}

func (l *Client) received(c *machine.Context, r Receipt) {
	if r.Ref != l.ref {
		return
	}
	l.timeout.Stop()
	c.Announce(Paid(r))
	l.ref++
	if l.ref < len(l.Amounts) {
		c.Goto("Asking")
	} else {
		c.Halt()
	}
}
