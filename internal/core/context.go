package core

import (
	"reflect"
	"runtime"
	"sync"

	"github.com/pswb/pswb/internal/goid"
	"github.com/pswb/pswb/internal/panics"
	"github.com/pswb/pswb/internal/violation"
)

// A Context is what a handler is given. It is valid only inside that handler.
type Context struct{ actor *Actor }

// Use returns the context's actor, after checking that the caller is its
// running handler. Any other caller races with that handler, and is told of its
// misuse rather than of the race.
//
//go:norace
func (c *Context) Use() *Actor {
	a := c.actor
	if a == nil || a.runner != goid.Current() {
		a.stray()
	}
	return a
}

// withoutContexts holds the goroutines that are inside WithoutContexts.
var withoutContexts sync.Map // goid.Current() → true

// WithoutContexts calls f, on a goroutine that runs no handler. If f uses a Context, that
// panics and the host is not told: f is no part of the execution, and must not end it.
func WithoutContexts(f func()) {
	id := goid.Current()
	withoutContexts.Store(id, true)
	defer withoutContexts.Delete(id)
	f()
}

func (a *Actor) stray() {
	if _, ok := withoutContexts.Load(goid.Current()); ok {
		panic("pswb: a machine.Context was used while a value was being printed")
	}
	if a == nil {
		panic("pswb: a zero machine.Context was used; only the one passed to a handler works")
	}
	a.Host.Stray(violation.Misusef("the Context of %v is used outside its running handler, by another machine, a task or a goroutine; "+
		"use the Context or Task that the running function was given, and pass IDs around instead", a))
}

// A Suspension keeps an actor's Context unusable, for user code that runs
// inside a handler but may take no step.
type Suspension struct {
	actor  *Actor
	runner uintptr
}

// Suspend begins a Suspension.
func (a *Actor) Suspend() Suspension {
	s := Suspension{a, a.runner}
	a.runner = 0
	return s
}

// Resume ends it.
func (s Suspension) Resume() { s.actor.runner = s.runner }

// Misusef ends the running handler with a Misuse.
func (a *Actor) Misusef(format string, args ...any) { a.Host.Fail(violation.Misusef(format, args...)) }

// BodyType is the type of a test body, and of set-up code in production. Its
// Value is a Body.
var BodyType = func() *Type {
	s := &State{Name: "Body"}
	s.alone[0] = s
	s.entry = &Rule{Kind: Entry, State: s, Call: func(body any, c *Context, _ any) { body.(Body).Call(c) }}
	return &Type{Name: "Test", ID: "Test", States: []*State{s}, Always: &State{Name: "Always", Index: -1}}
}()

// A Body is a function that runs as a machine and halts when it returns.
type Body struct {
	Call func(*Context)
	Func any // the user's function, for its name and place
}

// CheckType ends the running handler if m is nil or the definition of its type is flawed.
func CheckType[M any](r Reporter, op string, m M, define func(M, *Def)) *Type {
	if v := reflect.ValueOf(m); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		r.Fail(violation.Misusef("%s got nil; give it a value, such as &MyType{}", op))
	}
	t := TypeOf(m, define)
	if t.Flaw != nil {
		r.Fail(new(*t.Flaw))
	}
	return t
}

// Create makes a child.
func (a *Actor) Create(spec Spec) *Actor {
	a.Host.BeforeCreate(spec.Type.Name)
	return a.Adopt(a.Host.Spawn(spec))
}

// Send sends an event.
func (a *Actor) Send(to *Actor, env Envelope) {
	if to == nil || env.Event == nil {
		Send(a.Host, to, env) // This reports the misuse, and does not return.
	}
	a.Host.Send(to, env)
}

// Go starts a task.
func (a *Actor) Go(work Work) {
	if work.Limit != nil {
		work.Limit.limits = true
	}
	a.Host.Go(work)
}

// Deliver puts env in the inbox of to, or of the root that it forwards to. If
// the event is dropped instead, it tells that actor's host and returns why.
func Deliver(to *Actor, env Envelope, from *Actor) DropReason {
	why := Offer(to, env, from)
	if why != "" {
		to.Drop(env, why)
	}
	return why
}

