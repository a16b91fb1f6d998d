package bank

import (
	"slices"

	"github.com/pswb/pswb/monitor"
)

// MoneyIsKept is the specification: between transfers the accounts hold what
// they held at the start, and every transfer gets a receipt in the end.
type MoneyIsKept struct {
	Total    int
	receipts []int
}

func (*MoneyIsKept) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.On((*MoneyIsKept).asked),
		monitor.On((*MoneyIsKept).settled),
		monitor.On((*MoneyIsKept).answered))
}

func (m *MoneyIsKept) asked(c *monitor.Context, t Transfer) {
	if !slices.Contains(m.receipts, t.Ref) { // a retry may cross its receipt
		c.Expect(t.Ref, "transfer %d gets a receipt", t.Ref)
	}
}

func (m *MoneyIsKept) answered(c *monitor.Context, r Receipt) {
	m.receipts = append(m.receipts, r.Ref)
	c.Met(r.Ref)
}

func (m *MoneyIsKept) settled(c *monitor.Context, s Settled) {
	total := 0
	for _, balance := range s.Balances {
		total += balance
	}
	c.Assert(total == m.Total, "money is not kept: after transfer %d the accounts hold %d, not %d", s.Ref, total, m.Total)
}
