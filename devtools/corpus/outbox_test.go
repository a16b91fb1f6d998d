package corpus

import (
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
)

// outbox stores each order before it accepts it, and a relay publishes and deletes what is stored.
// The bug polls only once this incarnation has stored an order, so a failover strands the rest.
func outbox(c *machine.Context, bug bool) {
	table := &mock.Table[string, bool]{MaxFaults: 2}
	shop := failover.Supervise(c, func() machine.Machine { return &shop{table: table, bug: bug} }, failover.Times(2))
	for _, name := range []string{"order 1 is published", "order 2 is published"} {
		c.Announce(owed(name))
		for accepted := false; !accepted; {
			c.Send(shop, order{c.Self(), name})
			timer := c.After(time.Second, orderReply{name: name})
			accepted = machine.Receive(c, func(r orderReply) bool { return r.name == name }).accepted
			timer.Stop()
		}
	}
}

const relayPeriod = 2 * time.Second

type (
	order struct {
		from machine.ID
		name string
	}
	orderStored order
	orderReply  struct {
		name     string
		accepted bool
	}
	relayDue  struct{}
	relayDone struct{}
)

type shop struct {
	table   *mock.Table[string, bool]
	polling bool
	bug     bool
}

func (*shop) Define(d *machine.Def) {
	d.State("Up", machine.Entry((*shop).start), machine.On((*shop).order), machine.On((*shop).stored),
		machine.On((*shop).relay), machine.On((*shop).relayed))
}

func (s *shop) start(c *machine.Context) {
	if !s.bug {
		s.poll(c)
	}
}

func (s *shop) poll(c *machine.Context) {
	s.polling = true
	c.After(relayPeriod, relayDue{})
}

func (s *shop) order(c *machine.Context, o order) {
	table := s.table
	c.Go(func(t *machine.Task) any {
		_, err := table.Put(t, o.name, true, mock.AnyRow)
		if err != nil {
			return nil // The client will ask again.
		}
		return orderStored(o)
	})
}

func (s *shop) stored(c *machine.Context, o orderStored) {
	if !s.polling {
		s.poll(c)
	}
	c.Send(o.from, orderReply{o.name, true})
}

func (s *shop) relay(c *machine.Context, _ relayDue) {
	table := s.table
	c.Go(func(t *machine.Task) any {
		// What fails here is left for the next round.
		rows, _ := table.List(t)
		for _, row := range rows {
			t.Announce(settled(row.Key))
			_ = table.Delete(t, row.Key, row.ETag)
		}
		return relayDone{}
	})
}

func (s *shop) relayed(c *machine.Context, _ relayDone) { s.poll(c) }
