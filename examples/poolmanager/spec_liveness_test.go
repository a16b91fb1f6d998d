package poolmanager

import (
	"errors"
	"slices"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/monitor"
)

// PoolsSettle: after the last accepted resize to N a pool becomes steady at N,
// and after an accepted delete it goes, and all its VMs are returned.
type PoolsSettle struct {
	pools     map[string]*PoolRow
	wishes    map[string]int // a size, or wishGone
	vms       []allocatedVM
	restarted bool
}

const wishGone = -1

func (*PoolsSettle) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.Entry((*PoolsSettle).start),
		monitor.On((*PoolsSettle).replied),
		monitor.On((*PoolsSettle).poolStored),
		monitor.On((*PoolsSettle).made),
		monitor.On((*PoolsSettle).returned),
		monitor.On((*PoolsSettle).restart))
}

func (m *PoolsSettle) start(*monitor.Context) { m.wishes = map[string]int{} }

func (m *PoolsSettle) restart(*monitor.Context, failover.Restarted) { m.restarted = true }

func (m *PoolsSettle) replied(c *monitor.Context, r Reply) {
	name, accepted := r.To.pool(), r.Err == nil
	switch request := r.To.(type) {
	case CreatePool:
		if accepted {
			m.wishes[name] = request.Size
		}
	case ResizePool:
		if accepted {
			m.wishes[name] = request.Size
		}
	case CancelResize:
		if accepted {
			m.wishes[name] = len(r.Status.VMs)
		} else if m.restarted && errors.Is(r.Err, ErrTooManyRogue) {
			m.wishes[name] = m.pools[name].Target // it may repeat one that was stored, but not answered
		}
	case DeletePool:
		m.wishes[name] = wishGone // even if there is no such pool: then an earlier try has succeeded
	}
	m.review(c, name)
}

func (m *PoolsSettle) poolStored(c *monitor.Context, e stored[PoolRow]) {
	mirror(&m.pools, e)
	m.review(c, e.Name)
}

func (m *PoolsSettle) made(c *monitor.Context, e vmsMade) {
	for _, vm := range e.VMs {
		m.vms = append(m.vms, allocatedVM{Name: vm, Pool: e.Order.Pool})
	}
	m.review(c, e.Order.Pool)
}

func (m *PoolsSettle) returned(c *monitor.Context, e vmsReturned) {
	for _, name := range e.VMs {
		i := slices.IndexFunc(m.vms, func(vm allocatedVM) bool { return vm.Name == name })
		pool := m.vms[i].Pool
		m.vms = slices.Delete(m.vms, i, i+1)
		m.review(c, pool)
	}
}

func (m *PoolsSettle) review(c *monitor.Context, name string) {
	row := m.pools[name]
	switch wish, wished := m.wishes[name]; {
	case !wished:
	case wish == wishGone && (row != nil || slices.ContainsFunc(m.vms, func(vm allocatedVM) bool { return vm.Pool == name })):
		c.Expect(name, "pool %s is deleted, and its VMs are returned", name)
	case wish != wishGone && (row == nil || row.State != Steady || row.size() != wish):
		c.Expect(name, "pool %s becomes steady at %d", name, wish)
	default:
		c.Met(name)
	}
}

// WorkEnds: every stabilization, delete and recovery ends, and every client gets its replies.
type WorkEnds struct {
	stabilizing []stabilization
	recovering  []recovery
}

// The keys of its obligations.
type (
	stabilization struct{ pool, deployment string }
	recovery      struct{ pool, vm string }
	deletion      struct{ pool string }
	conversation  struct{ pool string }
)

func (*WorkEnds) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.On((*WorkEnds).poolStored),
		monitor.On((*WorkEnds).vmStored),
		monitor.On((*WorkEnds).scriptBegun),
		monitor.On((*WorkEnds).scriptEnded))
}

func (m *WorkEnds) poolStored(c *monitor.Context, e stored[PoolRow]) {
	row := e.Row
	switch {
	case row == nil:
		c.Met(deletion{e.Name})
		row = &PoolRow{State: Steady}
	case row.State == Deleting:
		c.Expect(deletion{e.Name}, "pool %s is deleted", e.Name)
	}
	for _, ch := range row.Plan {
		if s := (stabilization{e.Name, ch.Deployment}); ch.Rogue && !slices.Contains(m.stabilizing, s) {
			m.stabilizing = append(m.stabilizing, s)
			c.Expect(s, "deployment %s is stabilized", s.deployment)
		}
	}
	m.stabilizing = settle(c, m.stabilizing, func(s stabilization) bool {
		return s.pool == e.Name && !slices.ContainsFunc(row.Plan, func(ch Change) bool { return ch.Rogue && ch.Deployment == s.deployment })
	})
	m.recovering = settle(c, m.recovering, func(r recovery) bool {
		return r.pool == e.Name && row.State == Steady && len(row.Plan) == 0 && !row.owns(r.vm)
	})
}

// settle meets the obligations that are over, and returns the rest.
func settle[K any](c *monitor.Context, open []K, over func(K) bool) []K {
	return slices.DeleteFunc(open, func(key K) bool {
		if !over(key) {
			return false
		}
		c.Met(key)
		return true
	})
}

func (m *WorkEnds) vmStored(c *monitor.Context, e stored[VMRow]) {
	if e.Row != nil && e.Row.Health == Bad {
		r := recovery{e.Row.Pool, e.Name}
		m.recovering = append(m.recovering, r)
		c.Expect(r, "pool %s recovers from unhealthy %s", r.pool, r.vm)
	}
}

func (m *WorkEnds) scriptBegun(c *monitor.Context, e scriptBegun) {
	c.Expect(conversation{e.Pool}, "the client of pool %s gets all its replies", e.Pool)
}

func (m *WorkEnds) scriptEnded(c *monitor.Context, e scriptEnded) { c.Met(conversation{e.Pool}) }
