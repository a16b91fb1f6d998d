package poolmanager

import (
	"errors"
	"maps"
	"slices"

	"github.com/pswb/pswb/monitor"
)

// The monitors go by what the mocks announce and what clients are told, never by
// what the service believes.

// mirror keeps a monitor's copy of a table up to date.
func mirror[R any](rows *map[string]*R, e stored[R]) {
	switch {
	case e.Row == nil:
		delete(*rows, e.Name)
	case *rows == nil:
		*rows = map[string]*R{e.Name: e.Row}
	default:
		(*rows)[e.Name] = e.Row
	}
}

// owns reports whether a pool has a VM, or is returning it. A nil row has none.
func (r *PoolRow) owns(vm string) bool {
	return r != nil && (slices.ContainsFunc(r.Groups, func(g Group) bool { return slices.Contains(g.VMs, vm) }) ||
		slices.ContainsFunc(r.Plan, func(ch Change) bool { return slices.Contains(ch.Remove, vm) }))
}

// awaits returns how many VMs a pool has ordered for a deployment.
func (r *PoolRow) awaits(deployment string) int {
	n := 0
	if r != nil {
		for _, ch := range r.Plan {
			if ch.Deployment == deployment {
				n += ch.Add
			}
		}
	}
	return n
}

// RepliesAreTrue: an acknowledged create has its row, an acknowledged resize has
// its target in that row, and a completed delete has no row.
type RepliesAreTrue struct {
	pools    map[string]*PoolRow
	deleting []string
	deleted  []string
}

func (*RepliesAreTrue) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.On((*RepliesAreTrue).poolStored),
		monitor.On((*RepliesAreTrue).replied),
		monitor.On((*RepliesAreTrue).gone))
}

func (m *RepliesAreTrue) poolStored(c *monitor.Context, e stored[PoolRow]) {
	mirror(&m.pools, e)
	if slices.Contains(m.deleted, e.Name) {
		m.gone(c, poolGone{e.Name})
	}
}

func (m *RepliesAreTrue) replied(c *monitor.Context, r Reply) {
	name := r.To.pool()
	if errors.Is(r.Err, ErrNoPool) && slices.Contains(m.deleting, name) {
		m.gone(c, poolGone{name})
	}
	if r.Err != nil {
		return
	}
	switch row := m.pools[name]; request := r.To.(type) {
	case CreatePool:
		c.Assert(row != nil, "the creation of pool %s is acknowledged, but it has no row", name)
	case ResizePool:
		c.Assert(row != nil && row.Target == request.Size, "the resize of pool %s to %d is acknowledged, but is not in its row", name, request.Size)
	case DeletePool:
		m.deleting = append(m.deleting, name)
	}
}

func (m *RepliesAreTrue) gone(c *monitor.Context, e poolGone) {
	m.deleted = append(m.deleted, e.Pool)
	c.Assert(m.pools[e.Pool] == nil, "pool %s is deleted, but has a row", e.Pool)
}

// RowsAgree: each deployment that a pool lists has a row, and each row of a
// deployment or a VM belongs to a pool.
type RowsAgree struct {
	pools       map[string]*PoolRow
	deployments map[string]*DeploymentRow
	vms         map[string]*VMRow
}

func (*RowsAgree) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.On((*RowsAgree).poolStored),
		monitor.On((*RowsAgree).deploymentStored),
		monitor.On((*RowsAgree).vmStored))
}

func (m *RowsAgree) poolStored(c *monitor.Context, e stored[PoolRow]) {
	mirror(&m.pools, e)
	m.check(c)
}

func (m *RowsAgree) deploymentStored(c *monitor.Context, e stored[DeploymentRow]) {
	mirror(&m.deployments, e)
	m.check(c)
}

func (m *RowsAgree) vmStored(c *monitor.Context, e stored[VMRow]) {
	mirror(&m.vms, e)
	m.check(c)
}

