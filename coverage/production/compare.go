package production

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/coverage/gaps"
)

// Counts say what a program has reached in production. They never change.
type Counts struct {
	program string // the import path of its package main
	rows    []coverage.Row
}

// A Row is a row of tests, beside its hits in production.
type Row struct {
	coverage.Row
	Production int64
	// Foreign says that the tests have no such row, so its names and its file are production's word.
	Foreign bool
}

// ProductionOnly reports whether production has reached the row, and the tests have not.
func (r *Row) ProductionOnly() bool { return r.Production > 0 && r.Hits == 0 }

// Compare returns the rows of tests, followed by those that production has reached and
// the tests do not know. Nil Counts have reached nothing.
func (c *Counts) Compare(tests []coverage.Row) []Row {
	all := make([]Row, 0, len(tests))
	if c == nil {
		for _, r := range tests {
			all = append(all, Row{Row: r})
		}
		return all
	}
	// Both sets get the same rows in the same order, and each gets the hits of one side.
	var tested, served coverage.Set
	for _, r := range tests {
		tested.Add(r)
		r.Hits = 0
		served.Add(r)
	}
	known := len(tested.Rows())
	for _, r := range c.inTermsOf(tests) {
		if r.Hits > 0 {
			served.Add(r)
			r.Hits = 0
			tested.Add(r)
		}
	}
	hits := served.Rows()
	for i, r := range tested.Rows() {
		all = append(all, Row{Row: r, Production: hits[i].Hits, Foreign: i >= known})
	}
	return all
}

// A Gap is one thing that production has reached, and no test has. Its JSON is a public format.
type Gap struct {
	gaps.Gap
	Rule coverage.Rule `json:"rule,omitempty"`
	Hits int64         `json:"hits"` // in production
}

// What returns the gap's kind for people, with the rule of an event that has no handler of its own.
func (g Gap) What() string {
	if g.Rule == "" || g.Rule == coverage.On {
		return string(g.Kind)
	}
	return string(g.Kind) + " (" + string(g.Rule) + ")"
}

// Gaps returns what production has reached and the tests have not. It never returns nil.
func (c *Counts) Gaps(tests []coverage.Row) []Gap {
	found := []Gap{}
	for _, r := range c.Compare(tests) {
		if !r.ProductionOnly() {
			continue
		}
		kind := gaps.Kind(r.Kind)
		if r.Monitor && r.Kind == coverage.State {
			kind = gaps.MonitorState
		}
		found = append(found, Gap{gaps.Gap{Kind: kind, Name: gaps.Name(&r.Row), File: r.File, Line: r.Line}, r.Rule, r.Production})
	}
	return found
}

// Doubt says why a comparison with the tests may mean little, or returns "".
func (c *Counts) Doubt(tests []coverage.Row) string {
	switch {
	case len(c.rows) == 0:
		return "production has counted nothing; give the handler's RuntimeOption to machine.NewRuntime"
	case !slices.ContainsFunc(c.Compare(tests), func(r Row) bool { return r.Production > 0 && !r.Foreign }):
		return "production and the tests have no machine type in common; is it another program?"
	}
	return ""
}

// mainPackage matches the qualifier of a type that package main declares.
var mainPackage = regexp.MustCompile(`(^|[\[\]*, ])main\.`)

// inTermsOf returns production's rows, with the identities that their types have in the tests. Those differ for
// package main, which has its import path in a test binary. A type's hash may also differ between two releases of Go.
func (c *Counts) inTermsOf(tests []coverage.Row) []coverage.Row {
	ours, theirs := typesIn(c.rows), typesIn(tests)
	unmatched := map[string][]string{} // the types that only the tests have, by their names without the hash
	for id := range theirs {
		if !ours[id] {
			unmatched[withoutHash(id)] = append(unmatched[withoutHash(id)], id)
		}
	}
	program := cmp.Or(c.program, "main")
	renamed := map[string]string{}
	for id := range ours {
		name := mainPackage.ReplaceAllStringFunc(withoutHash(id), func(found string) string {
			return strings.TrimSuffix(found, "main.") + program + "."
		})
		if !theirs[id] && len(unmatched[name]) == 1 {
			renamed[id] = unmatched[name][0]
		}
	}
	rows := slices.Clone(c.rows)
	for i := range rows {
		r := &rows[i]
		r.Types.Machine = cmp.Or(renamed[r.Types.Machine], r.Types.Machine)
		r.Types.Event = cmp.Or(renamed[r.Types.Event], r.Types.Event)
		if r.Package == "main" {
			r.Package = program
		}
	}
	return rows
}

func withoutHash(id string) string {
	if at := strings.LastIndexByte(id, '@'); at >= 0 {
		return id[:at]
	}
	return id
}

// typesIn returns the identities of the types that the rows name.
func typesIn(rows []coverage.Row) map[string]bool {
	ids := map[string]bool{}
	for i := range rows {
		types := rows[i].Types
		ids[types.Machine], ids[types.Event], ids[types.Target] = true, true, true
	}
	delete(ids, "")
	return ids
}
