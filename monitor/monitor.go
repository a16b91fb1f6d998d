// Package monitor states what must hold of a service.
//
// A monitor is a state machine that only watches. It sees each Send and
// Announce once, at once and in order, if its current state has a rule for the
// event, and skips the rest. It does not see forwarding, Raise, timers or the
// results of Go.
//
// Safety is an assertion in a handler. Liveness is an obligation: a stay in hot
// states, or an [Context.Expect] that is not yet [Context.Met]. A run that ends
// with one open is a violation, and so is one that keeps it open for ever
// although it is scheduled fairly and nothing fails any more.
package monitor

import (
	"reflect"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/machine"
)

// A Monitor is a value whose type defines a specification.
type Monitor interface {
	// Define declares the states. It runs once for each type, and may not use its receiver.
	Define(*Def)
}

// Add starts m, which sees all that is sent or announced from now on and
// survives every failover. In production Add does nothing unless the runtime
// was made with [machine.WithMonitors].
func Add(c *machine.Context, m Monitor) {
	host := (*core.Context)(c).Use().Host
	define := func(m Monitor, d *core.Def) { m.Define((*Def)(d)) }
	host.AddMonitor(core.CheckType(host, "monitor.Add", m, define), m)
}

// A Def collects the definition of a monitor type. The first state declared,
// by whichever method, is the start state.
type Def core.Def

// State declares a state in which nothing is owed.
func (d *Def) State(name machine.State, rules ...Rule) { d.state(name, "", rules) }

// Hot declares a state in which something is owed: the monitor must get to a
// state that is not hot. Going from one hot state to another does not count.
func (d *Def) Hot(name machine.State, rules ...Rule) { d.state(name, core.Hot, rules) }

// Cold declares a state in which nothing is owed, and marks it for readers as
// one that settles what a hot state owed.
func (d *Def) Cold(name machine.State, rules ...Rule) { d.state(name, core.Cold, rules) }

// Always declares rules for the events that the current state has no rule for.
func (d *Def) Always(rules ...Rule) { (*core.Def)(d).Always(unwrap(rules)) }

func (d *Def) state(name machine.State, heat core.Heat, rules []Rule) {
	(*core.Def)(d).State(string(name), heat, unwrap(rules))
}

// A Rule says what a state does. An event's exact type beats interfaces, which
// are tried in declared order with any last.
type Rule struct{ rule *core.Rule }

func unwrap(rules []Rule) []*core.Rule {
	inner := make([]*core.Rule, len(rules))
	for i, r := range rules {
		inner[i] = r.rule
	}
	return inner
}

func declare(r core.Rule, handler any) Rule {
	r.ForMonitor = true
	return Rule{core.Declare(r, handler)}
}

// Entry runs handler whenever the state is entered.
func Entry[M any](handler func(M, *Context)) Rule {
	call := func(m any, c *core.Monitor, _ any) { handler(m.(M), (*Context)(c)) }
	return declare(core.Rule{Kind: core.Entry, Owner: reflect.TypeFor[M](), CallMonitor: call}, handler)
}

// On runs handler for events of type E, or that implement E.
func On[M, E any](handler func(M, *Context, E)) Rule {
	call := func(m any, c *core.Monitor, event any) { handler(m.(M), (*Context)(c), event.(E)) }
	return declare(core.Rule{Kind: core.On, Event: core.EventsOf[E]{}, Owner: reflect.TypeFor[M](), CallMonitor: call}, handler)
}

// Goto moves to state on an E.
func Goto[E any](state machine.State) Rule {
	return declare(core.Rule{Kind: core.Goto, Event: core.EventsOf[E]{}, To: string(state)}, nil)
}