// Offer is Deliver for a caller that holds a lock, and so must report a drop itself, later.
func Offer(to *Actor, env Envelope, from *Actor) (why DropReason) {
	switch {
	case to.asCall() != nil:
		why = to.asCall().reply(env, from)
	case IsTerminate(env.Event):
		if to.Halted() {
			why = ToHalted
		}
		to.Terminate()
	case to.Service != nil:
		why = to.Service.forward(env, from)
	default:
		why = to.Host.Post(env, from)
	}
	return why
}

// Drop reports an event that a will never handle.
func (a *Actor) Drop(env Envelope, why DropReason) {
	if o := a.tree.Observer; o != nil {
		o.Dropped(a, env, why)
	}
	a.Host.Dropped(env, why)
}

// ask notes the running handler's transition.
func (a *Actor) ask(op string, r request) {
	switch {
	case a.running.Kind == Exit || a.running.Kind == OnHalt:
		a.Misusef("%v calls %s in an %v handler, while a transition is under way; do it in an entry or event handler", a, op, a.running.Kind)
	case a.asked != noRequest:
		a.Misusef("%v calls %s after another transition in the same handler; a handler may call one of Goto, Push, Pop, "+
			"Raise and Halt, so return after the first", a, op)
	case a.Type == BodyType && r != haltRequest:
		a.Misusef("the test body has no states, so it cannot call %s; create a machine for that", op)
	}
	a.asked = r
}

// Goto asks for the top state to be replaced.
func (a *Actor) Goto(state string) { a.move("Goto", state, len(a.stack)-1) }

// Push asks for a state to be put on the stack.
func (a *Actor) Push(state string) { a.move("Push", state, len(a.stack)) }

func (a *Actor) move(op, state string, depth int) {
	a.ask(op, moveRequest)
	a.target, a.depth = a.Type.byName[state], int32(depth)
	if a.target == nil {
		a.Misusef("%v calls %s with the unknown state %q; its states are %s", a, op, state, a.Type.stateNames())
	}
}

// Pop asks for the top state to be left.
func (a *Actor) Pop() {
	a.ask("Pop", moveRequest)
	if len(a.stack) == 1 {
		a.Misusef("%v pops its last state, %s; Pop undoes a Push, so use Goto or Halt here", a, a.Top().Name)
	}
	a.target, a.depth = nil, int32(len(a.stack)-1)
}

// Raise asks for event to be handled next.
func (a *Actor) Raise(event any) {
	CheckEvent(a.Host, "Raise", event)
	a.ask("Raise", raiseRequest)
	if IsTerminate(event) {
		a.Terminate()
	} else {
		a.raised = event
	}
}

// Halt asks for the actor to halt.
func (a *Actor) Halt() {
	a.ask("Halt", haltRequest)
	a.Host.BeforeHalt()
}

func (a *Actor) checkMayWait(op string) {
	if a.phase == halting {
		a.Misusef("%v calls %s while it is halting, when no event can reach it any more; send without waiting for an answer", a, op)
	}
}

// Receive blocks until an event that m matches and accept accepts is in the inbox, and takes it.
func (a *Actor) Receive(m Matcher, accept func(any) bool) any {
	a.checkMayWait("Receive")
	if m.Type() == terminateType {
		a.Misusef("%v waits for Terminate, which Receive never sees; add an On rule for it", a)
	}
	for blocked := false; ; blocked = true {
		a.Host.Wait(m, blocked)
		if env, ok := a.Inbox.take(m, accept); ok {
			if o := a.tree.Observer; o != nil {
				o.Received(a, m, env)
			}
			a.Host.Received(env)
			env.taken()
			return env.Event
		}
		if a.Terminating() {
			a.terminatedInReceive = true
			if a.tree.DropsPanics {
				runtime.Goexit()
			}
			panics.Exit() // Unlike a panic, this cannot be cancelled by recover.
		}
	}
}
