package core

import (
	"reflect"

	"github.com/pswb/pswb/internal/goid"
	"github.com/pswb/pswb/internal/typename"
	"github.com/pswb/pswb/internal/violation"
)

// Ready reports whether Turn has something to do. It is for an actor that is
// not inside a handler.
func (a *Actor) Ready() bool {
	flags := a.flags.Load()
	switch {
	case flags&(halted|killed) != 0:
		return flags&halted == 0
	case a.Service != nil:
		return a.Service.ready()
	case a.phase == unborn || a.due != nil:
		return true
	case flags&terminating != 0:
		return a.phase != draining || a.Childless()
	}
	if a.raised == nil && a.Inbox.aside == nil && !a.Inbox.HasFresh() {
		return false
	}
	if !a.Type.defers && a.Inbox.HasFresh() && a.Inbox.fresh.all()[0].Tag == nil {
		return true // No rule can hold this event back, so there is no need to look one up.
	}
	env, _, _, _ := a.peek()
	return env.Event != nil
}

// Turn does the next thing that the actor has to do, which runs at most one
// handler, and reports false if there was none. If the handler does not return,
// the host calls Unwound or Finish.
func (a *Actor) Turn() bool {
	switch {
	case a.takesEvents():
		return a.handleNext()
	case !a.Ready():
		return false
	case a.Killed():
		a.Finish()
	case a.Service != nil:
		a.Service.turn()
	case a.phase == unborn:
		a.firstTurn()
	case a.due != nil:
		kind := [...]TurnKind{Entry: Entering, Exit: Exiting, OnHalt: Halting}[a.due.Kind]
		if a.begin(kind, a.due, Envelope{}) {
			a.callDue()
		}
	default:
		a.terminate()
	}
	return true
}

// begin reports whether the host lets a turn begin.
func (a *Actor) begin(kind TurnKind, r *Rule, env Envelope) bool {
	if !a.Host.Begin(kind, r, env) {
		return false
	}
	if o := a.tree.Observer; o != nil {
		o.Began(a, kind, r, env)
	}
	return true
}

func (a *Actor) firstTurn() {
	if !a.begin(Starting, a.Type.States[0].entry, Envelope{}) {
		return
	}
	goesOn := a.start()
	if goesOn && a.due != nil {
		a.callDue()
	}
}

// start enters the start state, and reports whether the turn may go on.
func (a *Actor) start() bool {
	a.phase = working
	return a.enter(a.Type.States[0])
}

func (a *Actor) enter(s *State) bool {
	a.due = s.entry
	if len(a.stack) == 0 && cap(a.stack) <= 1 {
		a.stack = s.alone[:]
	} else {
		a.stack = append(a.stack, s)
	}
	a.settle(true)
	return a.Host.Entered()
}

// settle ends a transition.
func (a *Actor) settle(entered bool) {
	var from *State
	if a.settled > 0 {
		from = a.Type.States[a.settled-1]
	}
	a.settled = int32(a.Top().Index + 1)
	if o := a.tree.Observer; o != nil {
		o.Moved(a, from, a.Top(), entered)
	}
}

// lookup returns the rule for event, and the depth of its state.
func (a *Actor) lookup(event any) (*Rule, int) {
	for depth := len(a.stack); depth > 0; depth-- {
		if r := a.stack[depth-1].match(event); r != nil {
			return r, depth
		}
	}
	return a.Type.Always.match(event), 0
}

func defers(r *Rule) bool { return r != nil && r.Kind == Defer }

// RuleFor returns the rule that a has for event in its current state, or nil.
func RuleFor(a *Actor, event any) *Rule {
	if a.Type == nil {
		return nil
	}
	r, _ := a.lookup(event)
	return r
}

// peek finds the next event, and sets aside the deferred ones before it. The
// event is nil if there is none, and the rule if none matches. The lane is nil
// for an event that is fresh or raised.
func (a *Actor) peek() (env Envelope, rule *Rule, depth int, from *lane) {
	if a.raised != nil {
		rule, depth = a.lookup(a.raised)
		if !defers(rule) {
			return Envelope{Event: a.raised}, rule, depth, nil
		}
		deferred := Envelope{Event: a.raised}
		if host, ok := a.Host.(RaisedTagger); ok {
			deferred = host.TagRaised(deferred)
		}
		a.Inbox.putFirst(deferred)
		a.raised = nil
		a.noteDeferred(rule)
	}
	earliest := 0
	for _, l := range a.Inbox.lanes() {
		if first, some := l.front(); some && (from == nil || first.place < earliest) {
			if r, d := a.lookup(first.Event); !defers(r) {
				env, rule, depth, from, earliest = first.Envelope, r, d, l, first.place
			}
		}
	}
	for from == nil {
		var some bool
		env, some = a.Inbox.front()
		if !some {
			break
		}
		rule, depth = a.lookup(env.Event)
		if !defers(rule) {
			break
		}
		a.Inbox.setAside()
		a.noteDeferred(rule)
	}
	return env, rule, depth, from
}

