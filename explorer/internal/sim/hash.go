package sim

import (
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/value"
)

// A tracker lists the machines that have changed since someone last looked, so
// that looking costs nothing for the idle ones.
type tracker struct {
	bit   uint8 // in actor.marks and monitor.marks; zero until it is first asked
	dirty []*actor
	sum   uint64
}

func (e *Engine) touch(a *actor) {
	for _, t := range e.tracking {
		if a.marks&t.bit == 0 {
			a.marks |= t.bit
			t.dirty = append(t.dirty, a)
		}
	}
}

// changed returns the machines touched since the last call for t; the first time, all.
func (e *Engine) changed(t *tracker) []*actor {
	if t.bit == 0 {
		t.bit = 1 << len(e.tracking)
		e.tracking = append(e.tracking, t)
		return e.actors
	}
	dirty := t.dirty
	t.dirty = t.dirty[:0]
	for _, a := range dirty {
		a.marks &^= t.bit
	}
	return dirty
}

// changed reports whether m has seen an event since the last call for t.
func (m *monitor) changed(t *tracker) bool {
	dirty := m.marks&t.bit != 0
	m.marks &^= t.bit
	return dirty
}

// shape is strategy.Step.State.
func (e *Engine) shape() uint64 {
	const inboxShown = 8
	sum := e.sumOf(&e.shapes, 0, func(a *actor) uint64 { return a.hash(inboxShown, value.HashType) })
	for _, m := range e.monitors {
		sum = value.Mix(sum, uint64(m.State().Index))
	}
	return sum
}

// deepHash covers fields and payloads too, or a counter would look like a livelock.
func (e *Engine) deepHash() uint64 {
	const inboxShown = 64
	h, t := &e.lasso.hasher, &e.lasso.states
	sum := e.sumOf(t, 1, func(a *actor) uint64 {
		if a.Halted() {
			return 0
		}
		sum := a.hash(inboxShown, h.Hash)
		for _, timer := range a.timers {
			sum += h.Hash(timer.event)
		}
		return value.Mix(value.Mix(sum, uint64(a.Inbox.Len())), h.Hash(a.Value))
	})
	for _, m := range e.monitors {
		if m.changed(t) {
			m.hash = value.Mix(uint64(m.State().Index), h.Hash(m.Value()))
		}
		sum = value.Mix(sum, m.hash)
	}
	return sum
}

func (e *Engine) sumOf(t *tracker, which int, hash func(*actor) uint64) uint64 {
	for _, a := range e.changed(t) {
		h := hash(a)
		t.sum += h - a.hashes[which]
		a.hashes[which] = h
	}
	return t.sum
}

// hash covers where the machine is, and the first few events in its inbox.
func (a *actor) hash(events int, hashEvent func(any) uint64) uint64 {
	if a.Halted() {
		return 0
	}
	h := value.Mix(uint64(a.Num), uint64(len(a.tasks)))
	if a.pending.action != "" {
		h = value.Mix(h, value.HashString(a.pending.action)+value.HashString(a.pending.name))
	}
	for _, s := range a.Stack() {
		h = value.Mix(h, uint64(s.Index))
	}
	for _, r := range [...]*core.Rule{a.Running(), a.Due()} {
		if r != nil {
			h = value.Mix(h, uint64(r.Index<<8+int(r.Kind)))
		}
		h++
	}
	if a.pending.to != nil {
		h = value.Mix(value.Mix(h, uint64(a.pending.to.Num)), hashEvent(a.pending.event))
	}
	if raised := a.Raised(); raised != nil {
		h = value.Mix(h, hashEvent(raised))
	}
	for env := range a.Inbox.All() {
		if h = value.Mix(h, hashEvent(env.Event)); events == 1 {
			break
		}
		events--
	}
	return h
}
