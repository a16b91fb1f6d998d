// Package report sums up the coverage of tests, as JSON and as text. It does no I/O.
// It serves the pswb command, and is no part of the API that releases keep.
package report

import (
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/coverage/gaps"
	"github.com/pswb/pswb/coverage/production"
	"github.com/pswb/pswb/internal/story"
)

// A Report is the coverage of one test or of all. Its JSON is a public format.
type Report struct {
	Type       string         `json:"type"`
	Package    string         `json:"package,omitempty"`
	Test       string         `json:"test,omitempty"`
	Iterations int            `json:"iterations"`
	Coverage   Summary        `json:"coverage"`
	Uncovered  []gaps.Gap     `json:"uncovered"`
	Rows       []coverage.Row `json:"rows"`
	// ProductionOnly is nil unless the total has been compared with production.
	ProductionOnly []production.Gap `json:"production_only,omitzero"`
}

// New returns the report on some rows, to which it adds the machine types that no run created.
func New(kind string, rows, machines []coverage.Row, iterations int) Report {
	rows = append([]coverage.Row{}, gaps.WithDefined(rows, machines)...)
	r := Report{Type: kind, Iterations: iterations, Uncovered: gaps.Find(rows), Rows: rows}
	r.Coverage.Summary = coverage.Summarize(rows)
	for _, row := range rows {
		if row.Kind == coverage.Machine && !row.Harness {
			r.Coverage.Machines.Total++
			r.Coverage.Machines.Hit += int(min(1, row.Hits))
		}
	}
	return r
}

// A Summary holds the headline figures, that of machine types included.
type Summary struct {
	Machines coverage.Figure `json:"machines"`
	coverage.Summary
}

// A Figure is a headline figure, with the name by which --min knows it.
type Figure struct {
	Name string
	coverage.Figure
}

// Figures lists the figures in the order in which they are reported.
func (s Summary) Figures() []Figure {
	return []Figure{
		{"machines", s.Machines}, {"states", s.States}, {"events", s.Events},
		{"failover-points", s.FailoverPoints}, {"monitor-states", s.MonitorStates}, {"faults", s.Faults}, {"goals", s.Goals},
	}
}

// String rounds down, so that it shows 100% only if nothing is missing.
func (f Figure) String() string {
	if f.Total == 0 {
		return "-"
	}
	return fmt.Sprintf("%d/%d %d%%", f.Hit, f.Total, 100*f.Hit/f.Total)
}

// Text returns a table of the figures of each test and of the total, followed by the total's
// gaps. With counts it also lists every row. The paths of files are shortened by rel.
func Text(tests []Report, total Report, counts bool, rel func(string) string) string {
	place := func(file string, line int) string {
		if file == "" {
			return ""
		}
		return fmt.Sprint(rel(filepath.FromSlash(file)), ":", line)
	}
	section := func(title string, rows [][]string) string {
		if len(rows) == 0 {
			return ""
		}
		return fmt.Sprintf("\n%s:\n%s\n", title, story.Block(Table(rows), "    "))
	}
	text := figureTable(append(tests, total))
	if counts {
		rows := [][]string{{"kind", "name", "hits", "failovers", ""}}
		for _, r := range total.Rows {
			rows = append(rows, []string{string(r.Kind), gaps.Name(&r), fmt.Sprint(r.Hits), fmt.Sprint(r.Failovers()), place(r.File, r.Line)})
		}
		text += section("counts", rows)
	}
	missed := map[gaps.Kind][][]string{}
	for _, g := range total.Uncovered {
		missed[g.Kind] = append(missed[g.Kind], []string{place(g.File, g.Line), g.Name})
	}
	text += section("types that no run created", missed[gaps.Machine]) +
		section("states never entered", missed[gaps.State]) +
		section("events never handled", missed[gaps.Event]) +
		section("monitor states never entered", missed[gaps.MonitorState]) +
		section("faults that never happened", missed[gaps.Fault]) +
		section("goals never met", missed[gaps.Goal]) +
		section("points where no service was killed", missed[gaps.FailoverPoint])
	if total.ProductionOnly == nil {
		return text
	}
	if len(total.ProductionOnly) == 0 {
		return text + "\nthe tests have reached all that production has\n"
	}
	var untested [][]string
	for _, g := range total.ProductionOnly {
		untested = append(untested, []string{place(g.File, g.Line), g.What(), g.Name, fmt.Sprint("hits: ", g.Hits)})
	}
	return text + section("reached in production and in no test", untested)
}

func figureTable(reports []Report) string {
	rows := [][]string{{""}}
	for _, f := range (Summary{}).Figures() {
		rows[0] = append(rows[0], strings.ReplaceAll(f.Name, "-", " "))
	}
	for _, r := range reports {
		row := []string{"all tests"}
		if r.Test != "" {
			row[0] = path.Base(r.Package) + " " + r.Test
		}
		for _, f := range r.Coverage.Figures() {
			row = append(row, f.String())
		}
		rows = append(rows, row)
	}
	return Table(rows)
}

// Table lines up cells, which it makes printable, in columns as wide as they are on a terminal.
func Table(rows [][]string) string {
	const gap = 3 // spaces between columns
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
			line += cell + strings.Repeat(" ", widths[i]+gap-ansi.StringWidth(cell))
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}