func (a *Actor) noteDeferred(r *Rule) {
	if o := a.tree.Observer; o != nil {
		o.Deferred(a, r)
	}
}

// Next returns the event that the actor's next turn would take. Its Event is nil
// if there is none, or if that turn has something else to do.
func (a *Actor) Next() Envelope {
	if !a.takesEvents() {
		return Envelope{}
	}
	env, _, _, _ := a.peek()
	return env
}

func (a *Actor) takesEvents() bool { return a.phase == working && a.due == nil && a.flags.Load() == 0 }

// handleNext reports whether there was an event.
func (a *Actor) handleNext() bool {
	env, r, depth, from := a.peek()
	if env.Event == nil {
		return false
	}
	if !a.begin(Handling, r, env) {
		return true
	}
	switch {
	case a.raised != nil:
		a.raised = nil
	case from != nil:
		from.remove(0)
	default:
		a.Inbox.dropFresh()
	}
	if env.Tag != nil {
		env.taken()
	}
	if r != nil && r.Kind == On {
		a.call(r, env.Event)
	} else {
		a.apply(env, r, depth)
	}
	return true
}

// apply does what a rule without a handler says.
func (a *Actor) apply(env Envelope, r *Rule, depth int) {
	switch {
	case r == nil:
		event := reflect.TypeOf(env.Event)
		name, state := a.NameOf(event), a.Top().Name
		f := env.blameSender(violation.Unhandled, "%v has no rule for %s in state %s; add On, Goto, Defer or Ignore for it", a, name, state)
		f.Key = string(violation.Unhandled) + " " + a.Type.ID + "." + state + "." + typename.ID(event)
		if f.Stack == nil {
			f.PointAt(a.Top().Site, 0)
		}
		a.Host.Fail(f)
	case r.Kind == Ignore:
		a.Drop(env, Ignored)
	case r.Kind == Goto:
		a.target, a.depth = r.Target, int32(max(depth-1, 0))
		a.advance()
	case r.Kind == Push:
		a.target, a.depth = r.Target, int32(depth)
		if depth == 0 {
			a.depth = int32(len(a.stack))
		}
		a.advance()
	}
}

func (a *Actor) callDue() {
	r := a.due
	a.due = nil
	if r.Kind == Entry && a.Terminating() {
		a.phase = lastEntry // Otherwise a chain of entries could hold Terminate off for ever.
	}
	a.call(r, nil)
}

// call runs a handler, and then whatever follows from it up to the next one.
func (a *Actor) call(r *Rule, event any) {
	a.runner, a.running = goid.Current(), r
	r.Call(a.Value, &a.ctx, event)
	asked := a.asked
	a.runner, a.running, a.asked = 0, nil, noRequest
	switch {
	case r.Kind == OnHalt || a.Killed():
		a.Finish()
	case r.Kind == Exit:
		a.stack = a.stack[:len(a.stack)-1]
		a.advance()
	case asked == haltRequest || a.phase == halting || a.Type == BodyType:
		a.halt()
	case asked == moveRequest && a.phase == working:
		a.advance()
	}
}

// advance carries a transition on, up to the next exit or entry handler.
func (a *Actor) advance() {
	for len(a.stack) > int(a.depth) {
		a.due = a.Top().exit
		if a.due != nil {
			return
		}
		a.stack = a.stack[:len(a.stack)-1]
	}
	if a.target == nil {
		a.settle(false)
	} else {
		a.enter(a.target)
	}
}

// Unwound tells the actor that its handler has ended without returning. It
// reports whether that was Terminate ending it at a Receive; if not, the
// handler has failed.
func (a *Actor) Unwound() bool {
	terminated := a.terminatedInReceive
	a.runner, a.running, a.asked, a.terminatedInReceive = 0, nil, noRequest, false
	return terminated
}

func (a *Actor) terminate() {
	if a.phase != draining && !a.Childless() {
		if a.begin(PassingOn, nil, Envelope{}) {
			a.phase = draining
			a.Drain()
		}
		return
	}
	if r, _ := a.lookup(terminateEvent); r != nil && r.Kind == On {
		if a.begin(Handling, r, Envelope{Event: terminateEvent}) {
			a.phase = halting
			a.call(r, terminateEvent)
		}
	} else if a.begin(Halting, nil, Envelope{}) {
		a.halt()
	}
}

// halt has the nearest halt hook run next, or else finishes the actor.
func (a *Actor) halt() {
	a.phase, a.due = halting, a.Type.Always.onHalt
	for _, s := range a.stack {
		if s.onHalt != nil {
			a.due = s.onHalt
		}
	}
	if a.due == nil {
		a.Finish()
	}
}
