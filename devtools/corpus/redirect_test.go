package corpus

import (
	"github.com/pswb/pswb/machine"
)

// redirects has a client follow a shard that moves between two hosts. The bug has the new
// host keep its old route, so the two send the client to each other: a cycle with no timer.
func redirects(c *machine.Context, bug bool) {
	first, second := c.Create(&host{bug: bug}), c.Create(&host{bug: bug})
	c.Send(second, route{first})
	c.Send(first, moveShard{second})
	c.Announce(owed("the shard is found"))
	for target := first; ; {
		c.Send(target, query{c.Self()})
		reply := machine.Receive[queryReply](c)
		if reply.found {
			c.Announce(settled("the shard is found"))
			return
		}
		target = reply.try
	}
}

type (
	route      struct{ owner machine.ID }
	moveShard  struct{ to machine.ID }
	shardData  struct{}
	query      struct{ from machine.ID }
	queryReply struct {
		found bool
		try   machine.ID
	}
)

type host struct {
	owner machine.ID // It is zero while the shard is here.
	bug   bool
}

func (*host) Define(d *machine.Def) {
	d.State("Up", machine.On((*host).route), machine.On((*host).move), machine.On((*host).take), machine.On((*host).query))
}

func (h *host) route(_ *machine.Context, r route) { h.owner = r.owner }

func (h *host) move(c *machine.Context, m moveShard) {
	h.owner = m.to
	c.Go(func(t *machine.Task) any {
		t.Send(m.to, shardData{})
		return nil
	})
}

func (h *host) take(*machine.Context, shardData) {
	if !h.bug {
		h.owner = machine.ID{}
	}
}

func (h *host) query(c *machine.Context, q query) {
	c.Send(q.from, queryReply{found: h.owner == machine.ID{}, try: h.owner})
}
