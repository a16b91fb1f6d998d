package storage

import (
	"time"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// MaxSteps is the step bound for the Scenario, whose timers tick for ever.
const MaxSteps = 300

// Scenario is a test body: two versions are written, and one node dies.
func Scenario(fixed bool) func(*machine.Context) {
	return func(c *machine.Context) {
		monitor.Add(c, &Replicated{held: map[machine.ID]int{}})
		body := c.Self()
		manager := c.Create(&Manager{Fixed: fixed, NewNode: func(c *machine.Context) machine.ID {
			node := c.Create(&MockNode{Manager: c.Self()})
			c.Send(body, node)
			return node
		}})
		var nodes []machine.ID
		for range Replicas {
			nodes = append(nodes, machine.Receive[machine.ID](c))
		}
		c.Send(manager, Write{Version: 1})
		c.Send(manager, Write{Version: 2})

		c.After(15*time.Second, Die{})
		machine.Receive[Die](c)
		victim := nodes[c.Intn(Replicas)]
		c.Send(victim, Die{})
		c.Send(manager, Down{Node: victim})
	}
}

// A MockNode stands in for a storage server.
type MockNode struct {
	Manager machine.ID
	version int
}

// Events of the test alone.
type (
	// Die kills a node.
	Die struct{}
	// Holds is announced by a node when what it holds changes; 0 is nothing.
	Holds struct{ Version int }
)

// Define implements machine.Machine.
func (*MockNode) Define(d *machine.Def) {
	d.State("Serving",
		machine.Entry((*MockNode).start),
		machine.On((*MockNode).store),
		machine.On((*MockNode).report),
		machine.On((*MockNode).die))
}

func (n *MockNode) start(c *machine.Context) { c.Every(5*time.Second, tick{}) }

func (n *MockNode) store(c *machine.Context, s Store) {
	n.version = s.Version
	c.Announce(Holds{Version: n.version})
}

func (n *MockNode) report(c *machine.Context, _ tick) {
	c.Send(n.Manager, Report{Node: c.Self(), Version: n.version})
}

func (n *MockNode) die(c *machine.Context, _ Die) {
	c.Announce(Holds{})
	c.Halt()
}

// Replicated is the specification: in the end, enough living nodes hold the latest version.
type Replicated struct {
	latest int
	held   map[machine.ID]int
}

// Define implements monitor.Monitor.
func (*Replicated) Define(d *monitor.Def) {
	d.Cold("Enough")
	d.Hot("TooFew")
	d.Always(monitor.On((*Replicated).written), monitor.On((*Replicated).holds))
}

func (m *Replicated) written(c *monitor.Context, w Write) {
	m.latest = w.Version
	c.Goto("TooFew")
}

func (m *Replicated) holds(c *monitor.Context, h Holds) {
	m.held[c.From()] = h.Version
	replicas := 0
	for _, version := range m.held {
		if version == m.latest {
			replicas++
		}
	}
	if replicas >= Replicas {
		c.Goto("Enough")
	} else {
		c.Goto("TooFew")
	}
}
