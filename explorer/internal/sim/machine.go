package sim

import (
	"context"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/internal/violation"
)

// maxMachines is the most that one execution may create.
const maxMachines = 2_000_000

// A Machine is the core.Host of one actor. This file has the methods that the
// interpreter calls, and handler.go those that a running handler calls.
type Machine struct {
	core.Actor
	Thread
	// Lineage says whose child it is, and which. Unlike its number, it stays the same
	// when machines are created in another order.
	Lineage    uint64
	Supervised *Service       // for a stable address
	Timers     []*Timer       // those that are armed
	Tasks      Numbered[Task] // those that have steps left

	world    *World
	serial   int          // of its execution
	origin   *Origin      // of that execution, in a search
	awaits   core.Matcher // while it is in Receive
	children uint64
	calls    int32
	context  *taskContext // made when a task first waits on it
	hashes   [2]uint64    // its share of the shape and of the state's hash

	timers Numbered[Timer] // those of Timers

	busy bool // it is in a turn
	// interrupted says that a failover has come just before its next event, so no second one may.
	interrupted bool
	changed     uint8 // has the bit of each tracker that lists it
}

// ChildLineage returns the Lineage of a machine's nth child, counting from 1.
func ChildLineage(parent, n uint64) uint64 { return value.Mix(parent, n) }

// A taskContext is what the contexts of a machine's tasks derive from.
type taskContext struct {
	context.Context
	cancel context.CancelFunc
}

// Busy reports whether the machine is inside a handler.
func (m *Machine) Busy() bool { return m.busy }

// Waits reports whether the machine's handler is in Receive, Await or Call.
func (m *Machine) Waits() bool { return m.busy && m.pending.action == story.Receive }

// MayTake reports whether the event is of the type that a machine which Waits is waiting for.
func (m *Machine) MayTake(event any) bool { return m.awaits == nil || m.awaits.Matches(event) }

// stale reports whether the machine belongs to an earlier execution.
func (m *Machine) stale() bool { return m.serial != m.world.serial }

func (m *Machine) cancelTasks() {
	if m.context != nil {
		m.context.cancel()
	}
}

func (m *Machine) Spawn(spec core.Spec) *core.Actor {
	w := m.world
	if len(w.Machines) == maxMachines {
		m.Fail(violation.Misusef("the test has created %d machines, which is the limit; look for a loop that creates without end", maxMachines))
	}
	m.checkDefine(spec.Type, spec.Value)
	m.children++
	if f := w.footprints; f != nil {
		f.spawns()
	}
	child := &Machine{world: w, serial: w.serial, origin: w.Origin, Lineage: ChildLineage(m.Lineage, m.children)}
	child.Host, child.Spec, child.Num = child, spec, len(w.Machines)+1
	child.Thread = w.newThread(child, nil)
	w.Machines = append(w.Machines, child)
	if n := len(w.inboxes); n > 0 {
		child.Inbox.Swap(w.inboxes[n-1])
		w.inboxes = w.inboxes[:n-1]
	}
	return &child.Actor
}

func (m *Machine) Launch() {
	if m.Service != nil && !m.world.over {
		m.world.failovers.supervise(m)
	}
	m.Wake()
}

func (m *Machine) endTurn() {
	m.busy, m.awaits, m.pending.action, m.pending.to = false, nil, "", nil
	m.Wake()
	if m.slot >= 0 {
		m.world.View.Ready[m.slot].Target = m.Thread.ID
	}
}

func (m *Machine) Wake() {
	if m.stale() {
		return
	}
	w := m.world
	w.changes.touch(m)
	if f := w.footprints; f != nil {
		f.changes(m)
	}
	if !m.busy {
		w.setReady(&m.Thread, m.Ready() && !m.Supervised.staysDown())
	} else if m.awaits != nil && m.Terminating() && !m.Halted() {
		w.setReady(&m.Thread, true)
	}
}

func (m *Machine) Post(env core.Envelope, _ *core.Actor) core.DropReason {
	w := m.world
	if f := w.footprints; f != nil {
		env.Tag = f.posts(m, env.Tag)
	}
	if m.Halted() {
		return core.ToHalted
	}
	if v := m.Accept(env); v != nil {
		w.Fail(v)
	}
	if w.recording != nil {
		w.recording.posted(m, env)
	}
	w.changes.touch(m)
	if m.slot < 0 && (m.awaits != nil && m.awaits.Matches(env.Event) || !m.busy && m.Ready()) {
		w.setReady(&m.Thread, true)
	}
	return ""
}

// Kill leaves a running handler parked: not even its deferred calls may run yet.
func (m *Machine) Kill() { m.Finish() }

func (m *Machine) Stopped() {
	m.world.setReady(&m.Thread, false)
	m.world.waits.resumed(m)
	m.world.changes.touch(m)
	if f := m.world.footprints; f != nil {
		f.halts(m)
	}
	for len(m.Timers) > 0 {
		m.Timers[0].disarm()
	}
	m.cancelTasks()
}

func (m *Machine) Dropped(env core.Envelope, why core.DropReason) {
	if v := env.Unhandled(&m.Actor, why); v != nil {
		m.world.Fail(v)
	}
}

func (m *Machine) Stray(v *violation.Violation) { m.world.watchdog.reportStray(m, v) }

func (m *Machine) Begin(kind core.TurnKind, r *core.Rule, env core.Envelope) bool {
	w := m.world
	if w.over {
		return false
	}
	if w.recording != nil {
		w.recording.turn(m, kind, r, env)
	}
	if f := w.footprints; f != nil {
		f.takes(env.Tag)
	}
	if kind == core.Handling && r != nil && r.Kind != core.Ignore && !r.ForTerminate() {
		if m.interrupted {
			m.interrupted = false
		} else if w.failovers.beforeHandling(m, r, env.Event) {
			m.interrupted = true
			return false
		}
	}
	if w.dry {
		w.Stop()
	}
	if env.Tag != nil {
		w.waits.took(env)
	}
	return !w.over
}

func (m *Machine) Entered() bool {
	w := m.world
	if w.over {
		return false
	}
	if !w.failovers.reach(m, w.counter.StateRow(&m.Actor)) {
		return true
	}
	if !m.busy {
		// It has started inside its creator's Create, so the failover has interrupted that handler.
		w.Current.Machine.carryOn()
	}
	return false
}
