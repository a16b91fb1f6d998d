package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// election has three nodes choose a leader as Raft does, with terms and random
// timeouts. The bug keeps a vote into later terms, so a split vote lasts for ever.
func election(c *machine.Context, bug bool) {
	c.Announce(owed("a leader is elected"))
	var nodes electorate
	for range voters {
		nodes = append(nodes, c.Create(&voter{bug: bug}))
	}
	for _, node := range nodes {
		c.Send(node, nodes)
	}
}

const (
	voters          = 3
	electionTimeout = 150 * time.Millisecond
	timeoutSpread   = 4
	leaderPeriod    = 50 * time.Millisecond
)

type (
	electorate []machine.ID
	askVote    struct {
		from machine.ID
		term int
	}
	vote        struct{ term int }
	leaderAlive struct{ term int }
	voterAlarm  struct{}
)

type voter struct {
	nodes       electorate
	term, votes int
	votedFor    machine.ID
	leading     bool
	timer       machine.Timer
	bug         bool
}

func (*voter) Define(d *machine.Def) {
	d.State("Joining", machine.On((*voter).join), machine.Defer[any]())
	d.State("Up", machine.On((*voter).alarm), machine.On((*voter).asked), machine.On((*voter).count), machine.On((*voter).follow))
}

func (v *voter) join(c *machine.Context, nodes electorate) {
	v.nodes = nodes
	v.resetTimer(c)
	c.Goto("Up")
}

func (v *voter) resetTimer(c *machine.Context) {
	v.timer.Stop()
	jitter := electionTimeout * time.Duration(c.Intn(timeoutSpread)) / timeoutSpread
	v.timer = c.After(electionTimeout+jitter, voterAlarm{})
}

func (v *voter) broadcast(c *machine.Context, event any) {
	for _, node := range v.nodes {
		if node != c.Self() {
			c.Send(node, event)
		}
	}
}

func (v *voter) advance(c *machine.Context, term int) {
	if term <= v.term {
		return
	}
	if v.leading {
		v.resetTimer(c)
	}
	v.term, v.votes, v.leading = term, 0, false
	if !v.bug {
		v.votedFor = machine.ID{}
	}
}

func (v *voter) alarm(c *machine.Context, _ voterAlarm) {
	if v.leading {
		v.broadcast(c, leaderAlive{v.term})
		return
	}
	v.advance(c, v.term+1)
	v.votedFor, v.votes = c.Self(), 1
	v.resetTimer(c)
	v.broadcast(c, askVote{c.Self(), v.term})
}

func (v *voter) asked(c *machine.Context, a askVote) {
	v.advance(c, a.term)
	if a.term == v.term && v.votedFor == (machine.ID{}) {
		v.votedFor = a.from
		v.resetTimer(c)
		c.Send(a.from, vote{a.term})
	}
}

func (v *voter) count(c *machine.Context, e vote) {
	if e.term != v.term || v.leading {
		return
	}
	v.votes++
	if v.votes > voters/2 {
		v.leading = true
		v.timer.Stop()
		v.timer = c.Every(leaderPeriod, voterAlarm{})
		c.Announce(settled("a leader is elected"))
	}
}

func (v *voter) follow(c *machine.Context, l leaderAlive) {
	v.advance(c, l.term)
	if l.term == v.term {
		v.resetTimer(c)
	}
}
