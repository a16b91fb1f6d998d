package election

import (
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// Scenario is a test body: five servers hold elections for up to three terms.
func Scenario(fixed bool) func(*machine.Context) {
	return func(c *machine.Context) {
		monitor.Add(c, &OneLeader{leaders: map[int]machine.ID{}})
		var servers []machine.ID
		for range 5 {
			servers = append(servers, c.Create(&Server{LastTerm: 3, Fixed: fixed}))
		}
		for _, server := range servers {
			c.Send(server, Cluster{Servers: servers})
		}
	}
}

// OneLeader is the specification: no term has two leaders.
type OneLeader struct{ leaders map[int]machine.ID }

// Define implements monitor.Monitor.
func (*OneLeader) Define(d *monitor.Def) { d.State("Watching", monitor.On((*OneLeader).led)) }

func (m *OneLeader) led(c *monitor.Context, h Heartbeat) {
	leader, known := m.leaders[h.Term]
	c.Assert(!known || leader == c.From(), "term %d has two leaders, %v and %v", h.Term, leader, c.From())
	m.leaders[h.Term] = c.From()
}
