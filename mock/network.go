package mock

import (
	"cmp"
	"fmt"
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/machine"
)

// Limits say how often each thing may go wrong in a Network during one
// iteration. Zero means never.
type Limits struct {
	Lose      int // a message is never delivered
	Duplicate int // a message is delivered now, and again after a delay
	Reorder   int // a message waits a moment, and later ones may go first
	HoldBack  int // a message waits for a delay, and later ones may go first
	Partition int // for a delay, all that one node sends or is sent is lost
	Stall     int // for a delay, all that one node sends or is sent waits; each link keeps its order

	// MaxDelay is the longest delay; the others are its half, its quarter and so
	// on, down to a 32nd. Make it a few times the longest timeout of the service.
	// The default is ten seconds.
	MaxDelay time.Duration
}

// Unlimited, in Limits, sets no limit.
const Unlimited = -1

const (
	defaultMaxDelay = 10 * time.Second
	delays          = 6    // MaxDelay and its halvings
	momentsInMax    = 1000 // so that a moment is shorter than the service's timeouts
)

// A Network carries events between nodes, unreliably. A node is a supervised
// service, known by its stable address, or else a single machine. A link is the
// way from one node to another; what a node sends to itself is never disturbed.
//
// The faults are "network: lose", "network: duplicate", "network: reorder",
// "network: hold back", "network: partition" and "network: stall". Each delay is
// a timer, so it ends by itself, and the explorer may end it at any step.
type Network struct {
	// A function keeps the links' state out of the fields of every machine that
	// holds the Network, where traces would show it and searches would hash it.
	send func(*machine.Context, packet)
}

// NewNetwork creates a network. Without faults it delivers every event once, in order.
func NewNetwork(c *machine.Context, limits Limits) Network {
	c.Assert(limits.MaxDelay >= 0, "Limits.MaxDelay is %v; it must not be negative", limits.MaxDelay)
	limits.MaxDelay = cmp.Or(limits.MaxDelay, defaultMaxDelay)
	r := &router{left: limits, perfect: limits == Limits{MaxDelay: limits.MaxDelay}}
	r.self = c.Create(&r.courier, machine.Named("Network"))
	return Network{send: r.route}
}

// Send is Context.Send by way of the network. Monitors see the event each time
// that it is delivered; if it has waited, they see it come from the network.
func (n Network) Send(c *machine.Context, to machine.ID, event any) {
	c.Assert(n.send != nil, "Send on the zero Network; make one with mock.NewNetwork")
	if event == nil || to == (machine.ID{}) || to == failover.Address(c) {
		c.Send(to, event) // which reports the first two as misuse
		return
	}
	n.send(c, packet{From: failover.Address(c), To: to, Event: event})
}

type packet struct {
	From, To machine.ID
	Event    any
}

// String is for the log of a trace, and costs nothing during a search.
func (p packet) String() string { return fmt.Sprintf("%s to %v", value.Event(p.Event), p.To) }

// A router decides the fate of each packet. It does so in the sender's own
// handler, so an undisturbed packet costs one step and reads as a plain Send.
//
// It needs no lock: only faults change it, and where there are faults, one
// handler runs at a time.
type router struct {
	perfect bool // nothing may go wrong, so nothing changes
	left    Limits
	outages int // so far
	courier courier
	self    machine.ID // of the courier
}

func (r *router) route(c *machine.Context, p packet) {
	if !r.perfect {
		r.courier.touch(c)
	}
	if !r.courier.isCut(p) && happens(c, &r.left.Partition, "network: partition") {
		r.begin(c, outage{Loses: true}, p)
	}
	if !r.courier.isCut(p) && !r.courier.isStalled(p) && happens(c, &r.left.Stall, "network: stall") {
		r.begin(c, outage{}, p)
	}
	switch {
	case r.courier.isCut(p):
		c.Logf("the partition loses %s", p)
	case happens(c, &r.left.Lose, "network: lose"):
		c.Logf("the network loses %s", p)
	case happens(c, &r.left.HoldBack, "network: hold back"):
		c.Send(r.self, hold{p, r.delay(c)})
	case happens(c, &r.left.Reorder, "network: reorder"):
		c.Send(r.self, hold{p, r.left.MaxDelay / momentsInMax})
	case happens(c, &r.left.Duplicate, "network: duplicate"):
		r.courier.pass(c, p)
		c.Send(r.self, hold{p, r.delay(c)})
	default:
		r.courier.pass(c, p)
	}
}

// begin starts an outage at one end of p's link.
func (r *router) begin(c *machine.Context, o outage, p packet) {
	o.Node = p.From
	if c.Bool() {
		o.Node = p.To
	}
	r.outages++
	o.Number = r.outages
	// In this order, a sender that crashes half way leaves no outage without an end.
	c.Send(r.self, endLater{o, r.delay(c)})
	r.courier.begin(c, o)
}

func (r *router) delay(c *machine.Context) time.Duration { return r.left.MaxDelay >> c.Intn(delays) }

// happens asks for a fault if its limit allows one more.
func happens(c *machine.Context, left *int, name string) bool {
	if *left == 0 || !c.Fault(name) {
		return false
	}
	if *left > 0 {
		*left--
	}
	return true
}
