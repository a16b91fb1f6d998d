package poolmanager

import (
	"fmt"
	"slices"
)

// This file has the arithmetic of a pool's row. It knows nothing of machines.

// String describes the change for logs.
func (ch Change) String() string {
	text := fmt.Sprintf("change %d: %s %s, returning %v", ch.ID, ch.Kind, ch.Deployment, ch.Remove)
	if ch.Kind == Grow {
		text = fmt.Sprintf("change %d: grow %s by %d", ch.ID, ch.Deployment, ch.Add)
	}
	if ch.Rogue {
		text += " (rogue)"
	}
	return text
}

func (r *PoolRow) vms() []string {
	var vms []string
	for _, g := range r.Groups {
		vms = append(vms, g.VMs...)
	}
	return vms
}

func (r *PoolRow) size() int {
	size := 0
	for _, g := range r.Groups {
		size += len(g.VMs)
	}
	return size
}

func (r *PoolRow) status() Status { return Status{State: r.State, Target: r.Target, VMs: r.vms()} }

// waiting reports whether a change is under way that has not been cancelled.
func (r *PoolRow) waiting() bool {
	return slices.ContainsFunc(r.Plan, func(ch Change) bool { return !ch.Rogue })
}

// changing reports whether the plan has a change to a deployment.
func (r *PoolRow) changing(deployment string) bool {
	return slices.ContainsFunc(r.Plan, func(ch Change) bool { return ch.Deployment == deployment })
}

// holding returns the room for every VM that the pool may have at the provider.
func (r *PoolRow) holding() Holding {
	h := Holding{VMs: map[string]int{}}
	for _, g := range r.Groups {
		h.VMs[g.Subscription] += len(g.VMs)
	}
	for _, ch := range r.Plan {
		h.VMs[ch.Subscription] += ch.Add + len(ch.Remove)
		if ch.Rogue {
			h.Rogue += ch.Add + len(ch.Remove)
		}
	}
	return h
}

func (r *PoolRow) plan(ch Change) {
	r.Changes++
	ch.ID = r.Changes
	r.Plan = append(slices.Clip(r.Plan), ch)
}

// planGrowth plans n more VMs in a subscription: first in the deployments that
// have room and are not stabilizing, then in new ones.
func (r *PoolRow) planGrowth(pool, subscription string, n, deploymentSize int) {
	grow := func(deployment string, room int) {
		if add := min(n, room); add > 0 {
			r.plan(Change{Kind: Grow, Deployment: deployment, Subscription: subscription, Add: add})
			n -= add
		}
	}
	for _, g := range r.Groups {
		if g.Subscription == subscription && !r.changing(g.Deployment) {
			grow(g.Deployment, deploymentSize-len(g.VMs))
		}
	}
	for n > 0 {
		grow(fmt.Sprintf("%s.%d", pool, r.Changes+1), deploymentSize)
	}
}

// planRemoval takes VMs out of the pool, and plans their return to the provider.
func (r *PoolRow) planRemoval(vms []string) {
	for _, g := range r.Groups {
		if leaving := among(g.VMs, vms); len(leaving) > 0 {
			g.VMs = without(g.VMs, leaving)
			r.regroup(g, leaving, false)
		}
	}
}

// finish takes a change out of the plan, and returns it. If it is a Grow, arrived are its VMs.
func (r *PoolRow) finish(id int, arrived []string) Change {
	i := slices.IndexFunc(r.Plan, func(ch Change) bool { return ch.ID == id })
	ch := r.Plan[i]
	r.Plan = slices.Concat(r.Plan[:i], r.Plan[i+1:])
	g := Group{Deployment: ch.Deployment, Subscription: ch.Subscription}
	if i := r.group(ch.Deployment); i >= 0 {
		g = r.Groups[i]
	}
	switch {
	case ch.Kind == Retire:
	case ch.Rogue:
		r.regroup(g, arrived, true)
	default:
		g.VMs = slices.Concat(g.VMs, arrived)
		r.regroup(g, nil, false)
	}
	return ch
}

// regroup puts g in the row, and plans the return of its deployment's surplus
// VMs. If nothing else is left of the deployment, it retires that instead.
func (r *PoolRow) regroup(g Group, surplus []string, rogue bool) {
	if i := r.group(g.Deployment); i >= 0 {
		r.Groups = slices.Concat(r.Groups[:i], r.Groups[i+1:])
	}
	ch := Change{Kind: Retire, Deployment: g.Deployment, Subscription: g.Subscription, Remove: surplus, Rogue: rogue}
	if len(g.VMs) > 0 || r.changing(g.Deployment) {
		r.Groups = append(slices.Clip(r.Groups), g)
		ch.Kind = Shrink
	}
	if ch.Kind == Retire || len(surplus) > 0 {
		r.plan(ch)
	}
}

func (r *PoolRow) group(deployment string) int {
	return slices.IndexFunc(r.Groups, func(g Group) bool { return g.Deployment == deployment })
}

// cancel settles for the VMs that are committed. The provider cannot be
// stopped, so the changes stay in the plan, as rogue ones.
func (r *PoolRow) cancel() {
	r.Target = r.size()
	r.Plan = slices.Clone(r.Plan)
	for i := range r.Plan {
		r.Plan[i].Rogue = true
	}
}

// among returns the names that are also in others.
func among(names, others []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !slices.Contains(others, name) })
}

// without returns the names that are not in others.
func without(names, others []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(others, name) })
}
