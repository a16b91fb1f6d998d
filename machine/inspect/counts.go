package inspect

import (
	"cmp"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/coverrow"
)

// counts says how often each state, event and goal has been reached. It grows
// with the program's definitions, and not with its machines.
type counts struct {
	types sync.Map // *core.Type → *typeCounts
	goals goals
}

// typeCounts are the counts of one machine or monitor type.
type typeCounts struct {
	typ           *core.Type
	monitor       bool
	created       atomic.Int64
	states, rules []atomic.Int64 // by Index
	receives      sync.Map       // receiveKey → *metRow
}

type receiveKey struct {
	state *core.State
	event reflect.Type
}

// A metRow is one that no definition lists. It is made when the running code first reaches it.
type metRow struct {
	row  coverage.Row
	hits atomic.Int64
}

// counted returns the row with its hits so far.
func (m *metRow) counted() coverage.Row {
	row := m.row
	row.Hits = m.hits.Load()
	return row
}

func (c *counts) of(typ *core.Type, monitor bool) *typeCounts {
	known, ok := c.types.Load(typ)
	if !ok {
		known, _ = c.types.LoadOrStore(typ, &typeCounts{
			typ: typ, monitor: monitor,
			states: make([]atomic.Int64, len(typ.States)), rules: make([]atomic.Int64, len(typ.Rules)),
		})
	}
	return known.(*typeCounts)
}

// receive is called from within the user's Receive, whose line it notes.
func (t *typeCounts) receive(state *core.State, event reflect.Type) *metRow {
	key := receiveKey{state, event}
	known, ok := t.receives.Load(key)
	if !ok {
		row, site := coverrow.OfReceive(t.typ, state, event), callers.Here().Site()
		row.File, row.Line = site.File, site.Line
		known, _ = t.receives.LoadOrStore(key, &metRow{row: row})
	}
	return known.(*metRow)
}

// rows returns the counts so far, type by type and then the goals. It never returns nil.
func (c *counts) rows() []coverage.Row {
	var types []*typeCounts
	for _, t := range c.types.Range {
		types = append(types, t.(*typeCounts))
	}
	slices.SortFunc(types, func(a, b *typeCounts) int { return cmp.Compare(a.typ.ID, b.typ.ID) })
	var set coverage.Set // It tells like-named types apart.
	for _, t := range types {
		set.Add(t.declaredRows()...)
		set.Add(t.receiveRows()...)
	}
	set.Add(c.goals.rows()...)
	return append([]coverage.Row{}, set.Rows()...)
}

func (t *typeCounts) declaredRows() []coverage.Row {
	rows := coverrow.Declared(t.typ, t.monitor)
	rows[0].Hits = t.created.Load()
	for i := range t.states {
		rows[1+i].Hits = t.states[i].Load()
	}
	for i := range t.rules {
		rows[1+len(t.states)+i].Hits = t.rules[i].Load()
	}
	return rows
}

func (t *typeCounts) receiveRows() []coverage.Row {
	var rows []coverage.Row
	for _, known := range t.receives.Range {
		rows = append(rows, known.(*metRow).counted())
	}
	slices.SortFunc(rows, func(a, b coverage.Row) int {
		return cmp.Or(cmp.Compare(a.State, b.State), cmp.Compare(a.Types.Event, b.Types.Event))
	})
	return rows
}
