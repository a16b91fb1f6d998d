package replay

import (
	"sort"

	"github.com/pswb/pswb/internal/story"
)

// A span is the steps from first to last.
type span struct{ first, last int }

func (s span) has(n int) bool { return s.first <= n && n <= s.last }

// A traceRow is one line of the trace pane. The rows are in the order of their spans.
type traceRow struct {
	// The span is one step, or all those of a closed fold, which stands for its last step.
	// A note or a divider has the span of the stepRow that it belongs to.
	span
	kind rowKind
	note *story.Note // of a noteRow
}

type rowKind uint8

const (
	stepRow  rowKind = iota // the only kind on which the cursor rests
	noteRow                 // beneath its step
	cycleRow                // before the first step of the cycle
	tailRow                 // before the first step of the fair tail
	endRow                  // after the last step, if the execution goes on
)

// refresh makes the rows again. The cursor stays near its step.
func (p *tracePane) refresh() {
	selected := p.selected()
	p.rows = p.appendRows(p.rows[:0], span{1, len(p.screen.story.Steps)})
	p.list.SetLen(len(p.rows))
	p.selectStep(selected)
}

// appendRows appends the rows of some steps, which must not begin or end inside a fold.
func (p *tracePane) appendRows(rows []traceRow, steps span) []traceRow {
	for n := steps.first; n <= steps.last; {
		fold, ok := p.foldAt(n)
		if ok && !p.folds.isOpen(fold) {
			rows = p.appendRow(rows, fold)
		} else {
			for m := n; m <= fold.last; m++ {
				if p.shows(m) {
					rows = p.appendRow(rows, span{m, m})
				}
			}
		}
		n = fold.last + 1
	}
	return rows
}

// appendRow appends one stepRow, with its notes and dividers.
func (p *tracePane) appendRow(rows []traceRow, steps span) []traceRow {
	s := p.screen.story
	switch steps.first {
	case s.Cycle:
		rows = append(rows, traceRow{span: steps, kind: cycleRow})
	case s.Tail:
		rows = append(rows, traceRow{span: steps, kind: tailRow})
	}
	rows = append(rows, traceRow{span: steps, kind: stepRow})
	for n := steps.first; n <= steps.last; n++ {
		notes := s.Steps[n-1].Notes
		for i := range notes {
			if !p.diagram || notes[i].Kind == story.Fault || notes[i].Kind == story.Drop {
				rows = append(rows, traceRow{span: steps, kind: noteRow, note: &notes[i]})
			}
		}
	}
	if steps.last == len(s.Steps) && (s.Cycle > 0 || s.Omitted > 0) {
		rows = append(rows, traceRow{span: steps, kind: endRow})
	}
	return rows
}

// rowsBefore returns the number of rows that end before step n.
func (p *tracePane) rowsBefore(n int) int {
	return sort.Search(len(p.rows), func(i int) bool { return p.rows[i].last >= n })
}

// rowsUpTo returns the number of rows that begin at step n or before it.
func (p *tracePane) rowsUpTo(n int) int {
	return sort.Search(len(p.rows), func(i int) bool { return p.rows[i].first > n })
}

// selected returns the step under the cursor, or 0.
func (p *tracePane) selected() int {
	if len(p.rows) == 0 {
		return 0
	}
	return p.rows[p.list.Cursor()].last
}

// selectStep moves the cursor to the row of step n, or else to the nearest one before it.
func (p *tracePane) selectStep(n int) {
	p.list.Select(p.rowsUpTo(n) - 1)
	p.snap(-1)
}

// snap moves the cursor on to a stepRow, in the given direction if it can.
func (p *tracePane) snap(by int) {
	for _, by := range [...]int{by, -by} {
		for i := p.list.Cursor(); i >= 0 && i < len(p.rows); i += by {
			if p.rows[i].kind == stepRow {
				p.list.Select(i)
				return
			}
		}
	}
}

// beside returns the nearest step that shows after step n, or before it if by is -1.
// The steps inside a closed fold count. It returns 0 if there is none.
func (p *tracePane) beside(n, by int) int {
	if i := p.rowsBefore(n + 1); by > 0 && i < len(p.rows) {
		return max(p.rows[i].first, n+1)
	}
	if i := p.rowsUpTo(n - 1); by < 0 && i > 0 {
		return min(p.rows[i-1].last, n-1)
	}
	return 0
}
