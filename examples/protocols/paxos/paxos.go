// Package paxos is single-decree Paxos.
//
// A Proposer gets a majority of acceptors to promise, and must then propose the
// value that was accepted with the highest ballot, if they report any. The bug:
// it takes the value that was reported last.
package paxos

import "github.com/pswb/pswb/machine"

// A Proposal is a value with the ballot that it was proposed in. Ballots begin at 1.
type Proposal struct {
	Ballot int
	Value  string
}

// Events between proposers and acceptors.
type (
	// Prepare asks for a Promise.
	Prepare struct {
		Ballot  int
		ReplyTo machine.ID
	}
	// Promise rules out lower ballots, and reports what has been accepted, if anything.
	Promise struct {
		Ballot   int
		Accepted Proposal
	}
	// Accept asks for an Accepted.
	Accept struct {
		Proposal Proposal
		ReplyTo  machine.ID
	}
	// Accepted is a vote for a proposal.
	Accepted struct{ Proposal Proposal }
	// Refusal says that a higher ballot has been promised.
	Refusal struct{ Ballot int }
)

// An Acceptor votes.
type Acceptor struct {
	promised int
	accepted Proposal
}

// Define implements machine.Machine.
func (*Acceptor) Define(d *machine.Def) {
	d.State("Voting", machine.On((*Acceptor).prepare), machine.On((*Acceptor).accept))
}

func (a *Acceptor) prepare(c *machine.Context, p Prepare) {
	if p.Ballot < a.promised {
		c.Send(p.ReplyTo, Refusal{Ballot: p.Ballot})
		return
	}
	a.promised = p.Ballot
	c.Send(p.ReplyTo, Promise{Ballot: p.Ballot, Accepted: a.accepted})
}

func (a *Acceptor) accept(c *machine.Context, r Accept) {
	if r.Proposal.Ballot < a.promised {
		c.Send(r.ReplyTo, Refusal{Ballot: r.Proposal.Ballot})
		return
	}
	a.promised, a.accepted = r.Proposal.Ballot, r.Proposal
	c.Send(r.ReplyTo, Accepted{Proposal: r.Proposal})
}

// A Proposer tries to get a value chosen, with one ballot after another.
type Proposer struct {
	Acceptors []machine.ID
	Value     string
	// Ballots are its own to use, in rising order. It gives up after the last.
	Ballots []int
	// Fixed adopts the value with the highest ballot.
	Fixed bool

	adopted Proposal
	replies int
}

// Define implements machine.Machine.
func (*Proposer) Define(d *machine.Def) {
	d.State("Preparing",
		machine.Entry((*Proposer).prepare),
		machine.On((*Proposer).promised),
		machine.Ignore[Accepted]())
	d.State("Proposing",
		machine.Entry((*Proposer).propose),
		machine.On((*Proposer).accepted),
		machine.Ignore[Promise]())
	d.Always(machine.On((*Proposer).refused))
}

func (p *Proposer) prepare(c *machine.Context) {
	p.adopted = Proposal{Value: p.Value}
	p.ask(c, Prepare{Ballot: p.Ballots[0], ReplyTo: c.Self()})
}

func (p *Proposer) promised(c *machine.Context, r Promise) {
	if r.Ballot != p.Ballots[0] {
		return
	}
	if r.Accepted.Ballot > p.adopted.Ballot || !p.Fixed && r.Accepted.Ballot > 0 {
		p.adopted = r.Accepted
	}
	p.replies++
	if p.replies > len(p.Acceptors)/2 {
		c.Goto("Proposing")
	}
}

func (p *Proposer) propose(c *machine.Context) {
	p.ask(c, Accept{Proposal: Proposal{p.Ballots[0], p.adopted.Value}, ReplyTo: c.Self()})
}

func (p *Proposer) accepted(c *machine.Context, r Accepted) {
	if r.Proposal.Ballot != p.Ballots[0] {
		return
	}
	p.replies++
	if p.replies > len(p.Acceptors)/2 {
		c.Halt()
	}
}

func (p *Proposer) refused(c *machine.Context, r Refusal) {
	if r.Ballot != p.Ballots[0] {
		return
	}
	p.Ballots = p.Ballots[1:]
	if len(p.Ballots) > 0 {
		c.Goto("Preparing")
	} else {
		c.Halt()
	}
}

func (p *Proposer) ask(c *machine.Context, request any) {
	p.replies = 0
	for _, acceptor := range p.Acceptors {
		c.Send(acceptor, request)
	}
}
