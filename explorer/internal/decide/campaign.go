package decide

import (
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/failover/aim"
)

// A campaign decides the failovers of some of a sampler's iterations.
type campaign struct {
	*aim.Campaign
	random *random
	// relays says that each service that is killed stays down until the next one is. So quorums
	// form again and again from other members, which is what replicated services get wrong.
	relays bool
}

const (
	// These are the odds of a campaign. A lone service is better served by its aimer.
	campaignOdds, loneCampaignOdds odds = always / 2, always / 8
	relayOdds                      odds = always / 3 * 2
	// These are the odds that a campaign from a rare situation strikes at once.
	hastyOdds odds = always / 3
)

func (c *campaign) reset() {
	c.Reset()
	c.relays = false
}

// mayLaunch decides whether the rest of an iteration with so many services has a campaign.
func (c *campaign) mayLaunch(services int) {
	switch {
	case services == 1 && c.random.chance(loneCampaignOdds):
		c.Launch()
	case services > 1 && c.random.chance(campaignOdds):
		c.Launch()
		c.relays = c.Launched() && c.random.chance(relayOdds)
	}
}

// begin is mayLaunch at the start of an iteration.
func (c *campaign) begin(services int) {
	c.mayLaunch(services)
	if c.Launched() && services == 1 {
		c.Spread() // Its first strike is often its only one.
	}
}

// branchOff is mayLaunch where an archived prefix ends.
func (c *campaign) branchOff(services int) {
	c.mayLaunch(services)
	if c.Launched() && c.random.chance(hastyOdds) {
		c.Hasten()
	}
}

// step tells the campaign that a step is about to be chosen.
func (c *campaign) step(w *sim.World) {
	if c.Launched() {
		c.Step(w.Quiet())
	}
	if t := w.Current; t != nil && t.Task != nil && t.Since == w.Step {
		if in := t.Machine.Within(); in != nil {
			c.SeeTask(in.Address.Host.(*sim.Machine).Supervised.Scope)
		}
	}
}
