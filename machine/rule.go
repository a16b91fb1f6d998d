package machine

import (
	"reflect"

	"github.com/pswb/pswb/internal/core"
)

// A Rule says what a state does.
//
// For an event, the states are searched from the top of the stack down, and
// then [Def.Always]; the nearest with a match wins. Within a state the event's
// exact type beats interfaces, which are tried in declared order with any last.
// An event that no rule matches is a failure.
type Rule struct{ rule *core.Rule }

func unwrap(rules []Rule) []*core.Rule {
	inner := make([]*core.Rule, len(rules))
	for i, r := range rules {
		inner[i] = r.rule
	}
	return inner
}

// Entry runs handler whenever the state is entered, before any event. M is the
// machine's type, or an interface that it implements.
func Entry[M any](handler func(M, *Context)) Rule { return hookRule(core.Entry, handler) }

// Exit runs handler when the state is left by Goto or Pop. It may not ask for a transition.
func Exit[M any](handler func(M, *Context)) Rule { return hookRule(core.Exit, handler) }

// OnHalt runs handler as the machine's last act, after Halt or Terminate but
// not after a crash. It is found as an event's rule is, so it usually goes in
// [Def.Always]. It may send, but not receive or ask for a transition.
func OnHalt[M any](handler func(M, *Context)) Rule { return hookRule(core.OnHalt, handler) }

func hookRule[M any](kind core.RuleKind, handler func(M, *Context)) Rule {
	call := func(m any, c *core.Context, _ any) { handler(m.(M), (*Context)(c)) }
	return Rule{core.Declare(core.Rule{Kind: kind, Owner: reflect.TypeFor[M](), Call: call}, handler)}
}

// On runs handler for events of type E. If E is an interface, the rule matches
// every event that implements it.
func On[M, E any](handler func(M, *Context, E)) Rule {
	call := func(m any, c *core.Context, event any) { handler(m.(M), (*Context)(c), event.(E)) }
	return Rule{core.Declare(core.Rule{Kind: core.On, Event: core.EventsOf[E]{}, Owner: reflect.TypeFor[M](), Call: call}, handler)}
}

// Goto replaces the rule's state with another on an E. States above the rule's
// own are left first, and their exits run.
func Goto[E any](state State) Rule { return eventRule[E](core.Goto, state) }

// Push puts a state on top of the rule's state on an E. The new state inherits
// the rules of those beneath it. States above the rule's own are left first.
func Push[E any](state State) Rule { return eventRule[E](core.Push, state) }

// Defer leaves events of type E in the inbox, in their place, for a later state.
func Defer[E any]() Rule { return eventRule[E](core.Defer, "") }

// Ignore drops an E when its turn comes.
func Ignore[E any]() Rule { return eventRule[E](core.Ignore, "") }

func eventRule[E any](kind core.RuleKind, to State) Rule {
	return Rule{core.Declare(core.Rule{Kind: kind, Event: core.EventsOf[E]{}, To: string(to)}, nil)}
}
