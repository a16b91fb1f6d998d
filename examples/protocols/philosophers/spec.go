package philosophers

import (
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// Scenario is a test body: three philosophers sit at a round table.
func Scenario(fixed bool) func(*machine.Context) {
	return func(c *machine.Context) {
		monitor.Add(c, &AllEat{})
		var forks [3]machine.ID
		for i := range forks {
			forks[i] = c.Create(&Fork{})
		}
		for i, left := range forks {
			c.Create(NewPhilosopher(left, forks[(i+1)%len(forks)], fixed))
		}
	}
}

// AllEat is the specification: whoever reaches for a fork gets to eat.
type AllEat struct{}

// Define implements monitor.Monitor.
func (*AllEat) Define(d *monitor.Def) {
	d.State("Watching", monitor.On((*AllEat).hungry), monitor.On((*AllEat).eats))
}

func (*AllEat) hungry(c *monitor.Context, t Take) { c.Expect(t.By, "%v eats", t.By) }

func (*AllEat) eats(c *monitor.Context, _ Eats) { c.Met(c.From()) }
