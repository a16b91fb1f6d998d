package headless

import (
	"fmt"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/sweep"
	"github.com/pswb/pswb/internal/story"
)

func sweepCell(c sweep.Count) string {
	switch {
	case c.Failovers == 0:
		return "never fired"
	case c.Violations > 0:
		return fmt.Sprintf("VIOLATION in %d of %d", c.Violations, c.Failovers)
	}
	return fmt.Sprintf("ok in %d", c.Failovers)
}

func sweepOf(rows []coverage.Row) []sweep.Sum {
	return slices.SortedFunc(slices.Values(sweep.Sums(rows)), func(a, b sweep.Sum) int { return strings.Compare(a.Point, b.Point) })
}

func sweepTable(rows []sweep.Sum) string {
	if len(rows) == 0 {
		return "there was nothing to sweep: the test supervises no service"
	}
	cells := [][]string{{"point", "terminate", "crash"}}
	for _, r := range rows {
		cells = append(cells, []string{r.Point, sweepCell(r.Terminate), sweepCell(r.Crash)})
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
