package core

import (
	"strconv"
	"sync/atomic"
)

// An ID is the address of an Actor.
type ID struct{ actor *Actor }

// Actor returns the actor, or nil for the zero ID.
func (id ID) Actor() *Actor { return id.actor }

// A Spec says what to create.
type Spec struct {
	Type    *Type // nil for a stable address
	Value   any   // the user's machine
	Name    string
	Service *Service // for a stable address
}

// An Actor is one machine, the test body, or the stable address of a service.
// A host embeds it. It is small, since a program may keep millions.
type Actor struct {
	Host Host
	Num  int
	Spec
	ctx           Context
	tree          *Tree
	parent, child *Actor   // its children are a list that begins with the youngest
	within        *Service // the innermost that it belongs to

	// Senders read the fields above, and each turn writes those below. They lie in
	// different cache lines, or every message would move one between the cores.

	Inbox   Inbox
	runner  uintptr // the goroutine in its handler, or 0
	running *Rule   // that handler
	stack   []*State
	due     *Rule // an entry, exit or halt hook that runs next
	raised  any
	// A transition pops the stack down to depth, and then pushes any target.
	target *State
	depth  int32
	// settled is the place in Type.States, from 1, of the top state when the last transition ended.
	settled int32
	asked   request
	phase   phase
	// terminatedInReceive says that Terminate is ending the handler at a Receive.
	terminatedInReceive bool
	// draining says that its children are to terminate. Tree.mu guards it.
	draining bool
	flags    atomic.Uint32

	// Its siblings are seldom needed, so they can share a cache line with what a host puts next.
	younger, older *Actor
}

// A request is the transition that the running handler has asked for.
type request uint8

const (
	noRequest request = iota
	moveRequest
	raiseRequest
	haltRequest
)

type phase uint8

const (
	unborn    phase = iota // has not entered its start state
	working                // takes events
	lastEntry              // runs an entry that began with Terminate pending, and whose transition is dropped
	draining               // waits for its children to halt
	halting                // runs its rule for Terminate, or its halt hook
)

// Flags are set from anywhere, and never cleared.
const (
	terminating uint32 = 1 << iota
	killed
	halted
)

// ID returns the actor's address.
func (a *Actor) ID() ID { return ID{a} }

// String returns the actor's name and number.
func (a *Actor) String() string {
	if a == nil {
		return "nobody"
	}
	return a.name() + "(" + strconv.Itoa(a.Num) + ")"
}

func (a *Actor) name() string {
	if a.Name == "" {
		return a.Type.Name
	}
	return a.Name
}

// Top returns the current state, or nil before the first.
func (a *Actor) Top() *State {
	if len(a.stack) == 0 {
		return nil
	}
	return a.stack[len(a.stack)-1]
}

// Stack returns the state stack, bottom first. The caller must not keep it.
func (a *Actor) Stack() []*State { return a.stack }

// Running returns the rule whose handler has begun and not returned, or nil.
func (a *Actor) Running() *Rule { return a.running }

// Due returns the entry, exit or halt hook that runs next, or nil.
func (a *Actor) Due() *Rule { return a.due }

// Raised returns the event that was raised and is not yet handled, or nil.
func (a *Actor) Raised() any { return a.raised }

// Terminating reports whether Terminate has reached the actor.
func (a *Actor) Terminating() bool { return a.flags.Load()&terminating != 0 }

// Killed reports whether the actor has crashed.
func (a *Actor) Killed() bool { return a.flags.Load()&killed != 0 }

// Halted reports whether the actor is gone.
func (a *Actor) Halted() bool { return a.flags.Load()&halted != 0 }
