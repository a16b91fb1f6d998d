// Package gaps lists what counts towards a figure of coverage and was never reached.
// It serves the pswb command, and is no part of the API that releases keep.
package gaps

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/typename"
)

// A Kind says which figure a Gap counts against.
type Kind string

// The kinds of gap.
const (
	Machine       Kind = "machine"
	State         Kind = "state"
	Event         Kind = "event"
	MonitorState  Kind = "monitor_state"
	Fault         Kind = "fault"
	Goal          Kind = "goal"
	FailoverPoint Kind = "failover_point"
)

// A Gap is one thing that was never reached. Its JSON is a public format.
type Gap struct {
	Kind Kind   `json:"kind"`
	Name string `json:"name"`
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
}

// Find returns the gaps in the order of the rows. It never returns nil.
func Find(rows []coverage.Row) []Gap {
	found := []Gap{}
	for i := range rows {
		r := &rows[i]
		add := func(kind Kind, name string) { found = append(found, Gap{kind, name, r.File, r.Line}) }
		switch {
		case r.Hits > 0:
		case r.Kind == coverage.Machine && !r.Harness:
			add(Machine, Name(r))
		case r.Counted() && r.Monitor:
			add(MonitorState, Name(r))
		case r.Counted():
			add(Kind(r.Kind), Name(r))
		}
		if r.CountedPoint() && r.Failovers() == 0 {
			add(FailoverPoint, r.Point())
		}
	}
	return found
}

// Name returns the name by which reports know a row, such as Pool.Resizing.Done.
func Name(r *coverage.Row) string {
	name := strings.Join(slices.DeleteFunc([]string{r.Machine, r.State, r.Event, r.Name}, func(s string) bool { return s == "" }), ".")
	if r.Target != "" {
		name += " -> " + r.Target
	}
	return name
}

// WithDefined returns rows, followed by the rows of those machine types that they do not
// mention. A type that no run has created is known only from the source.
func WithDefined(rows, machines []coverage.Row) []coverage.Row {
	created := map[[2]string]bool{}
	for i := range rows {
		plain := typename.Plain(cmp.Or(rows[i].Types.Machine, rows[i].Machine))
		generic, _, _ := strings.Cut(plain, "[")
		created[[2]string{rows[i].Package, generic}] = true
	}
	rows = slices.Clip(rows)
	for _, m := range machines {
		if id := [2]string{m.Package, m.Machine}; !created[id] {
			rows, created[id] = append(rows, m), true
		}
	}
	return rows
}
