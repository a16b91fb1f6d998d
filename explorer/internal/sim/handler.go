package sim

import (
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// sharedTarget is the strategy.Task.Target of an operation on a shared object.
const sharedTarget = -1

// step waits until the scheduler lets the running handler or task do what the action says.
func (t *Thread) step(action story.Action, name string, target int) {
	t.pending = pending{action: action, name: name}
	t.wait(target)
}

// wait is the step for what is pending, which touches the inbox of the thread with the given ID.
func (t *Thread) wait(target int) {
	m, w := t.Machine, t.Machine.world
	if t.slot >= 0 {
		w.View.Ready[t.slot].Target = target
	}
	w.changes.touch(m)
	if t.Task != nil {
		t.Task.watch.Pauses(t.pending.action == story.Send)
	}
	w.coroutines.pause(t)
	w.changes.touch(m)
	if t.Task != nil {
		t.Task.watch.Resumes()
		t.Task.touchOutside()
	}
	if f := w.footprints; f != nil {
		f.runs(t)
	}
	if w.recording != nil {
		w.recording.action(&t.pending)
	}
	if w.dry {
		w.Stop()
	}
	w.coroutines.parkIfOver()
}

// carryOn is for a handler that a failover has interrupted. The failover was a step
// of its own, so the handler waits to be chosen for another.
func (t *Thread) carryOn() { t.step(story.Continue, "", t.Machine.Thread.ID) }

func (m *Machine) BeforeCreate(name string) {
	if !m.world.coroutines.inert() {
		m.step(story.Create, name, m.Thread.ID)
		m.world.effect = otherEffect
	}
}

func (m *Machine) UseShared(object any, operation string) {
	if !m.world.coroutines.inert() {
		m.step(story.Shared, operation, sharedTarget)
		m.world.effect = otherEffect
		m.world.changes.touchShared(object)
		m.world.counter.UsedShared(&m.Actor, object)
		m.Touch(object)
	}
}

func (m *Machine) Point(name string) {
	w := m.world
	if w.coroutines.inert() {
		return
	}
	m.step(story.Point, name, m.Thread.ID)
	row := w.counter.PointRow(&m.Actor, name)
	w.counter.Hit(row)
	if w.failovers.reach(m, row) {
		m.carryOn()
	}
}

func (m *Machine) Send(to *core.Actor, env core.Envelope) { m.send(to, env) }

// send is for both handlers and tasks, as are the methods in choice.go.
func (t *Thread) send(to *core.Actor, env core.Envelope) {
	m, w := t.Machine, t.Machine.world
	if w.coroutines.inert() {
		return
	}
	receiver, ok := to.Host.(*Machine)
	if !ok || receiver.world != w || receiver.stale() {
		t.Fail(violation.Here(violation.Nondeterminism, "%v sends to %v, which belongs to an earlier iteration or another test; "+
			"the ID was left over in a variable that outlives the test body, so make that variable inside the body", m, to))
	}
	t.pending.action, t.pending.to, t.pending.event, t.pending.name = story.Send, to, env.Event, ""
	t.wait(receiver.Thread.ID)
	if w.coroutines.inert() {
		return
	}
	if env.Tag != nil {
		w.mustHandle = w.mustHandle || env.Tag.MustHandle
	}
	if w.recording != nil {
		env.Tag = w.recording.stamp(env)
	}
	w.tree.Observer.Sent(&m.Actor, to, env)
	w.monitors.show(env.Event, &m.Actor, to)
	w.effect = otherEffect
	w.changes.touch(receiver)
	if f := w.footprints; f != nil {
		f.sends(receiver, to, env.Event)
	}
	core.Deliver(to, env, &m.Actor)
	w.coroutines.parkIfOver()
	if w.failovers.reach(m, w.counter.LastSendRow()) {
		t.carryOn()
	}
}

func (m *Machine) Wait(match core.Matcher, blocked bool) {
	w := m.world
	if w.coroutines.inert() {
		w.coroutines.awaitInert(m, match)
		return
	}
	if w.recording != nil {
		w.recording.awaits(m, blocked)
	}
	row := w.counter.ReceiveRow(&m.Actor, match)
	m.awaits = match
	w.setReady(&m.Thread, m.Terminating() || !blocked && m.Inbox.Holds(match))
	m.step(story.Receive, w.counter.At(row).Event, m.Thread.ID)
	m.awaits = nil
	if f := w.footprints; f != nil {
		f.receives(m, match)
	}
	if m.Inbox.Holds(match) && w.failovers.reach(m, row) {
		m.wait(m.Thread.ID)
		if f := w.footprints; f != nil {
			f.receives(m, match)
		}
	}
}

func (m *Machine) Done() { m.world.Done = true }

func (m *Machine) NextCall() int32 {
	m.calls++
	return m.calls
}

func (m *Machine) Received(env core.Envelope) {
	if f := m.world.footprints; f != nil {
		f.takes(env.Tag)
	}
	m.world.waits.took(env)
	m.world.waits.resumed(m)
}
