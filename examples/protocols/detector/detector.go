// Package detector is a failure detector.
//
// In each round it pings the nodes, pings the silent ones once more, and tells
// its clients that those still silent are down. It has two bugs, each with a
// switch of its own.
package detector

import (
	"slices"
	"time"

	"github.com/pswb/pswb/machine"
)

// A Bug is what a Detector does wrong.
type Bug int

// The bugs.
const (
	// Fixed is no bug.
	Fixed Bug = iota
	// StalePong lets a pong from an old round answer a new one.
	StalePong
	// LateClient does not tell a new client of the nodes that are down already.
	LateClient
)

// Events to and from the Detector.
type (
	// Ping asks a node for a Pong.
	Ping struct {
		Round   int
		ReplyTo machine.ID
	}
	// Pong says that a node is alive.
	Pong struct {
		Round int
		Node  machine.ID
	}
	// Register asks for a Down for each node that fails.
	Register struct{ Client machine.ID }
	// Down says that a node is taken for dead.
	Down struct{ Node machine.ID }
)

// Events that the Detector announces.
type (
	// RoundBegins comes before a round's pings.
	RoundBegins struct{ Round int }
	// Alive says that a node has answered in the current round.
	Alive struct{ Node machine.ID }
)

type (
	timeout   struct{}
	nextRound struct{}
)

const attempts = 2

// A Detector watches nodes until all are down.
type Detector struct {
	Nodes []machine.ID
	Bug   Bug

	clients, down, silent []machine.ID
	round, attempt        int
	timeout               machine.Timer
}

// Define implements machine.Machine.
func (*Detector) Define(d *machine.Def) {
	d.State("Pinging",
		machine.Entry((*Detector).begin),
		machine.On((*Detector).answered),
		machine.On((*Detector).timedOut))
	d.State("Resting",
		machine.Entry((*Detector).rest),
		machine.Goto[nextRound]("Pinging"),
		machine.Ignore[Pong]())
	d.Always(machine.On((*Detector).register))
}

func (d *Detector) register(c *machine.Context, r Register) {
	d.clients = append(d.clients, r.Client)
	if d.Bug != LateClient {
		for _, node := range d.down {
			c.Send(r.Client, Down{Node: node})
		}
	}
}

func (d *Detector) begin(c *machine.Context) {
	d.round, d.attempt = d.round+1, 0
	d.silent = slices.DeleteFunc(slices.Clone(d.Nodes), func(n machine.ID) bool { return slices.Contains(d.down, n) })
	c.Announce(RoundBegins{Round: d.round})
	d.ping(c)
}

func (d *Detector) ping(c *machine.Context) {
	d.attempt++
	for _, node := range d.silent {
		c.Send(node, Ping{Round: d.round, ReplyTo: c.Self()})
	}
	d.timeout = c.After(100*time.Millisecond, timeout{})
}

func (d *Detector) answered(c *machine.Context, p Pong) {
	i := slices.Index(d.silent, p.Node)
	if i < 0 || p.Round != d.round && d.Bug != StalePong {
		return
	}
	c.Announce(Alive{Node: p.Node})
	d.silent = slices.Delete(d.silent, i, i+1)
	if len(d.silent) == 0 {
		d.timeout.Stop()
		c.Goto("Resting")
	}
}

func (d *Detector) timedOut(c *machine.Context, _ timeout) {
	if d.attempt < attempts {
		d.ping(c)
		return
	}
	for _, node := range d.silent {
		d.down = append(d.down, node)
		for _, client := range d.clients {
			c.Send(client, Down{Node: node})
		}
	}
	c.Goto("Resting")
}

func (d *Detector) rest(c *machine.Context) {
	if len(d.down) < len(d.Nodes) {
		c.After(time.Second, nextRound{})
	}
}
