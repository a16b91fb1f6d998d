package sim

import (
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

func (a *actor) Choose(n int) int { return a.caller().Choose(n) }

func (a *actor) Fault(name string) bool { return a.caller().Fault(name) }

func (a *actor) Announce(event any) { a.caller().Announce(event) }

func (a *actor) Log(format string, args ...any) { a.caller().Log(format, args...) }

func (a *actor) Fail(f *violation.Violation) { a.caller().Fail(f) }

// step waits until the scheduler lets the running handler or task go on.
func (t *thread) step(action story.Action, name string, target int) {
	t.pending = pending{action: action, name: name}
	t.wait(target)
}

// wait is the step for what is pending, which touches the inbox of the thread with the given id.
func (t *thread) wait(target int) {
	a, e := t.actor, t.actor.engine
	if t.slot >= 0 {
		e.view.Ready[t.slot].Target = target
	}
	e.touch(a)
	e.pause(t)
	e.touch(a)
	if e.rec != nil {
		e.rec.action(&t.pending)
	}
	if e.dry() {
		e.halt()
	}
}

// carryOn is the step that a handler needs after a failover has come in between.
func (t *thread) carryOn() { t.step(story.Continue, "", t.actor.id) }

func (a *actor) Pause(p core.Pause, name string) {
	e := a.engine
	switch {
	case e.inert():
	case p == core.BeforeCreate:
		a.step(story.Create, name, a.id)
	case p == core.BeforeShared:
		a.step(story.Shared, name, -1)
	default:
		a.step(story.Point, name, a.id)
		row := e.ledger.point(name, a.Within() != nil)
		if e.ledger.hit(row); e.reach(a, row) {
			a.carryOn()
		}
	}
}

func (a *actor) Send(to *core.Actor, env core.Envelope) { a.send(to, env) }

func (t *thread) send(to *core.Actor, env core.Envelope) {
	a, e := t.actor, t.actor.engine
	if e.inert() {
		return
	}
	receiver, ok := to.Host.(*actor)
	if !ok || receiver.engine != e || receiver.serial != e.serial {
		a.Fail(violation.Here(violation.Nondeterminism, "%v sends to %v, which belongs to an earlier iteration or another test; "+
			"the ID was left over in a variable that outlives the test body, so make that variable inside the body", a, to))
	}
	t.pending.action, t.pending.to, t.pending.event, t.pending.name = story.Send, to, env.Event, ""
	t.wait(receiver.id)
	if env.Tag != nil {
		e.mustHandle = e.mustHandle || env.Tag.MustHandle
	}
	if e.rec != nil {
		env.Tag = e.rec.stamp(env)
	}
	row := e.ledger.send(a.rows, env.Event, receiver.rows)
	e.observe(env.Event, &a.Actor, to)
	e.touch(receiver)
	core.Deliver(to, env, &a.Actor)
	e.halt()
	if e.reach(a, row) {
		t.carryOn()
	}
}

func (a *actor) Await(m core.Matcher, blocked bool) {
	e := a.engine
	if e.inert() {
		e.park()
	}
	if e.rec != nil {
		e.rec.awaits(a, blocked)
	}
	row := e.ledger.receive(a.rows, a.Top(), m.Type())
	a.awaits = m
	e.setReady(&a.thread, a.Terminating() || !blocked && a.Inbox.Holds(m))
	a.step(story.Receive, e.ledger.rows[row].Event, a.id)
	a.awaits = nil
	if a.Inbox.Holds(m) && e.reach(a, row) {
		a.wait(a.id)
	}
}

func (a *actor) Received(m core.Matcher, env core.Envelope) {
	e := a.engine
	e.ledger.hit(e.ledger.receive(a.rows, a.Top(), m.Type()))
	if e.rec != nil {
		e.rec.took(env)
	}
}
