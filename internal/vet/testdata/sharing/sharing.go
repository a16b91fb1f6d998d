package sharing

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
)

type store struct{ rows map[int]int }

func (s *store) put(k int) { s.rows[k]++ }

type Cache struct {
	entries     map[int]int
	stats       struct{ hits, limit int }
	url, client string
	store       *store
	table       mock.Table[int, int]
	mu          sync.Mutex
	guarded     int
	count       int64
}

func (*Cache) Define(d *machine.Def) { d.State("Up", machine.Entry((*Cache).start)) }

func (k *Cache) start(*machine.Context) { k.client = "set up once" }

func (k *Cache) fill(c *machine.Context) {
	k.stats.hits++
	k.mu.Lock()
	k.guarded++
	k.mu.Unlock()
	hits := k.stats.hits
	c.Go(func(t *machine.Task) any {
		k.entries[1]++       // want a task writes the field entries
		delete(k.entries, 2) // want a task writes the field entries
		_ = k.stats.hits     // want a task reads the field stats.hits of a machine, which a handler writes at sharing.go:34
		_ = k.stats          // want a task reads the field stats
		k.store.put(hits + k.stats.limit + len(k.url+k.client))
		k.store.rows[1] = 1
		k.table.Put(t, 1, 1, mock.AnyRow)
		atomic.AddInt64(&k.count, 1)
		k.mu.Lock()
		defer k.mu.Unlock()
		return k.guarded
	})
	c.Go(k.load)
	self, next := k, &Cache{}
	c.Go(func(*machine.Task) any {
		self.url = "" // want a task writes the field url
		next.url = ""
		return next
	})
}

func (k *Cache) load(*machine.Task) any { return peek(k) }

func peek(k *Cache) int { return k.stats.hits } // want a task reads the field stats.hits

type Base struct{ limit int }

func (*Base) Define(d *machine.Def) { d.State("Up") }

func (b *Base) bound() int { return b.limit } // want Define uses the field limit

type Gate struct {
	Base
	open bool
}

func (g *Gate) Define(d *machine.Def) {
	g.Base.Define(d)
	d.Always(machine.On(func(g *Gate, _ *machine.Context, _ bool) { g.open = true }))
	d.Always(machine.On(func(_ *Gate, c *machine.Context, n int) {
		c.Assert(g.open, "shut") // want Define uses the field open
		c.Assert(n < g.bound(), "too many")
	}))
}

type Spec struct{ first machine.State }

func (s Spec) Define(d *monitor.Def) { d.State(s.first) } // want Define uses the field first

type Empty struct{}

func (*Empty) Define(*machine.Def) {}

func twice(c *machine.Context) {
	gate, spec, empty, looped := &Gate{}, Spec{}, &Empty{}, &Gate{}
	c.Create(gate)
	c.Create(gate) // want the value gate is created more than once
	monitor.Add(c, &spec)
	monitor.Add(c, &spec) // want the value spec is created more than once
	for range 2 {
		c.Create(looped) // want the value looped is created more than once
		c.Create(empty)
		fresh := &Gate{}
		c.Create(fresh)
	}
	failover.Supervise(c, func() machine.Machine { return gate }) // want the root function returns the value gate
}

func once(c *machine.Context) {
	gate := &Gate{}
	if c.Bool() {
		c.Create(gate)
	} else {
		c.Create(gate)
	}
	gate = &Gate{}
	c.Create(gate)
	machine.Receive[bool](c)
	c.Create(gate)
}

func pinned(c *machine.Context) {
	runtime.LockOSThread() // want runtime.LockOSThread is held across the step at
	defer runtime.UnlockOSThread()
	c.Send(c.Self(), 1)
}

func pinnedForGood(*machine.Context) {
	runtime.LockOSThread() // want runtime.LockOSThread is held across the end
}

func pinnedBriefly(c *machine.Context) {
	runtime.LockOSThread()
	c.Logf("pinned")
	runtime.UnlockOSThread()
	c.Send(c.Self(), 1)
}
