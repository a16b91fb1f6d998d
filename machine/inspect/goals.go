package inspect

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/callers"
)

// A program that puts values in the texts of its goals has no end of them. Those
// beyond these limits are not counted, so that it does not run out of memory.
const maxGoals, maxGoalBytes = 1000, 1000

// goals counts how often each goal has been met.
type goals struct {
	byName sync.Map // string → *metRow
	known  atomic.Int64
}

// count is called from within the user's Sometimes, whose line it notes.
func (g *goals) count(name string, ok bool) {
	goal, known := g.byName.Load(name)
	if !known {
		if g.known.Load() >= maxGoals || len(name) > maxGoalBytes {
			return
		}
		site := callers.Here().Site()
		row := coverage.Row{Key: coverage.Key{Kind: coverage.Goal, Name: name}, File: site.File, Line: site.Line}
		goal, known = g.byName.LoadOrStore(name, &metRow{row: row})
		if !known {
			g.known.Add(1)
		}
	}
	if ok {
		goal.(*metRow).hits.Add(1)
	}
}

// rows returns the counts so far, by name.
func (g *goals) rows() []coverage.Row {
	var rows []coverage.Row
	for _, goal := range g.byName.Range {
		rows = append(rows, goal.(*metRow).counted())
	}
	slices.SortFunc(rows, func(a, b coverage.Row) int { return cmp.Compare(a.Name, b.Name) })
	return rows
}
