package ledger

import (
	"slices"
	"time"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// Scenario is a test body: two clients pay on a chain that forks up to twice.
func Scenario(bug Bug) func(*machine.Context) {
	return func(c *machine.Context) {
		monitor.Add(c, &ExactlyOnce{})
		chain := c.Create(&MockChain{Forks: 2})
		for _, payment := range []string{"rent", "wages"} {
			c.Create(&Client{Chain: chain, Payment: payment, Bug: bug})
		}
	}
}

// A MockChain is a blockchain that mines for as long as some payment is not final.
type MockChain struct {
	// Forks is how many more times it may roll back.
	Forks int

	waiting []string
	recent  [][]string // the blocks that are not final, the newest first
	final   []string
	mining  bool
}

// Events that the MockChain announces.
type (
	// Final says that a payment will stay on the chain.
	Final struct{ Payment string }
	// RolledBack says that a payment has left the chain.
	RolledBack struct{ Payment string }
)

type mine struct{}

// Define implements machine.Machine.
func (*MockChain) Define(d *machine.Def) {
	d.State("Running", machine.On((*MockChain).submit), machine.On((*MockChain).query), machine.On((*MockChain).mine))
}

func (m *MockChain) submit(c *machine.Context, s Submit) {
	m.waiting = append(m.waiting, s.Payment)
	if !m.mining {
		m.mining = true
		c.After(2*time.Second, mine{})
	}
}

func (m *MockChain) query(c *machine.Context, q Query) {
	depth := 1 + slices.IndexFunc(m.recent, func(block []string) bool { return slices.Contains(block, q.Payment) })
	if slices.Contains(m.final, q.Payment) {
		depth = Finality
	}
	c.Send(q.ReplyTo, Status{Depth: depth, Waiting: slices.Contains(m.waiting, q.Payment)})
}

func (m *MockChain) mine(c *machine.Context, _ mine) {
	if m.Forks > 0 && len(m.recent) > 0 && c.Fault("chain forks") {
		m.Forks--
		m.rollBack(c, 1+c.Intn(len(m.recent)))
	} else {
		m.addBlock(c)
	}
	m.mining = len(m.waiting)+len(slices.Concat(m.recent...)) > 0
	if m.mining {
		c.After(2*time.Second, mine{})
	}
}

func (m *MockChain) addBlock(c *machine.Context) {
	m.recent, m.waiting = slices.Insert(m.recent, 0, m.waiting), nil
	if len(m.recent) == Finality {
		for _, payment := range m.recent[Finality-1] {
			m.final = append(m.final, payment)
			c.Announce(Final{Payment: payment})
		}
		m.recent = m.recent[:Finality-1]
	}
}

func (m *MockChain) rollBack(c *machine.Context, blocks int) {
	for _, payment := range slices.Concat(m.recent[:blocks]...) {
		c.Announce(RolledBack{Payment: payment})
		if !c.Fault("payment is lost") {
			m.waiting = append(m.waiting, payment)
		}
	}
	m.recent = m.recent[blocks:]
}

// ExactlyOnce is the specification: each payment is confirmed in the end, stays
// on the chain from then on, and is there only once.
type ExactlyOnce struct{ confirmed, final []string }

// Define implements monitor.Monitor.
func (*ExactlyOnce) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.On((*ExactlyOnce).submitted),
		monitor.On((*ExactlyOnce).confirm),
		monitor.On((*ExactlyOnce).rolledBack),
		monitor.On((*ExactlyOnce).finalized))
}

func (m *ExactlyOnce) submitted(c *monitor.Context, s Submit) {
	c.Expect(s.Payment, "%q is confirmed", s.Payment)
}

func (m *ExactlyOnce) confirm(c *monitor.Context, e Confirmed) {
	m.confirmed = append(m.confirmed, e.Payment)
	c.Met(e.Payment)
}

func (m *ExactlyOnce) rolledBack(c *monitor.Context, e RolledBack) {
	if !slices.Contains(m.final, e.Payment) { // or else only a duplicate is gone
		c.Assert(!slices.Contains(m.confirmed, e.Payment), "%q is rolled back after it was confirmed", e.Payment)
	}
}

func (m *ExactlyOnce) finalized(c *monitor.Context, e Final) {
	c.Assert(!slices.Contains(m.final, e.Payment), "%q is paid twice", e.Payment)
	m.final = append(m.final, e.Payment)
}
