// Package coverrow makes the coverage rows of a definition. The explorer and package
// inspect both get their rows here, so that the counts of tests and of production can be compared.
package coverrow

import (
	"reflect"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/typename"
)

// New returns a row of a machine or monitor type. The state may be empty, and the event nil.
func New(typ *core.Type, kind coverage.Kind, state string, event reflect.Type) coverage.Row {
	r := coverage.Row{
		Key:     coverage.Key{Kind: kind, Package: typ.Package, Machine: typ.Name, State: state},
		Types:   coverage.Types{Machine: typ.ID},
		Harness: typ == core.BodyType || strings.HasSuffix(typ.Package, "/pswb/mock"),
	}
	if event != nil {
		r.Event, r.Types.Event = core.TypeName(event), typename.ID(event)
	}
	return r
}

// OfRule is New for the event of a rule, under the name that the rule gives it. The rule may be nil.
func OfRule(typ *core.Type, kind coverage.Kind, state string, rule *core.Rule) coverage.Row {
	if rule == nil {
		return New(typ, kind, state, nil)
	}
	r := New(typ, kind, state, rule.EventType)
	if rule.EventName != r.Event {
		r.Event, r.Types.Declared = rule.EventName, rule.EventName
	}
	return r
}

// OfReceive returns the row of a Receive in a state. It has no file and line yet.
func OfReceive(typ *core.Type, state *core.State, event reflect.Type) coverage.Row {
	r := New(typ, coverage.Event, state.Name, event)
	r.Rule = coverage.Receive
	return r
}

var ruleNames = [...]coverage.Rule{
	core.On: coverage.On, core.Goto: coverage.Goto, core.Push: coverage.Push, core.Defer: coverage.Defer, core.Ignore: coverage.Ignore,
}

// Declared returns the row of the type itself, then one for each of its States, and then one for each of its Rules.
func Declared(typ *core.Type, monitor bool) []coverage.Row {
	var rows []coverage.Row
	add := func(r coverage.Row, at callers.Site) {
		r.File, r.Line, r.Monitor = at.File, at.Line, monitor
		rows = append(rows, r)
	}
	add(New(typ, coverage.Machine, "", nil), typ.Site)
	for _, s := range typ.States {
		r := New(typ, coverage.State, s.Name, nil)
		r.Heat = string(s.Heat)
		add(r, s.Site)
	}
	for _, rule := range typ.Rules {
		r := OfRule(typ, coverage.Event, rule.State.Name, rule)
		r.Rule = ruleNames[rule.Kind]
		add(r, rule.Site)
	}
	return rows
}
