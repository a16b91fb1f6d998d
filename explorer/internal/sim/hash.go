package sim

import (
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/value"
)

// The indexes in Machine.hashes.
const (
	shapeHash = iota
	stateHash
)

// shape is strategy.Step.State.
func (c *changes) shape() uint64 {
	const eventsHashed = 8
	sum := c.sum(&c.shapes, shapeHash, func(m *Machine) uint64 { return m.hash(eventsHashed, value.HashType) })
	for _, m := range c.world.monitors.list {
		sum = value.Mix(sum, uint64(m.State().Index))
	}
	return sum
}

// Hash returns a hash of the state. It covers fields and payloads too, or a counter would look like a livelock.
func (w *World) Hash() uint64 {
	const eventsHashed = 64
	c := &w.changes
	sum := c.sum(&c.states, stateHash, func(m *Machine) uint64 {
		sum := m.hash(eventsHashed, c.hasher.Hash)
		for _, timer := range m.Timers {
			sum += c.hasher.Hash(timer.Event)
		}
		return value.Mix(value.Mix(sum, uint64(m.Inbox.Len())), c.hasher.Hash(m.Value))
	})
	for _, m := range w.monitors.list {
		if c.states.monitor(m) {
			m.hash = value.Mix(uint64(m.State().Index), c.hasher.Hash(m.Value()))
		}
		sum = value.Mix(sum, m.hash)
	}
	return sum
}

// HashWork returns how many nodes Hash has visited in all executions so far.
func (w *World) HashWork() int { return w.changes.hasher.Work }

// sum returns the sum of a hash over the living machines. It hashes only those that have changed.
func (c *changes) sum(t *tracker, which int, hash func(*Machine) uint64) uint64 {
	for _, m := range c.machines(t) {
		t.sum -= m.hashes[which]
		m.hashes[which] = 0
		if !m.Halted() {
			m.hashes[which] = hash(m)
		}
		t.sum += m.hashes[which]
	}
	return t.sum
}

// hash covers where the machine is, and the first few events in its inbox.
func (m *Machine) hash(events int, hashEvent func(any) uint64) uint64 {
	h := value.Mix(uint64(m.Num), uint64(m.Tasks.Len()))
	if m.pending.action != "" {
		h = value.Mix(h, value.HashString(m.pending.action)+value.HashString(m.pending.name))
	}
	for _, s := range m.Stack() {
		h = value.Mix(h, uint64(s.Index))
	}
	for _, r := range [...]*core.Rule{m.Running(), m.Due()} {
		if r != nil {
			h = value.Mix(h, uint64(r.Index<<8+int(r.Kind)))
		}
		h++
	}
	if m.pending.to != nil {
		h = value.Mix(value.Mix(h, uint64(m.pending.to.Num)), hashEvent(m.pending.event))
	}
	if raised := m.Raised(); raised != nil {
		h = value.Mix(h, hashEvent(raised))
	}
	for env := range m.Inbox.All() {
		h = value.Mix(h, hashEvent(env.Event))
		events--
		if events == 0 {
			break
		}
	}
	return h
}
