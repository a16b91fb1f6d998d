package core

import (
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/typename"
	"github.com/pswb/pswb/internal/violation"
)

// A Type is the checked definition of a machine or monitor type. It never
// changes once TypeOf has returned it.
type Type struct {
	Name    string
	ID      string // Like-named types have different ones: see package typename.
	Package string
	Site    callers.Site
	States  []*State // the first is the start state
	Always  *State
	Rules   []*Rule // those for events, in declared order
	Flaw    *violation.Violation
	goType  reflect.Type
	byName  map[string]*State
	defers  bool // some rule is a Defer
}

// Heat marks a monitor's state.
type Heat string

// The marks.
const (
	Hot  Heat = "hot"
	Cold Heat = "cold"
)

// A State is one state of a Type, or its Always rules.
type State struct {
	Name  string
	Index int // in Type.States; -1 for Always
	Heat  Heat
	Site  callers.Site

	alone               [1]*State // the stack of every machine that is in just this state
	entry, exit, onHalt *Rule
	exact               []*Rule
	interfaces          []*Rule // in declared order, with any last
}

// match returns the state's rule for event.
func (s *State) match(event any) *Rule {
	for _, r := range s.exact {
		if r.exactly == TypeIDOf(event) {
			return r
		}
	}
	for _, r := range s.interfaces {
		if !IsTerminate(event) && r.Event.Matches(event) {
			return r
		}
	}
	return nil
}

// MayAwait reports whether a machine of the type might defer other events until it gets this one.
func (t *Type) MayAwait(event any) bool {
	acts := func(r *Rule) bool { return r.Kind != Defer && r.Kind != Ignore && r.Event.Matches(event) }
	return t.defers && slices.ContainsFunc(t.Rules, acts)
}

// HasFirstEntry reports whether the start state has an entry handler.
func (t *Type) HasFirstEntry() bool { return t.States[0].entry != nil }

// HasRuleFor reports whether any state has a rule for event.
func (t *Type) HasRuleFor(event any) bool {
	return slices.ContainsFunc(t.Rules, func(r *Rule) bool { return r.Event.Matches(event) })
}

// A Def collects a definition.
type Def struct{ t *Type }

type definition struct {
	once sync.Once
	t    *Type
}

var definitions sync.Map // reflect.Type → *definition

// TypeOf returns the definition of m's type. The first call for a type runs
// define, on a placeholder for the receiver.
func TypeOf[M any](m M, define func(M, *Def)) *Type {
	goType := reflect.TypeOf(m)
	entry, ok := definitions.Load(goType)
	if !ok {
		entry, _ = definitions.LoadOrStore(goType, &definition{})
	}
	d := entry.(*definition)
	d.once.Do(func() {
		d.t = compile(goType, func(def *Def) { define(placeholder(goType).Interface().(M), def) })
	})
	return d.t
}

// placeholder returns the receiver for Define. A nil pointer exposes a Define that
// uses it, but cannot reach a value method or an embedded type's method.
func placeholder(t reflect.Type) reflect.Value {
	if t.Kind() == reflect.Pointer {
		_, byValue := t.Elem().MethodByName("Define")
		embeds := t.Elem().Kind() == reflect.Struct &&
			slices.ContainsFunc(reflect.VisibleFields(t.Elem()), func(f reflect.StructField) bool { return f.Anonymous })
		if byValue || embeds {
			return reflect.New(t.Elem())
		}
	}
	return reflect.Zero(t)
}

func compile(goType reflect.Type, define func(*Def)) (t *Type) {
	named := goType
	if named.Kind() == reflect.Pointer {
		named = named.Elem()
	}
	t = &Type{
		Name: TypeName(named), ID: typename.ID(named), Package: named.PkgPath(), goType: goType,
		Always: &State{Name: "Always", Index: -1}, byName: map[string]*State{},
	}
	defer func() {
		if p := recover(); p != nil {
			t.flaw(callers.First(callers.Stack()), "its Define panicked (%v); Define runs once for the type and may not use "+
				"its receiver, so write handlers as method expressions like (*%s).handle", p, t.Name)
		}
	}()
	define(&Def{t})
	if len(t.States) == 0 {
		t.flaw(callers.First(callers.Stack()), "its Define declares no state; add one with d.State")
		return t
	}
	t.Site = t.States[0].Site
	for _, r := range t.Rules {
		if r.Kind != Goto && r.Kind != Push {
			continue
		}
		r.Target = t.byName[r.To]
		if r.Target == nil {
			t.flaw(r.Site, "%v names the unknown state %q; the states are %s", r.Kind, r.To, t.stateNames())
		}
	}
	return t
}

