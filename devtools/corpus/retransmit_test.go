package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// retransmission sends packets one at a time over a lossy link, each until it is acknowledged.
// The bug does not acknowledge a duplicate, so one lost acknowledgement starts a cycle.
func retransmission(c *machine.Context, bug bool) {
	c.Announce(owed("all packets are acknowledged"))
	c.Create(&transmitter{receiver: c.Create(&receiver{bug: bug})})
}

const (
	packets      = 5
	resendPeriod = 200 * time.Millisecond
)

type (
	packet struct {
		from machine.ID
		seq  int
	}
	packetAck int
	resendDue struct{}
)

func sendLossily(c *machine.Context, to machine.ID, event any) {
	if !c.Fault("the link loses it") {
		c.Send(to, event)
	}
}

type transmitter struct {
	receiver machine.ID
	seq      int
}

func (*transmitter) Define(d *machine.Def) {
	d.State("Sending", machine.Entry((*transmitter).start), machine.On((*transmitter).send), machine.On((*transmitter).acked))
}

func (x *transmitter) start(c *machine.Context) {
	c.Every(resendPeriod, resendDue{})
	x.send(c, resendDue{})
}

func (x *transmitter) send(c *machine.Context, _ resendDue) {
	sendLossily(c, x.receiver, packet{c.Self(), x.seq})
}

func (x *transmitter) acked(c *machine.Context, seq packetAck) {
	if int(seq) != x.seq {
		return
	}
	x.seq++
	if x.seq < packets {
		x.send(c, resendDue{})
		return
	}
	c.Announce(settled("all packets are acknowledged"))
	c.Halt()
}

type receiver struct {
	next int
	bug  bool
}

func (*receiver) Define(d *machine.Def) { d.State("Up", machine.On((*receiver).packet)) }

func (r *receiver) packet(c *machine.Context, p packet) {
	if p.seq == r.next {
		r.next++
	} else if r.bug {
		return
	}
	sendLossily(c, p.from, packetAck(p.seq))
}
