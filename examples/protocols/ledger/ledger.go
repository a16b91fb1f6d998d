// Package ledger is a client that must get a payment onto a blockchain exactly once.
//
// The chain's newest blocks may be rolled back, and their payments then wait for
// another block or are lost. The Client polls: it submits again what is lost,
// and confirms what is too deep to be rolled back. It has two bugs, each with a
// switch of its own.
package ledger

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// A Bug is what a Client does wrong.
type Bug int

// The bugs.
const (
	// Fixed is no bug.
	Fixed Bug = iota
	// Resubmits takes a payment that was rolled back for lost, although it may be waiting.
	Resubmits
	// ConfirmsEarly confirms a payment one block too soon.
	ConfirmsEarly
)

// Finality is the depth from which a block is never rolled back. The newest has depth 1.
const Finality = 3

// Events between the Client and the chain.
type (
	// Submit asks for a payment to be put in a block. The chain does not look for duplicates.
	Submit struct{ Payment string }
	// Query asks for a Status.
	Query struct {
		Payment string
		ReplyTo machine.ID
	}
	// Status says where a payment is.
	Status struct {
		Depth   int  // of its block, or 0
		Waiting bool // for a block
	}
)

// Confirmed is announced by a Client that holds its payment to be final.
type Confirmed struct{ Payment string }

type poll struct{}

// A Client makes one payment.
type Client struct {
	Chain   machine.ID
	Payment string
	Bug     Bug

	depth int // at the last poll
}

// Define implements machine.Machine.
func (*Client) Define(d *machine.Def) {
	d.State("Paying", machine.Entry((*Client).submit), machine.On((*Client).poll), machine.On((*Client).check))
}

func (l *Client) submit(c *machine.Context) {
	c.Send(l.Chain, Submit{Payment: l.Payment})
	c.After(time.Second, poll{})
}

func (l *Client) poll(c *machine.Context, _ poll) {
	c.Send(l.Chain, Query{Payment: l.Payment, ReplyTo: c.Self()})
}

func (l *Client) check(c *machine.Context, s Status) {
	final := s.Depth >= Finality || l.Bug == ConfirmsEarly && s.Depth == Finality-1
	lost := s.Depth == 0 && (!s.Waiting || l.Bug == Resubmits && l.depth > 0)
	l.depth = s.Depth
	switch {
	case final:
		c.Announce(Confirmed{Payment: l.Payment})
		c.Halt()
	case lost:
		l.submit(c)
	default:
		c.After(time.Second, poll{})
	}
}
