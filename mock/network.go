package mock

import (
	"slices"
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

// Limits say how often each thing may go wrong in a Network during one
// iteration. Zero means never.
type Limits struct {
	Lose      int // a message is never delivered
	Duplicate int // a message is delivered now, and again later
	Reorder   int // a message lets a few later ones go first
	HoldBack  int // a message lets very many later ones go first
	Partition int // a node is cut off for a while: what it sends or is sent is lost
}

// Unlimited, in Limits, sets no limit.
const Unlimited = -1

// A Network carries events between nodes, unreliably. A node is a supervised
// service, known by its stable address, or else a single machine. The faults are
// "network: lose", "network: duplicate", "network: reorder", "network: hold back"
// and "network: partition". Every delay and partition ends by itself.
type Network struct{ router machine.ID }

// NewNetwork creates a network. Without faults it delivers every event once, in order.
func NewNetwork(c *machine.Context, limits Limits) Network {
	return Network{c.Create(&router{left: limits}, machine.Named("Network"))}
}

// Send is Context.Send by way of the network. Monitors see the event when it is delivered.
func (n Network) Send(c *machine.Context, to machine.ID, event any) {
	c.Assert(event != nil && to != machine.ID{}, "Network.Send needs a receiver and an event, but got %v and %v", to, event)
	c.Send(n.router, packet{failover.Address(c), to, event})
}

type packet struct {
	From, To machine.ID
	Event    any
}

type tick struct{}

// The network's own time moves with each packet, and with each tick of a timer
// that runs while something is pending; so a delay ends even if all else is quiet.
const (
	tickPeriod  = time.Millisecond
	shortDelay  = 4
	longestWait = 7 // a long delay is 2 to a power up to this one, times shortDelay
)

type router struct {
	left  Limits
	now   int
	held  []heldPacket // in the order in which they were held
	cut   machine.ID
	until int // the end of the partition
	timer machine.Timer
	armed bool
}

type heldPacket struct {
	packet
	until int
}

func (*router) Define(d *machine.Def) {
	d.State("Routing", machine.On((*router).route), machine.On((*router).tick))
}

func happens(c *machine.Context, left *int, name string) bool {
	if *left == 0 || !c.Fault(name) {
		return false
	}
	if *left > 0 {
		*left--
	}
	return true
}

func (r *router) long(c *machine.Context) int { return r.now + shortDelay<<(1+c.Intn(longestWait)) }

func (r *router) short(c *machine.Context) int { return r.now + 2 + c.Intn(shortDelay) }

func (r *router) route(c *machine.Context, p packet) {
	if r.cut == (machine.ID{}) && happens(c, &r.left.Partition, "network: partition") {
		if r.cut, r.until = p.From, r.long(c); c.Bool() {
			r.cut = p.To
		}
		c.Logf("%v is cut off", r.cut)
	}
	switch {
	case (p.From == r.cut) != (p.To == r.cut):
		c.Logf("lost in the partition")
	case happens(c, &r.left.Lose, "network: lose"):
	case happens(c, &r.left.HoldBack, "network: hold back"):
		r.held = append(r.held, heldPacket{p, r.long(c)})
	case happens(c, &r.left.Reorder, "network: reorder"):
		r.held = append(r.held, heldPacket{p, r.short(c)})
	default:
		if happens(c, &r.left.Duplicate, "network: duplicate") {
			r.held = append(r.held, heldPacket{p, r.short(c)})
		}
		c.Send(p.To, p.Event)
	}
	r.advance(c, 1)
}

// tick skips ahead to the next thing that is due.
func (r *router) tick(c *machine.Context, _ tick) {
	r.armed = false
	r.advance(c, min(r.next()-r.now, 4*shortDelay))
}

// next returns the time of the next thing that is due, or 0 if nothing is pending.
func (r *router) next() int {
	next := r.until
	for _, h := range r.held {
		if next == 0 || h.until < next {
			next = h.until
		}
	}
	return next
}

func (r *router) advance(c *machine.Context, by int) {
	r.now += by
	if r.until != 0 && r.until <= r.now {
		c.Logf("%v is connected again", r.cut)
		r.cut, r.until = machine.ID{}, 0
	}
	due := func(h heldPacket) bool { return h.until <= r.now }
	for _, h := range r.held {
		if due(h) {
			c.Send(h.To, h.Event)
		}
	}
	r.held = slices.DeleteFunc(r.held, due)
	switch pending := r.next() != 0; {
	case !pending:
		r.timer.Stop()
		r.now, r.armed = 0, false // so that a quiet network is always in the same state
	case !r.armed:
		r.timer, r.armed = c.After(tickPeriod, tick{}), true
	}
}
