package headless

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/internal/diagram"
)

// A Cover says how to report coverage.
type Cover struct {
	// Format is "mermaid" or "dot" for diagrams, and otherwise text or JSON.
	Format string
	// Diagram picks one: that of a machine type, or "messages".
	Diagram string
	Counts  bool // in text, list every row with its hits
	Minimum Minimum
}

// Cover explores the session's tests, and reports what they have reached.
func (c Console) Cover(ctx context.Context, s *session.Session, run Run, cover Cover) (Status, error) {
	results, status, err := c.explore(ctx, s, run, func(r *session.Record) {
		if verdict, _ := r.Verdict(); verdict != session.Passed {
			Console{Out: c.Err}.report(s.Config, r)
		}
	})
	if err != nil {
		return status, err
	}
	covered, err := c.cover(results, s.Config, cover)
	return max(status, covered), err
}

// CoverSaved reports the coverage in a file of results.
func (c Console) CoverSaved(path string, cover Cover) (Status, error) {
	results, err := session.LoadResults(path)
	if err != nil {
		return Failed, err
	}
	return c.cover(results, configOf(results), cover)
}

func (c Console) cover(results *session.Results, config session.Config, cover Cover) (Status, error) {
	var all coverage.Set
	var defined []coverage.Row
	var tests []tallied
	iterations := 0
	for i := range results.Tests {
		r := &results.Tests[i]
		all.Add(r.Result.Coverage...)
		defined = append(defined, r.Machines...)
		iterations += r.Result.Iterations
		t := tallyRows("coverage", session.WithDefined(r.Result.Coverage, r.Machines), r.Result.Iterations)
		t.Package, t.Test = r.Package, r.Test
		tests = append(tests, t)
	}
	total := tallyRows("total", session.WithDefined(all.Rows(), defined), iterations)
	switch {
	case cover.Format == "mermaid" || cover.Format == "dot":
		graphs, err := pick(diagram.Graphs(total.Rows), cover.Diagram)
		if err != nil {
			return Failed, err
		}
		switch {
		case cover.Format == "dot":
			io.WriteString(c.Out, diagram.DOT(graphs))
		case cover.Diagram != "":
			io.WriteString(c.Out, graphs[0].Mermaid())
		default:
			io.WriteString(c.Out, diagram.Markdown(graphs))
		}
	case c.JSON:
		for _, t := range append(tests, total) {
			c.emit(t)
		}
	default:
		io.WriteString(c.Out, coverText(tests, total, config, cover.Counts))
	}
	if results.Incomplete != "" {
		c.warn("the run is incomplete: " + results.Incomplete)
	}
	status := Clean
	for _, shortfall := range cover.Minimum.shortfalls(total.Coverage) {
		fmt.Fprintln(c.Err, "pswb:", shortfall)
		status = Violated
	}
	return status, nil
}

func pick(graphs []diagram.Graph, name string) ([]diagram.Graph, error) {
	if name == "" {
		return graphs, nil
	}
	var names []string
	for _, g := range graphs {
		if names = append(names, g.Name); g.Name == name {
			return []diagram.Graph{g}, nil
		}
	}
	return nil, fmt.Errorf("unknown diagram %q: the valid ones are %s", name, strings.Join(names, ", "))
}

// tallied is the coverage of one test or of all. Its fields are a public format.
type tallied struct {
	Type       string         `json:"type"`
	Package    string         `json:"package,omitempty"`
	Test       string         `json:"test,omitempty"`
	Iterations int            `json:"iterations"`
	Coverage   summary        `json:"coverage"`
	Uncovered  []gap          `json:"uncovered"`
	Rows       []coverage.Row `json:"rows"`
}

type summary struct {
	Machines coverage.Figure `json:"machines"`
	coverage.Summary
}

// A gap is something that counts towards a figure and was never reached.
type gap struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
}

// gapKinds words each kind of gap, in the order of the report.
var gapKinds = [][2]string{
	{"machine", "types that no run created"},
	{"state", "states never entered"},
	{"event", "events never handled"},
	{"monitor_state", "monitor states never entered"},
	{"fault", "faults that never happened"},
	{"failover_point", "points where no service was killed"},
}

func tallyRows(kind string, rows []coverage.Row, iterations int) tallied {
	t := tallied{Type: kind, Iterations: iterations, Uncovered: []gap{}, Rows: append([]coverage.Row{}, rows...)}
	t.Coverage.Summary = coverage.Summarize(rows)
	for i := range rows {
		r := &rows[i]
		miss := func(kind, name string) { t.Uncovered = append(t.Uncovered, gap{kind, name, r.File, r.Line}) }
		switch {
		case r.Kind == coverage.Machine && !r.Harness:
			if t.Coverage.Machines.Total++; r.Hits > 0 {
				t.Coverage.Machines.Hit++
			} else {
				miss("machine", nameOf(r))
			}
		case r.Hits > 0 || !r.Counted():
		case r.Monitor:
			miss("monitor_state", nameOf(r))
		default:
			miss(string(r.Kind), nameOf(r))
		}
		if r.CountedPoint() && r.Failovers() == 0 {
			miss("failover_point", r.Point())
		}
	}
	return t
}

func nameOf(r *coverage.Row) string {
	name := strings.Join(slices.DeleteFunc([]string{r.Machine, r.State, r.Event, r.Name}, func(s string) bool { return s == "" }), ".")
	if r.Target != "" {
		name += " -> " + r.Target
	}
	return name
}

func coverText(tests []tallied, total tallied, config session.Config, counts bool) string {
	place := func(file string, line int) string {
		if file == "" {
			return ""
		}
		return fmt.Sprint(config.Rel(filepath.FromSlash(file)), ":", line)
	}
	var b strings.Builder
	section := func(title string, rows [][]string) {
		if len(rows) > 0 {
			fmt.Fprintf(&b, "\n%s:\n%s\n", title, block(table(rows), margin))
		}
	}
	b.WriteString(figureTable(tests, total))
	if counts {
		rows := [][]string{{"kind", "name", "hits", "failovers", ""}}
		for i := range total.Rows {
			r := &total.Rows[i]
			rows = append(rows, []string{string(r.Kind), nameOf(r), fmt.Sprint(r.Hits), fmt.Sprint(r.Failovers()), place(r.File, r.Line)})
		}
		section("counts", rows)
	}
	for _, kind := range gapKinds {
		var rows [][]string
		for _, g := range total.Uncovered {
			if g.Kind == kind[0] {
				rows = append(rows, []string{place(g.File, g.Line), g.Name})
			}
		}
		section(kind[1], rows)
	}
	return b.String()
}

func figureTable(tests []tallied, total tallied) string {
	rows := [][]string{{""}}
	for _, f := range total.Coverage.figures() {
		rows[0] = append(rows[0], strings.ReplaceAll(f.name, "-", " "))
	}
	for _, t := range append(tests, total) {
		row := []string{"all tests"}
		if t.Test != "" {
			row[0] = t.Package[strings.LastIndexByte(t.Package, '/')+1:] + " " + t.Test
		}
		for _, f := range t.Coverage.figures() {
			row = append(row, f.String())
		}
		rows = append(rows, row)
	}
	return table(rows)
}
