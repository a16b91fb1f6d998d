package job

import (
	"cmp"
	"slices"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/typename"
)

// identity returns a key for a row that stays the same when the row's names are qualified.
func identity(r *coverage.Row) coverage.Key {
	key := r.Key
	key.Machine, key.Event = cmp.Or(r.Types.Machine, r.Machine), cmp.Or(r.Types.Event, r.Event)
	key.Target = cmp.Or(r.Types.Target, r.Target)
	return key
}

// ofOneTest qualifies the names of like-named machine types from different packages, in the
// rows of one test. A coverage.Set leaves those alone, since it may hold tests that have nothing in common.
func ofOneTest(rows []coverage.Row) []coverage.Row {
	isType := func(r *coverage.Row) bool { return r.Kind == coverage.Machine && !r.Harness && r.Types.Machine != "" }
	count := map[string]int{}
	for i := range rows {
		if r := &rows[i]; isType(r) {
			count[typename.Plain(r.Types.Machine)]++
		}
	}
	changed := false
	for i := range rows {
		if r := &rows[i]; isType(r) && count[typename.Plain(r.Types.Machine)] > 1 {
			r.Machine, changed = r.Types.Machine, true // The Set shortens this, and names the other rows after it.
		}
	}
	if !changed {
		return rows
	}
	var set coverage.Set
	set.Add(rows...)
	return set.Rows()
}

// hasPoint reports whether name is any of the names of a failover point in r.
func (r *Result) hasPoint(name string) bool {
	return slices.ContainsFunc(r.Coverage, func(row coverage.Row) bool { return slices.Contains(row.Points(), name) })
}
