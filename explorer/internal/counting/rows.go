// Package counting counts the coverage of a test's executions. Its Counter is a
// core.Observer. A row is made once, from a definition or when it is first met,
// and is counted by its index from then on.
package counting

import (
	"reflect"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/coverrow"
)

// A Row is an index among the rows of a Counter. Rows are only ever added.
type Row int

// A table holds the rows.
type table struct {
	rows  []coverage.Row
	types map[*core.Type]*typeRows
	byKey map[rowKey]Row // those that no definition lists
}

// A rowKey identifies a row. Its names are the plain ones: a coverage.Set qualifies them
// once the batches are added up, so they do not depend on what one batch has met.
type rowKey struct {
	coverage.Key
	types coverage.Types
}

// typeRows finds the rows of one machine or monitor type.
type typeRows struct {
	typ                    *core.Type
	machine, states, rules Row // the first row of each kind
	monitor, supervised    bool

	// These lists are short, so searching them is faster than hashing a Key.
	sends       []sendRows
	receives    []receiveRow
	transitions [][]transitionRow // by the index of the state that is left
}

type sendRows struct {
	event         core.TypeID
	to            *typeRows
	send, message Row
}

type receiveRow struct {
	state *core.State
	event reflect.Type
	row   Row
}

type transitionRow struct {
	to    *core.State
	cause *core.Rule
	row   Row
}

func (tr *typeRows) newRow(kind coverage.Kind, state string, event reflect.Type) coverage.Row {
	return tr.marked(coverrow.New(tr.typ, kind, state, event))
}

// marked adds to a new row what is known of its type's part in the test.
func (tr *typeRows) marked(r coverage.Row) coverage.Row {
	r.Monitor, r.Supervised = tr.monitor, tr.supervised
	return r
}

func (t *table) add(r coverage.Row, at callers.Site) Row {
	r.File, r.Line = at.File, at.Line
	t.rows = append(t.rows, r)
	return Row(len(t.rows) - 1)
}

// find returns the row with r's key. If there is none, it adds r at the user's running line.
func (t *table) find(r coverage.Row) Row {
	key := rowKey{r.Key, r.Types}
	row, known := t.byKey[key]
	if !known {
		row = t.add(r, callers.Here().Site())
		t.byKey[key] = row
	}
	return row
}

// findAt is find for a row whose place in the code is known.
func (t *table) findAt(r coverage.Row, at callers.Site) Row {
	row := t.find(r)
	t.rows[row].File, t.rows[row].Line = at.File, at.Line
	return row
}

// ofType returns the rows of typ, which it makes from the definition the first time.
func (t *table) ofType(typ *core.Type, monitor bool) *typeRows {
	if tr := t.types[typ]; tr != nil {
		return tr
	}
	tr := &typeRows{typ: typ, monitor: monitor, transitions: make([][]transitionRow, len(typ.States))}
	t.types[typ] = tr
	tr.machine = Row(len(t.rows))
	tr.states = tr.machine + 1
	tr.rules = tr.states + Row(len(typ.States))
	t.rows = append(t.rows, coverrow.Declared(typ, monitor)...)
	for _, rule := range typ.Rules {
		if rule.Target != nil && rule.State != typ.Always {
			t.transition(tr, rule.State, rule.Target, rule)
		}
	}
	return tr
}

// markSupervised marks the rows of a type that has turned up inside a service.
func (t *table) markSupervised(tr *typeRows) {
	tr.supervised = true
	for i := range t.rows {
		r := &t.rows[i]
		r.Supervised = r.Supervised || r.Types.Machine == tr.typ.ID
	}
	for _, rule := range tr.typ.Rules {
		if rule.ForTerminate() {
			// This is no failover point, since the service is failing over by then.
			t.rows[tr.rules+Row(rule.Index)].Supervised = false
		}
	}
}

func (t *table) transition(tr *typeRows, from, to *core.State, cause *core.Rule) Row {
	for _, known := range tr.transitions[from.Index] {
		if known.to == to && known.cause == cause {
			return known.row
		}
	}
	r := tr.marked(coverrow.OfRule(tr.typ, coverage.Transition, from.Name, cause))
	r.Target = to.Name
	row := t.findAt(r, cause.Where(from))
	tr.transitions[from.Index] = append(tr.transitions[from.Index], transitionRow{to, cause, row})
	return row
}

func (t *table) send(from, to *typeRows, event any) *sendRows {
	id := core.TypeIDOf(event)
	for i := range from.sends {
		if known := &from.sends[i]; known.to == to && known.event == id {
			return known
		}
	}
	return t.addSend(from, to, event)
}

func (t *table) addSend(from, to *typeRows, event any) *sendRows {
	send := from.newRow(coverage.Send, "", reflect.TypeOf(event))
	message := from.newRow(coverage.Message, "", reflect.TypeOf(event))
	message.Target, message.Types.Target = to.typ.Name, to.typ.ID
	from.sends = append(from.sends, sendRows{core.TypeIDOf(event), to, t.find(send), t.find(message)})
	return &from.sends[len(from.sends)-1]
}

func (t *table) receive(tr *typeRows, state *core.State, event reflect.Type) Row {
	for _, known := range tr.receives {
		if known.state == state && known.event == event {
			return known.row
		}
	}
	row := t.find(tr.marked(coverrow.OfReceive(tr.typ, state, event)))
	tr.receives = append(tr.receives, receiveRow{state, event, row})
	return row
}

// named returns the row of a fault, a goal or a Point, by way of an index of those of its kind.
func (t *table) named(index map[string]Row, kind coverage.Kind, name string) Row {
	row, known := index[name]
	if !known {
		row = t.find(coverage.Row{Key: coverage.Key{Kind: kind, Name: name}})
		index[name] = row
	}
	return row
}
