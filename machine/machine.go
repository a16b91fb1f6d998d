// Package machine is the programming model: state machines that exchange events.
//
// A machine is a Go value whose type defines states, and in each state rules
// for events. Its handlers run one at a time, and reach the world only through
// their [Context]. The same machines run in production, on a [Runtime], and in
// tests, under package explorer, which then owns every decision about
// scheduling, choices, timers and faults.
//
// For that to work a handler must be deterministic and must not block: it uses
// [Context.Now], [Context.Intn], [Context.After] and [Context.Go] in place of
// clocks, random numbers, sleeps and goroutines, and does not act on the order
// of a map.
package machine

import (
	"cmp"

	"github.com/pswb/pswb/internal/core"
)

// A Machine is a value whose type defines states.
type Machine interface {
	// Define declares the states. It runs once for each type, and may not use
	// its receiver: handlers are method expressions, such as (*Teller).load.
	//
	// A machine that embeds another inherits its states. Its own Define may call the
	// embedded one's, and then add states, add rules to a state, or replace rules.
	Define(*Def)
}

// A State is the name of a state.
type State string

// An ID is the address of a machine. IDs are comparable; the zero ID is nobody.
type ID core.ID

func idOf(a *core.Actor) ID { return ID(a.ID()) }

func (id ID) actor() *core.Actor { return core.ID(id).Actor() }

// String returns the machine's type or name and its number, as in Teller(3).
func (id ID) String() string { return id.actor().String() }

// Compare orders IDs by age, the zero ID first. With it, a map keyed by ID can
// be walked in a repeatable order: slices.SortedFunc(maps.Keys(m), machine.ID.Compare).
func (id ID) Compare(other ID) int {
	number := func(a *core.Actor) int {
		if a == nil {
			return -1
		}
		return a.Num
	}
	order := cmp.Compare(number(id.actor()), number(other.actor()))
	if order == 0 && id != other {
		return cmp.Compare(id.actor().CallSerial(), other.actor().CallSerial())
	}
	return order
}

// A Def collects the definition of a machine type.
type Def core.Def

func define(m Machine, d *core.Def) { m.Define((*Def)(d)) }

// State declares a state. The first one declared is the start state.
func (d *Def) State(name State, rules ...Rule) {
	(*core.Def)(d).State(string(name), "", unwrap(rules))
}

// Always declares rules that are consulted after every state on the stack. A
// [Goto] among them leaves all states; a [Push] leaves none.
func (d *Def) Always(rules ...Rule) { (*core.Def)(d).Always(unwrap(rules)) }
