package bank

import (
	"maps"
	"slices"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

// MockLedger stands in for the database. It is created outside the service, so it survives.
type MockLedger struct {
	Balances map[string]int
	journal  []Entry
}

// Settled is announced to the monitor whenever a transfer is complete.
type Settled struct {
	Ref      int
	Balances map[string]int
}

func (*MockLedger) Define(d *machine.Def) {
	d.State("Serving", machine.On((*MockLedger).read), machine.On((*MockLedger).write))
}

func (l *MockLedger) read(c *machine.Context, r Read) {
	c.Send(r.ReplyTo, Books{Journal: slices.Clone(l.journal)})
}

func (l *MockLedger) write(c *machine.Context, w Write) {
	ref := w.Entry.Transfer.Ref
	l.journal = append(slices.DeleteFunc(l.journal, func(e Entry) bool { return e.Transfer.Ref == ref }), w.Entry)
	if w.Account != "" {
		l.Balances[w.Account] += w.Change
	}
	if w.Entry.Stage == Credited {
		c.Announce(Settled{Ref: ref, Balances: maps.Clone(l.Balances)})
	}
	c.Send(w.ReplyTo, Written{w.Entry})
}

// A Customer asks for one transfer, and again after each restart until it has a receipt.
type Customer struct {
	Bank machine.ID
	Wish Transfer
}

func (*Customer) Define(d *machine.Def) {
	d.State("Asking",
		machine.Entry((*Customer).ask),
		machine.Goto[failover.Restarted]("Asking"),
		machine.On((*Customer).served))
}

func (u *Customer) ask(c *machine.Context) {
	failover.Watch(c, u.Bank)
	u.Wish.ReplyTo = c.Self()
	c.Send(u.Bank, u.Wish)
}

func (u *Customer) served(c *machine.Context, _ Receipt) { c.Halt() }
