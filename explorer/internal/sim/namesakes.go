package sim

import (
	"slices"
	"strings"

	"github.com/pswb/pswb/explorer/internal/counting"
	"github.com/pswb/pswb/failover/aim"
)

// A failover point has the plain names of its types, which like-named types share. This
// file lets a service or a plan pick one of those by a qualified name, as in send:Relay.v2/api.Put.

// qualifiedPoints holds the names that services and plans have given in the running execution.
type qualifiedPoints struct {
	named []string
	// earlier is named as it was when byRow was filled. Most executions name the same points.
	earlier []string
	byRow   map[counting.Row][]aim.ID
}

// name adds a point that a service or the plan names.
func (q *qualifiedPoints) name(point string) {
	// A point of the user's own has only one name.
	if point != "" && !strings.HasPrefix(point, "point:") && !slices.Contains(q.named, point) {
		q.named = append(q.named, point)
	}
}

// qualifiedNames returns those of the named points that are qualified names of the row's point.
func (f *failovers) qualifiedNames(row counting.Row) []aim.ID {
	q, counter := &f.qualified, f.world.counter
	if !slices.Equal(q.named, q.earlier) {
		q.earlier, q.byRow = slices.Clone(q.named), map[counting.Row][]aim.ID{}
	}
	ids, known := q.byRow[row]
	if known {
		return ids
	}
	names := counter.At(row).Points()
	for _, name := range q.named {
		if slices.Index(names, name) > 0 && !counter.Declares(name) {
			ids = append(ids, f.points.Number(name))
		}
	}
	q.byRow[row] = ids
	return ids
}

// reachQualified is reach for the qualified names of a row's point.
func (f *failovers) reachQualified(m *Machine, row counting.Row) bool {
	for _, id := range f.qualifiedNames(row) {
		f.points.Reach(id)
		if f.ask(m, row, id) {
			return true
		}
	}
	return false
}
