package mock

import (
	"slices"
	"time"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/machine"
)

// An outage is a partition or a stall of all the links of one node.
type outage struct {
	Number int
	Node   machine.ID
	Loses  bool
}

func (o outage) effect() string {
	if o.Loses {
		return "cut off"
	}
	return "stalled"
}

// What senders ask of the courier.
type (
	hold struct {
		Packet packet
		For    time.Duration
	}
	endLater struct {
		Outage outage
		After  time.Duration
	}
)

// What the courier tells itself.
type (
	release struct{ Packet packet }
	end     struct{ Outage outage }
	catchUp struct{}
)

// A courier is the machine that keeps what is delayed, so that it outlives its
// sender. Senders add to its outages and its backlog directly.
type courier struct {
	outages []outage
	early   []outage // those that have ended before they began
	backlog []packet // of stalled links, oldest first
}

func (*courier) Define(d *machine.Def) {
	d.State("Carrying",
		machine.On((*courier).hold),
		machine.On((*courier).release),
		machine.On((*courier).endLater),
		machine.On((*courier).end),
		machine.On((*courier).catchUp))
}

func (*courier) hold(c *machine.Context, h hold) { c.After(h.For, release{h.Packet}) }

func (*courier) endLater(c *machine.Context, e endLater) { c.After(e.After, end{e.Outage}) }

// touch tells the explorer that the running step uses what the senders and the courier share.
func (k *courier) touch(c *machine.Context) { core.Touch(hostOf(c), k) }

func (k *courier) release(c *machine.Context, r release) {
	k.touch(c)
	k.pass(c, r.Packet)
}

// pass delivers p, unless its link is stalled or has yet to catch up.
func (k *courier) pass(c *machine.Context, p packet) {
	if k.isStalled(p) || slices.ContainsFunc(k.backlog, p.sameLink) {
		k.backlog = append(k.backlog, p)
		c.Logf("the stall holds %s", p)
		return
	}
	c.Send(p.To, p.Event)
}

// begin is called by a sender, after it has asked for the end. A failover can
// hold the sender up for so long in between that the end comes first.
func (k *courier) begin(c *machine.Context, o outage) {
	k.touch(c)
	if !slices.Contains(k.early, o) {
		k.outages = append(k.outages, o)
		c.Logf("%v is %s", o.Node, o.effect())
	}
}

func (k *courier) end(c *machine.Context, e end) {
	k.touch(c)
	i := slices.Index(k.outages, e.Outage)
	if i < 0 {
		k.early = append(k.early, e.Outage)
		return
	}
	k.outages = slices.Delete(k.outages, i, i+1)
	c.Logf("%v is no longer %s", e.Outage.Node, e.Outage.effect())
	k.catchUp(c, catchUp{})
}

// catchUp delivers the backlog of the links that are not stalled, taking the
// links in any order. It leaves what is added meanwhile for another turn, so
// that a busy link cannot keep the courier from its timers.
func (k *courier) catchUp(c *machine.Context, _ catchUp) {
	k.touch(c)
	for range len(k.backlog) {
		heads := k.heads()
		if len(heads) == 0 {
			return
		}
		i := heads[0]
		if len(heads) > 1 {
			i = heads[c.Intn(len(heads))]
		}
		// The packet stays in the backlog until it is sent, or the next could overtake it.
		c.Send(k.backlog[i].To, k.backlog[i].Event)
		k.touch(c)
		k.backlog = slices.Delete(k.backlog, i, i+1)
	}
	if len(k.heads()) > 0 {
		c.Send(c.Self(), catchUp{})
	}
}

// heads returns where in the backlog each link that is not stalled has its oldest packet.
func (k *courier) heads() []int {
	var heads []int
	for i, p := range k.backlog {
		if !k.isStalled(p) && !slices.ContainsFunc(heads, func(h int) bool { return p.sameLink(k.backlog[h]) }) {
			heads = append(heads, i)
		}
	}
	return heads
}

func (k *courier) isCut(p packet) bool { return k.isOut(p, true) }

func (k *courier) isStalled(p packet) bool { return k.isOut(p, false) }

func (k *courier) isOut(p packet, loses bool) bool {
	return slices.ContainsFunc(k.outages, func(o outage) bool { return o.Loses == loses && (o.Node == p.From || o.Node == p.To) })
}

func (p packet) sameLink(q packet) bool { return p.From == q.From && p.To == q.To }
