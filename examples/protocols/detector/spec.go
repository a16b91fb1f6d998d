package detector

import (
	"time"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// Scenario is a test body: two clients follow two nodes, which both die in the end.
func Scenario(bug Bug) func(*machine.Context) {
	return func(c *machine.Context) {
		monitor.Add(c, &NoGhosts{diedIn: map[machine.ID]int{}})
		nodes := []machine.ID{
			c.Create(&MockNode{Lifetime: 2 * time.Second}),
			c.Create(&MockNode{Lifetime: 4 * time.Second}),
		}
		monitor.Add(c, &ClientsAreTold{Nodes: nodes})
		detector := c.Create(&Detector{Nodes: nodes, Bug: bug})
		for range 2 {
			c.Create(&Client{Detector: detector})
		}
	}
}

// A MockNode answers pings until it dies.
type MockNode struct{ Lifetime time.Duration }

// Died is announced by a node as its last act.
type Died struct{}

// Define implements machine.Machine.
func (*MockNode) Define(d *machine.Def) {
	d.State("Alive", machine.Entry((*MockNode).start), machine.On((*MockNode).pinged), machine.On((*MockNode).die))
}

func (n *MockNode) start(c *machine.Context) { c.After(n.Lifetime, Died{}) }

func (n *MockNode) pinged(c *machine.Context, p Ping) {
	c.Send(p.ReplyTo, Pong{Round: p.Round, Node: c.Self()})
}

func (n *MockNode) die(c *machine.Context, d Died) {
	c.Announce(d)
	c.Halt()
}

// A Client registers, and listens.
type Client struct{ Detector machine.ID }

// Define implements machine.Machine.
func (*Client) Define(d *machine.Def) {
	d.State("Listening", machine.Entry((*Client).register), machine.Ignore[Down]())
}

func (l *Client) register(c *machine.Context) { c.Send(l.Detector, Register{Client: c.Self()}) }

// NoGhosts specifies that no node counts as alive in a round that began after its death.
type NoGhosts struct {
	round  int
	diedIn map[machine.ID]int
}

// Define implements monitor.Monitor.
func (*NoGhosts) Define(d *monitor.Def) {
	d.State("Watching", monitor.On((*NoGhosts).began), monitor.On((*NoGhosts).died), monitor.On((*NoGhosts).alive))
}

func (m *NoGhosts) began(_ *monitor.Context, r RoundBegins) { m.round = r.Round }

func (m *NoGhosts) died(c *monitor.Context, _ Died) { m.diedIn[c.From()] = m.round }

func (m *NoGhosts) alive(c *monitor.Context, a Alive) {
	round, dead := m.diedIn[a.Node]
	c.Assert(!dead || round == m.round, "%v counts as alive in round %d, but died in round %d", a.Node, m.round, round)
}

// ClientsAreTold specifies that each client hears of the death of each of the Nodes.
type ClientsAreTold struct{ Nodes []machine.ID }

type news struct{ client, node machine.ID }

// Define implements monitor.Monitor.
func (*ClientsAreTold) Define(d *monitor.Def) {
	d.State("Watching", monitor.On((*ClientsAreTold).registered), monitor.On((*ClientsAreTold).told))
}

func (m *ClientsAreTold) registered(c *monitor.Context, r Register) {
	for _, node := range m.Nodes {
		c.Expect(news{r.Client, node}, "%v is told that %v is down", r.Client, node)
	}
}

func (m *ClientsAreTold) told(c *monitor.Context, d Down) { c.Met(news{c.To(), d.Node}) }
