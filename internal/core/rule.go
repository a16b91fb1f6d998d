package core

import (
	"reflect"
	"unsafe"

	"github.com/pswb/pswb/internal/callers"
)

// A RuleKind says what a Rule does.
type RuleKind uint8

// The kinds of rule. Those from On up are for an event.
const (
	Entry RuleKind = iota + 1
	Exit
	OnHalt
	On
	Goto
	Push
	Defer
	Ignore
)

func (k RuleKind) String() string {
	return [...]string{"Rule", "Entry", "Exit", "OnHalt", "On", "Goto", "Push", "Defer", "Ignore"}[k]
}

// A Rule is one line of a definition.
type Rule struct {
	Kind       RuleKind
	Event      Matcher
	To         string // the target of Goto and Push
	ForMonitor bool
	// Owner is the M of a handler, which Call asserts the machine to be.
	Owner       reflect.Type
	Call        func(machine any, c *Context, event any)
	CallMonitor func(monitor any, c *Monitor, event any)
	Site        callers.Site // where the rule is written
	Handler     callers.Site // the declaration of its function

	// Set by the definition that holds the rule.
	State     *State
	Target    *State
	EventType reflect.Type
	EventName string // the plain name, or with the package if an earlier rule of its state has that
	exactly   TypeID // nil for an interface
	Index     int    // in Type.Rules
}

// Declare returns r as written at the caller's line, with the given function if it has one.
func Declare(r Rule, handler any) *Rule {
	r.Site = callers.Here().Site()
	if handler != nil && !reflect.ValueOf(handler).IsNil() {
		r.Handler = callers.OfFunc(handler)
		if !callers.IsUser(r.Handler) { // a wrapper that the compiler made
			r.Handler.File, r.Handler.Line = r.Site.File, r.Site.Line
		}
	}
	return &r
}

// Where returns the declaration of r's function if it has one, and else the
// rule's own line. For a nil r it returns the line of s.
func (r *Rule) Where(s *State) callers.Site {
	switch {
	case r == nil:
		return callers.Site{File: s.Site.File, Line: s.Site.Line}
	case r.Handler.Func != "":
		return r.Handler
	}
	return callers.Site{File: r.Site.File, Line: r.Site.Line}
}

// A Matcher stands for an event type.
type Matcher interface {
	Type() reflect.Type
	Matches(event any) bool
}

// EventsOf is the Matcher of E.
type EventsOf[E any] struct{}

// Type returns E.
func (EventsOf[E]) Type() reflect.Type { return reflect.TypeFor[E]() }

// Matches reports whether event is an E.
func (EventsOf[E]) Matches(event any) bool {
	_, ok := event.(E)
	return ok
}

// A TypeID stands for the type of an event. Two compare in one instruction, where
// two reflect.Types take a call; that is most of the cost of finding a rule.
type TypeID unsafe.Pointer

// TypeIDOf returns the type word of the interface value.
func TypeIDOf(event any) TypeID { return *(*TypeID)(unsafe.Pointer(&event)) }

// The event that terminates a machine. Package failover declares its type;
// without that package no rule can name it.
var (
	terminateEvent any = struct{ terminate bool }{}
	terminateType      = reflect.TypeOf(terminateEvent)
)

// SetTerminate names the event that terminates a machine. It is for an init function.
func SetTerminate(event any) { terminateEvent, terminateType = event, reflect.TypeOf(event) }

// IsTerminate reports whether event is the one that terminates a machine.
func IsTerminate(event any) bool { return TypeIDOf(event) == TypeIDOf(terminateEvent) }

// ForTerminate reports whether r is a rule for that event.
func (r *Rule) ForTerminate() bool { return r.exactly == TypeIDOf(terminateEvent) }