func (t *Type) flaw(at callers.Site, format string, args ...any) {
	if t.Flaw == nil {
		t.Flaw = violation.MisuseAt([]callers.Site{at}, "%s: "+format, append([]any{t.Name}, args...)...)
	}
}

func (t *Type) stateNames() string {
	names := make([]string, len(t.States))
	for i, s := range t.States {
		names[i] = s.Name
	}
	return strings.Join(names, ", ")
}

// State declares a state.
func (d *Def) State(name string, heat Heat, rules []*Rule) {
	t := d.t
	s := &State{Name: name, Index: len(t.States), Heat: heat, Site: callers.Here().Site()}
	switch earlier := t.byName[name]; {
	case earlier != nil && t.extends(earlier.Site, s.Site):
		t.add(earlier, rules)
		return
	case name == "":
		t.flaw(s.Site, "a state has no name; give it one")
	case earlier != nil:
		t.flaw(s.Site, "state %q is declared twice; put all its rules in one declaration", name)
	}
	s.alone[0] = s
	t.States = append(t.States, s)
	t.byName[name] = s
	t.add(s, rules)
}

// Always declares rules for every state.
func (d *Def) Always(rules []*Rule) {
	d.t.Always.Site = callers.Here().Site()
	d.t.add(d.t.Always, rules)
}

func (t *Type) add(s *State, rules []*Rule) {
	for _, declared := range rules {
		if declared == nil {
			t.flaw(s.Site, "%s has a zero Rule; make rules with On, Goto and the like", s.Name)
			continue
		}
		r := new(*declared) // one Rule value may serve several states
		r.State = s
		fits := r.Owner == nil || t.goType.AssignableTo(r.Owner)
		if !fits {
			fits = t.inherit(r)
		}
		switch {
		case r.Owner != nil && r.Handler.Func == "":
			t.flaw(r.Site, "%v in %s has a nil function; give it a handler", r.Kind, s.Name)
		case !fits:
			takes, gets := r.Owner.String(), t.goType.String()
			if takes == gets {
				takes, gets = typename.Apart(r.Owner, t.goType)
			}
			t.flaw(r.Site, "the handler of %v in %s takes a %s, but is called with a %s; use a method of that type", r.Kind, s.Name, takes, gets)
		case r.Kind >= On:
			t.addForEvent(s, r)
		case r.Kind != OnHalt && s == t.Always:
			t.flaw(r.Site, "Always cannot have an %v; put it in a state", r.Kind)
		default:
			slot := [...]**Rule{Entry: &s.entry, Exit: &s.exit, OnHalt: &s.onHalt}[r.Kind]
			if *slot != nil && !t.extends((*slot).Site, r.Site) {
				t.flaw(r.Site, "%s has two %v rules; join them into one", s.Name, r.Kind)
			}
			*slot = r
		}
	}
}

func (t *Type) addForEvent(s *State, r *Rule) {
	r.EventType = r.Event.Type()
	r.EventName = TypeName(r.EventType)
	for _, other := range slices.Concat(s.exact, s.interfaces) {
		if other.EventType == r.EventType && t.extends(other.Site, r.Site) {
			r.Index, r.exactly, r.EventName = other.Index, other.exactly, other.EventName
			*other = *r
			t.defers = t.defers || r.Kind == Defer
			return
		} else if other.EventType == r.EventType {
			t.flaw(r.Site, "%s has two rules for %s (the other is at %v); keep one", s.Name, r.EventName, other.Site)
		} else if other.EventName == r.EventName {
			r.EventName = r.EventType.String()
		}
	}
	if r.EventType == terminateType && r.Kind != On && r.Kind != Ignore && !r.ForMonitor {
		t.flaw(r.Site, "%v cannot hold off Terminate, which always halts the machine; use On for its last words", r.Kind)
	}
	r.Index = len(t.Rules)
	t.Rules = append(t.Rules, r)
	t.defers = t.defers || r.Kind == Defer
	if r.EventType.Kind() != reflect.Interface {
		r.exactly = TypeIDOf(reflect.Zero(r.EventType).Interface())
		s.exact = append(s.exact, r)
		return
	}
	at := len(s.interfaces)
	if at > 0 && s.interfaces[at-1].EventType.NumMethod() == 0 {
		at--
	}
	s.interfaces = slices.Insert(s.interfaces, at, r)
}
