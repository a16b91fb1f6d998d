package poolmanager

import (
	"slices"

	"github.com/pswb/pswb/machine"
)

// runPlan sees to it that each change in the saved plan has a PoolFlow, and that
// the flow knows if the change has become rogue.
func (p *Pool) runPlan(c *machine.Context) {
	if p.flows == nil {
		p.flows, p.deployments = map[int]flowHandle{}, map[string]machine.ID{}
	}
	for _, ch := range p.row.Plan {
		flow, running := p.flows[ch.ID]
		switch {
		case !running && ch.Rogue && ch.Kind == Grow && p.cfg.bug == roguesNotResumed:
			continue
		case !running:
			c.Logf("pool %s: %v", p.name, ch)
			flow.id = c.Create(&PoolFlow{change: ch, poolName: p.name, pool: c.Self(), deployment: p.deployment(c, ch), cfg: p.cfg})
		case ch.Rogue && !flow.rogue && ch.Kind == Grow:
			c.Send(flow.id, cancelled{})
		}
		p.flows[ch.ID] = flowHandle{flow.id, ch.Rogue}
	}
}

// deployment returns the machine for the deployment of ch, which it starts if need be.
func (p *Pool) deployment(c *machine.Context, ch Change) machine.ID {
	if id, ok := p.deployments[ch.Deployment]; ok {
		return id
	}
	stored := Stored[DeploymentRow]{Name: ch.Deployment, Row: DeploymentRow{Pool: p.name, Subscription: ch.Subscription}}
	if i := slices.IndexFunc(p.found, func(d Stored[DeploymentRow]) bool { return d.Name == ch.Deployment }); i >= 0 {
		stored = p.found[i]
		p.found = slices.Delete(p.found, i, i+1)
	}
	id := c.Create(&Deployment{keeper: keep(p.cfg.Storage.Deployments, stored), cfg: p.cfg})
	p.deployments[ch.Deployment] = id
	return id
}

func (p *Pool) changeDone(c *machine.Context, e changeDone) {
	delete(p.flows, e.ID)
	if ch := p.row.finish(e.ID, e.Arrived); ch.Kind == Retire {
		delete(p.deployments, ch.Deployment)
	}
	p.committed = false
	c.Goto("Saving")
}
