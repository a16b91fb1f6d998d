package paxos

import (
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// Scenario is a test body: three proposers with two ballots each compete for three acceptors.
func Scenario(fixed bool) func(*machine.Context) {
	return func(c *machine.Context) {
		monitor.Add(c, &Agreement{Majority: 2, votes: map[Proposal]int{}})
		var acceptors []machine.ID
		for range 3 {
			acceptors = append(acceptors, c.Create(&Acceptor{}))
		}
		for i, value := range []string{"red", "green", "blue"} {
			c.Create(&Proposer{Acceptors: acceptors, Value: value, Ballots: []int{1 + i, 4 + i}, Fixed: fixed})
		}
	}
}

// Agreement is the specification: all proposals that a majority accepts have the same value.
type Agreement struct {
	Majority int
	votes    map[Proposal]int
	chosen   Proposal
}

// Define implements monitor.Monitor.
func (*Agreement) Define(d *monitor.Def) { d.State("Watching", monitor.On((*Agreement).accepted)) }

func (m *Agreement) accepted(c *monitor.Context, a Accepted) {
	p := a.Proposal
	m.votes[p]++
	if m.votes[p] == m.Majority {
		c.Assert(m.chosen.Ballot == 0 || m.chosen.Value == p.Value,
			"two values are chosen: %s in ballot %d, and %s in ballot %d", m.chosen.Value, m.chosen.Ballot, p.Value, p.Ballot)
		m.chosen = p
	}
}
