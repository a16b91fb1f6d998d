// Package storage keeps a value on three nodes, and replaces a node that dies.
//
// Nodes report what they hold, and from time to time a Manager repairs what the
// reports show to be missing. The bug: a report that arrives after its node's
// death puts the node back on the list, so it is never replaced.
package storage

import (
	"maps"
	"slices"
	"time"

	"github.com/pswb/pswb/machine"
)

// Replicas is how many nodes should hold the value.
const Replicas = 3

// Events to and from the Manager. A version stands for the value.
type (
	// Write asks the Manager to keep a new version.
	Write struct{ Version int }
	// Store gives a node a version.
	Store struct{ Version int }
	// Report tells the Manager what a node holds.
	Report struct {
		Node    machine.ID
		Version int
	}
	// Down tells the Manager that a node is dead.
	Down struct{ Node machine.ID }
)

type tick struct{}

// A Manager keeps the latest version on enough nodes.
type Manager struct {
	// NewNode starts a node that reports to the calling machine.
	NewNode func(*machine.Context) machine.ID
	// Fixed ignores the reports of nodes that are not on the list.
	Fixed bool

	latest int
	nodes  map[machine.ID]int // what each has reported
}

// Define implements machine.Machine.
func (*Manager) Define(d *machine.Def) {
	d.State("Managing",
		machine.Entry((*Manager).start),
		machine.On((*Manager).write),
		machine.On((*Manager).reported),
		machine.On((*Manager).down),
		machine.On((*Manager).repair))
}

func (m *Manager) start(c *machine.Context) {
	m.nodes = map[machine.ID]int{}
	m.repair(c, tick{})
	c.Every(10*time.Second, tick{})
}

func (m *Manager) write(c *machine.Context, w Write) {
	m.latest = w.Version
	m.update(c)
}

func (m *Manager) reported(_ *machine.Context, r Report) {
	if _, listed := m.nodes[r.Node]; listed || !m.Fixed {
		m.nodes[r.Node] = r.Version
	}
}

func (m *Manager) down(_ *machine.Context, d Down) { delete(m.nodes, d.Node) }

func (m *Manager) repair(c *machine.Context, _ tick) {
	for len(m.nodes) < Replicas {
		m.nodes[m.NewNode(c)] = 0
	}
	m.update(c)
}

func (m *Manager) update(c *machine.Context) {
	for _, node := range slices.SortedFunc(maps.Keys(m.nodes), machine.ID.Compare) {
		if m.nodes[node] < m.latest {
			c.Send(node, Store{Version: m.latest})
		}
	}
}
