package sim

import (
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/internal/value"
)

// changes tells those who look at the state what has changed since they last looked, so
// that looking costs nothing for idle machines, and nothing at all while nobody looks.
type changes struct {
	world    *World
	trackers []*tracker // those that have been asked in this execution
	hasher   value.Hasher

	shapes, states, snapshots, footprints tracker

	shared  map[any]int // the numbers of the shared objects; nil unless footprints are taken
	touched []strategy.Resource
}

// A tracker is one who looks.
type tracker struct {
	bit      uint8 // in Machine.changed; zero until it is first asked
	machines []*Machine
	seen     []int  // by monitor: its Seen at the last look
	sum      uint64 // of the machines' hashes
}

func (c *changes) reset() {
	for _, t := range c.trackers {
		*t = tracker{machines: t.machines[:0], seen: t.seen[:0]}
	}
	c.trackers, c.shared, c.touched = c.trackers[:0], nil, c.touched[:0]
}

// touch says that a machine may have changed.
func (c *changes) touch(m *Machine) {
	for _, t := range c.trackers {
		if m.changed&t.bit == 0 {
			m.changed |= t.bit
			t.machines = append(t.machines, m)
		}
	}
}

// machines returns those touched since the last call for t. The first call returns all.
func (c *changes) machines(t *tracker) []*Machine {
	if t.bit == 0 {
		t.bit = 1 << len(c.trackers)
		c.trackers = append(c.trackers, t)
		return c.world.Machines
	}
	touched := t.machines
	t.machines = t.machines[:0]
	for _, m := range touched {
		m.changed &^= t.bit
	}
	return touched
}

// monitor reports whether m is new, or has seen an event since the last call for it.
func (t *tracker) monitor(m *monitor) bool {
	if m.Index == len(t.seen) {
		t.seen = append(t.seen, -1)
	}
	changed := t.seen[m.Index] != m.Seen
	t.seen[m.Index] = m.Seen
	return changed
}

func (c *changes) touchShared(object any) {
	if c.shared == nil {
		return
	}
	if _, known := c.shared[object]; !known {
		c.shared[object] = len(c.shared)
	}
	c.touched = append(c.touched, strategy.Resource{Kind: strategy.Shared, ID: c.shared[object]})
}

// Touched returns what the steps since the last call have touched. It is valid until the next step.
func (w *World) Touched() []strategy.Resource {
	c := &w.changes
	if c.shared == nil {
		c.shared = map[any]int{}
	}
	touched := c.touched
	for _, m := range c.machines(&c.footprints) {
		touched = append(touched, strategy.Resource{Kind: strategy.Inbox, ID: m.Thread.ID})
	}
	for _, m := range w.monitors.list {
		if c.footprints.monitor(m) {
			touched = append(touched, strategy.Resource{Kind: strategy.Monitor, ID: m.Index})
		}
	}
	c.touched = touched[:0]
	return touched
}

// touchOutside says that the step has run a task's function, or read the clock.
func (c *changes) touchOutside() {
	if c.shared != nil {
		c.touched = append(c.touched, strategy.Resource{Kind: strategy.Outside})
	}
}
