package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// rollout upgrades one replica at each tick, and rolls back and starts again if
// it has not ended in ten minutes. The bug starts again without its ticker.
func rollout(c *machine.Context, bug bool) {
	c.Announce(owed("the rollout ends"))
	c.Create(&deployer{bug: bug})
}

const (
	replicas      = 25
	upgradePeriod = time.Second
	rolloutLimit  = 10 * time.Minute
)

type (
	upgradeDue  struct{}
	rolloutLate struct{}
)

type deployer struct {
	attempts, upgraded int
	ticker             machine.Timer
	bug                bool
}

func (*deployer) Define(d *machine.Def) {
	d.State("Rolling", machine.Entry((*deployer).begin), machine.Exit((*deployer).rollBack),
		machine.On((*deployer).upgrade), machine.Goto[rolloutLate]("Rolling"))
}

func (d *deployer) begin(c *machine.Context) {
	d.attempts++
	if !d.bug || d.attempts == 1 {
		d.ticker = c.Every(upgradePeriod, upgradeDue{})
	}
	c.After(rolloutLimit, rolloutLate{})
}

func (d *deployer) rollBack(*machine.Context) {
	d.ticker.Stop()
	d.upgraded = 0
}

func (d *deployer) upgrade(c *machine.Context, _ upgradeDue) {
	d.upgraded++
	if d.upgraded == replicas {
		c.Announce(settled("the rollout ends"))
		c.Halt()
	}
}
