package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// expiringCache has a reader ask a cache until it sees a value that has changed at the
// origin. The bug leaves the first fetch marked as under way, so there is no second.
func expiringCache(c *machine.Context, bug bool) {
	source := c.Create(&origin{value: "old"})
	k := c.Create(&cache{origin: source, bug: bug})
	read := func() cached {
		c.Send(k, lookUp{c.Self()})
		return machine.Receive[cached](c)
	}
	read()
	c.Send(source, publish("new"))
	for read() != "new" {
		c.After(time.Second, readAgain{})
		machine.Receive[readAgain](c)
	}
}

const cacheTTL = 10 * time.Second

type (
	lookUp    struct{ from machine.ID }
	cached    string
	publish   string
	readAgain struct{}
)

type origin struct{ value cached }

func (*origin) Define(d *machine.Def) {
	d.State("Up", machine.On((*origin).lookUp), machine.On((*origin).publish))
}

func (o *origin) lookUp(c *machine.Context, l lookUp) { c.Send(l.from, o.value) }

func (o *origin) publish(_ *machine.Context, p publish) { o.value = cached(p) }

type cache struct {
	origin   machine.ID
	value    cached
	expiry   time.Time
	fetching bool
	waiters  []machine.ID
	bug      bool
}

func (*cache) Define(d *machine.Def) {
	d.State("Up", machine.On((*cache).lookUp), machine.On((*cache).fill))
}

func (k *cache) lookUp(c *machine.Context, l lookUp) {
	if c.Now().Before(k.expiry) {
		c.Send(l.from, k.value)
		return
	}
	k.waiters = append(k.waiters, l.from)
	if !k.fetching {
		k.fetching = true
		c.Send(k.origin, lookUp{c.Self()})
	}
}

func (k *cache) fill(c *machine.Context, value cached) {
	k.value, k.expiry = value, c.Now().Add(cacheTTL)
	if !k.bug {
		k.fetching = false
	}
	for _, w := range k.waiters {
		c.Send(w, value)
	}
	k.waiters = nil
}
