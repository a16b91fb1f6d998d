// Package bank is a small transfer service whose recovery has a bug.
//
// A Teller moves money between the accounts of a ledger. It takes three writes:
// it notes the transfer in the ledger's journal, debits one account, and credits
// the other. After a failover, the new Teller finishes what the journal shows.
// No ordinary test fails, since nothing is wrong unless the Teller dies between
// two of those writes.
package bank

import (
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

// Events between a client and the Teller.
type (
	// Transfer asks for money to be moved. It may be repeated: each Ref is done once.
	Transfer struct {
		Ref      int
		From, To string
		Amount   int
		ReplyTo  machine.ID
	}
	// Receipt says that a transfer is done.
	Receipt struct{ Ref int }
)

// Events between the Teller and the ledger, which survives failovers.
type (
	// Read asks for the Books.
	Read struct{ ReplyTo machine.ID }
	// Books holds the journal: each transfer that was ever begun.
	Books struct{ Journal []Entry }
	// Write replaces a transfer's journal entry and changes one balance, atomically.
	Write struct {
		Entry   Entry
		Account string
		Change  int
		ReplyTo machine.ID
	}
	// Written says that a Write is durable.
	Written struct{ Entry Entry }
)

// An Entry says how far a transfer has got.
type Entry struct {
	Transfer Transfer
	Stage    Stage
}

// A Stage is the last write that a transfer has had.
type Stage string

// The stages, in order.
const (
	Noted    Stage = "noted"
	Debited  Stage = "debited"
	Credited Stage = "credited"
)

// A Teller carries out transfers, one at a time.
type Teller struct {
	Ledger machine.ID
	// Fixed switches from the recovery with the bug to the right one.
	Fixed bool

	done map[int]bool
}

// Define implements machine.Machine.
func (*Teller) Define(d *machine.Def) {
	d.State("Loading",
		machine.Entry((*Teller).load),
		machine.On((*Teller).loaded),
		machine.Defer[Transfer]())
	d.State("Open",
		machine.On((*Teller).transfer))
	d.State("Moving",
		machine.On((*Teller).written),
		machine.Defer[Transfer]())
}

func (t *Teller) load(c *machine.Context) { c.Send(t.Ledger, Read{ReplyTo: c.Self()}) }

func (t *Teller) loaded(c *machine.Context, b Books) {
	t.done = map[int]bool{}
	for _, e := range b.Journal {
		if e.Stage == Credited {
			t.done[e.Transfer.Ref] = true
			continue
		}
		c.Logf("recovering transfer %d, which was %s", e.Transfer.Ref, e.Stage)
		if !t.Fixed {
			e.Stage = Noted // the bug: it starts over, although the debit may have happened
		}
		t.advance(c, e)
		c.Goto("Moving")
		return // only the last transfer can be unfinished
	}
	c.Goto("Open")
}

func (t *Teller) transfer(c *machine.Context, tr Transfer) {
	if t.done[tr.Ref] {
		c.Send(tr.ReplyTo, Receipt{Ref: tr.Ref})
		return
	}
	c.Send(t.Ledger, Write{Entry: Entry{tr, Noted}, ReplyTo: c.Self()})
	c.Goto("Moving")
}

func (t *Teller) written(c *machine.Context, w Written) {
	if w.Entry.Stage != Credited {
		t.advance(c, w.Entry)
		return
	}
	tr := w.Entry.Transfer
	t.done[tr.Ref] = true
	failover.Point(c, "before-receipt")
	c.Send(tr.ReplyTo, Receipt{Ref: tr.Ref})
	c.Goto("Open")
}

// advance sends the write that follows an entry's stage.
func (t *Teller) advance(c *machine.Context, e Entry) {
	tr := e.Transfer
	if e.Stage == Noted {
		c.Send(t.Ledger, Write{Entry: Entry{tr, Debited}, Account: tr.From, Change: -tr.Amount, ReplyTo: c.Self()})
	} else {
		c.Send(t.Ledger, Write{Entry: Entry{tr, Credited}, Account: tr.To, Change: tr.Amount, ReplyTo: c.Self()})
	}
}