// check collects all offenders and sorts them, so that its message does not depend on the order of a map.
func (m *RowsAgree) check(c *monitor.Context) {
	var missing, orphans []string
	for _, pool := range m.pools {
		for _, g := range pool.Groups {
			if m.deployments[g.Deployment] == nil {
				missing = append(missing, g.Deployment)
			}
		}
	}
	for name, row := range m.deployments {
		if pool := m.pools[row.Pool]; pool == nil || pool.group(name) < 0 && !pool.changing(name) {
			orphans = append(orphans, "deployment "+name)
		}
	}
	for name, row := range m.vms {
		if pool := m.pools[row.Pool]; !pool.owns(name) && pool.awaits(row.Deployment) == 0 {
			orphans = append(orphans, "VM "+name)
		}
	}
	if len(missing) > 0 {
		c.Errorf("a pool lists deployment %s, which has no row", slices.Min(missing))
	}
	if len(orphans) > 0 {
		c.Errorf("the row of %s belongs to no pool", slices.Min(orphans))
	}
}

// VMsAreAccountedFor: the VMs of a steady pool are really allocated to it, none
// is lost or made twice, and no account or subscription exceeds its quota.
type VMsAreAccountedFor struct {
	accounts      map[string]int
	subscriptions []Subscription

	pools map[string]*PoolRow
	vms   []allocatedVM
}

type allocatedVM struct{ Name, Pool, Deployment, Subscription string }

func (*VMsAreAccountedFor) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.On((*VMsAreAccountedFor).poolStored),
		monitor.On((*VMsAreAccountedFor).made),
		monitor.On((*VMsAreAccountedFor).returned))
}

func (m *VMsAreAccountedFor) poolStored(c *monitor.Context, e stored[PoolRow]) {
	mirror(&m.pools, e)
	m.checkSteady(c, e.Name)
	m.checkOwners(c)
	if e.Row != nil {
		m.checkAccount(c, e.Row.Account)
	}
}

func (m *VMsAreAccountedFor) made(c *monitor.Context, e vmsMade) {
	for _, vm := range e.VMs {
		m.vms = append(m.vms, allocatedVM{vm, e.Order.Pool, e.Order.Deployment, e.Order.Subscription})
	}
	m.checkOwners(c)
	for _, s := range m.subscriptions {
		if n := m.count(func(vm allocatedVM) bool { return vm.Subscription == s.Name }); n > s.Limit {
			c.Errorf("subscription %s exceeds its quota: it has %d VMs, and may have %d", s.Name, n, s.Limit)
		}
	}
}

func (m *VMsAreAccountedFor) returned(c *monitor.Context, e vmsReturned) {
	m.vms = slices.DeleteFunc(m.vms, func(vm allocatedVM) bool { return slices.Contains(e.VMs, vm.Name) })
	for _, pool := range slices.Sorted(maps.Keys(m.pools)) {
		m.checkSteady(c, pool)
	}
}

func (m *VMsAreAccountedFor) count(match func(allocatedVM) bool) int {
	n := 0
	for _, vm := range m.vms {
		if match(vm) {
			n++
		}
	}
	return n
}

func (m *VMsAreAccountedFor) checkSteady(c *monitor.Context, pool string) {
	if row := m.pools[pool]; row != nil && row.State == Steady {
		for _, name := range row.vms() {
			if m.count(func(vm allocatedVM) bool { return vm.Name == name && vm.Pool == pool }) == 0 {
				c.Errorf("pool %s is steady with %s, which is not allocated to it", pool, name)
			}
		}
	}
}

// checkOwners allows a deployment as many VMs that its pool does not know as the pool has ordered.
func (m *VMsAreAccountedFor) checkOwners(c *monitor.Context) {
	for _, vm := range m.vms {
		pool := m.pools[vm.Pool]
		if pool.owns(vm.Name) {
			continue
		}
		unknown := m.count(func(other allocatedVM) bool { return other.Deployment == vm.Deployment && !pool.owns(other.Name) })
		if ordered := pool.awaits(vm.Deployment); unknown > ordered {
			c.Errorf("a VM belongs to no pool: deployment %s has %d new VMs, and its pool has ordered %d", vm.Deployment, unknown, ordered)
		}
	}
}

// checkAccount counts every VM that a pool has or has ordered, but for rogue ones.
func (m *VMsAreAccountedFor) checkAccount(c *monitor.Context, account string) {
	cores := 0
	for _, row := range m.pools {
		if row.Account != account {
			continue
		}
		cores += row.size() * row.Cores
		for _, ch := range row.Plan {
			if !ch.Rogue {
				cores += (ch.Add + len(ch.Remove)) * row.Cores
			}
		}
	}
	if cores > m.accounts[account] {
		c.Errorf("account %s exceeds its quota: it has %d cores, and may have %d", account, cores, m.accounts[account])
	}
}
