package headless

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/story"
)

// A sweepRow says what came of failovers at one point.
type sweepRow struct {
	Point     string    `json:"point"`
	Terminate sweepCell `json:"terminate"`
	Crash     sweepCell `json:"crash"`
}

type sweepCell struct {
	Failovers  int64 `json:"failovers"`
	Violations int64 `json:"violations"` // iterations that ended in one afterwards
}

func (c sweepCell) String() string {
	switch {
	case c.Failovers == 0:
		return "never fired"
	case c.Violations > 0:
		return fmt.Sprintf("VIOLATION in %d of %d", c.Violations, c.Failovers)
	}
	return fmt.Sprintf("ok in %d", c.Failovers)
}

func sweepOf(rows []coverage.Row) []sweepRow {
	points := map[string]sweepRow{}
	for i := range rows {
		if r := &rows[i]; r.CountedPoint() || r.Failovers() > 0 {
			p := points[r.Point()]
			p.Point = r.Point()
			p.Terminate = sweepCell{p.Terminate.Failovers + r.Terminates, p.Terminate.Violations + r.FailedTerminates}
			p.Crash = sweepCell{p.Crash.Failovers + r.Crashes, p.Crash.Violations + r.FailedCrashes}
			points[p.Point] = p
		}
	}
	return slices.SortedFunc(maps.Values(points), func(a, b sweepRow) int { return strings.Compare(a.Point, b.Point) })
}

func sweepTable(rows []sweepRow) string {
	if len(rows) == 0 {
		return "there was nothing to sweep: the test supervises no service"
	}
	cells := [][]string{{"point", "terminate", "crash"}}
	for _, r := range rows {
		cells = append(cells, []string{r.Point, r.Terminate.String(), r.Crash.String()})
	}
	return table(cells)
}

// table lines up cells, which it makes printable, in columns as wide as they are on a terminal.
func table(rows [][]string) string {
	widths := map[int]int{}
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], ansi.StringWidth(story.Printable(cell)))
		}
	}
	var b strings.Builder
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			cell = story.Printable(cell)
			line += cell + strings.Repeat(" ", widths[i]+3-ansi.StringWidth(cell))
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}
