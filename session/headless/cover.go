package headless

import (
	"context"
	"fmt"
	"io"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/coverage/diagram"
	"github.com/pswb/pswb/coverage/production"
	"github.com/pswb/pswb/coverage/report"
	"github.com/pswb/pswb/coverage/threshold"
	"github.com/pswb/pswb/session"
)

// A Cover says how to report coverage.
type Cover struct {
	// Format is "mermaid" or "dot" for diagrams, and otherwise text or JSON.
	Format string
	// Diagram picks one: that of a machine type, or "messages".
	Diagram string
	Counts  bool // in text, list every row with its hits
	Minimum threshold.Minimum
	// Production, unless nil, is compared with the total.
	Production *production.Counts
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
	c.noteSkips(results.Skipped)
	if len(results.Tests) == 0 && status == Clean {
		return Failed, fmt.Errorf("%w: %w", session.ErrNoTests, session.ErrAllSkipped)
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
	var tests []report.Report
	iterations := 0
	for i := range results.Tests {
		r := &results.Tests[i]
		all.Add(r.Result.Coverage...)
		defined = append(defined, r.Machines...)
		iterations += r.Result.Iterations
		t := report.New("coverage", r.Result.Coverage, r.Machines, r.Result.Iterations)
		t.Package, t.Test = r.Package, r.Test
		tests = append(tests, t)
	}
	total := report.New("total", all.Rows(), defined, iterations)
	if cover.Production != nil {
		total.ProductionOnly = cover.Production.Gaps(total.Rows)
		if doubt := cover.Production.Doubt(total.Rows); doubt != "" {
			c.warn(doubt)
		}
	}
	switch {
	case cover.Format == "mermaid" || cover.Format == "dot":
		text, err := diagram.Draw(total.Rows, cover.Format, cover.Diagram)
		if err != nil {
			return Failed, err
		}
		io.WriteString(c.Out, text)
	case c.JSON:
		for _, t := range append(tests, total) {
			c.emit(t)
		}
	default:
		io.WriteString(c.Out, report.Text(tests, total, cover.Counts, config.Rel))
	}
	if results.Incomplete != "" {
		c.warn("the run is incomplete: " + results.Incomplete)
	}
	status := Clean
	for _, shortfall := range cover.Minimum.Shortfalls(total.Coverage) {
		fmt.Fprintln(c.Err, "pswb:", shortfall)
		status = Violated
	}
	return status, nil
}
