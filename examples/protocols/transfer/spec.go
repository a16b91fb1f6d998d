package transfer

import (
	"slices"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
)

// Scenario is a test body: a client makes two transfers, and up to two messages are lost.
func Scenario(fixed bool) func(*machine.Context) {
	return func(c *machine.Context) {
		amounts := []int{20, 5}
		monitor.Add(c, &ExactlyOnce{Transfers: len(amounts)})
		network := mock.NewNetwork(c, mock.Limits{Lose: 2})
		bank := c.Create(&Bank{Network: network, Balance: 100, Fixed: fixed})
		c.Create(&Client{Network: network, Bank: bank, Amounts: amounts})
	}
}

// ExactlyOnce is the specification: all Transfers are paid in the end, and each is applied once.
type ExactlyOnce struct {
	Transfers int
	applied   []int
}

// Define implements monitor.Monitor.
func (*ExactlyOnce) Define(d *monitor.Def) {
	d.Hot("Paying", monitor.On((*ExactlyOnce).paid))
	d.Cold("Paid")
	d.Always(monitor.On((*ExactlyOnce).apply))
}

func (m *ExactlyOnce) apply(c *monitor.Context, a Applied) {
	c.Assert(!slices.Contains(m.applied, a.Ref), "transfer %d is applied twice, which leaves %d", a.Ref, a.Balance)
	m.applied = append(m.applied, a.Ref)
}

func (m *ExactlyOnce) paid(c *monitor.Context, p Paid) {
	c.Assert(slices.Contains(m.applied, p.Ref), "transfer %d has a receipt, but was never applied", p.Ref)
	m.Transfers--
	if m.Transfers == 0 {
		c.Goto("Paid")
	}
}
