package headless

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/coverage/report"
	"github.com/pswb/pswb/failover/sweep"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session"
)

const margin = "    "

func (c Console) report(config session.Config, r *session.Record) {
	if c.JSON {
		c.emit(resultOf(r))
	} else {
		io.WriteString(c.Out, headline(r)+"\n"+details(config, r))
	}
}

func headline(r *session.Record) string {
	verdict, _ := r.Verdict()
	word := map[session.Verdict]string{session.Passed: "ok", session.Violated: "FAIL", session.Failed: "ERROR"}[verdict]
	if r.Interrupted && verdict == session.Passed {
		word = "STOP"
	} else if r.Skipped != "" && verdict == session.Passed {
		word = "SKIP"
	}
	line := story.Printable(fmt.Sprintf("%-5s %s %s", word, r.Package, r.Test))
	if r.Result.Iterations == 0 {
		return line
	}
	iterations := count(r.Result.Iterations, "iteration")
	if r.Result.Exhausted {
		iterations = "all " + count(r.Result.Iterations, "execution")
	}
	line += fmt.Sprintf("\n%s%s in %v, seed %d", margin, iterations, r.Elapsed.Round(time.Millisecond), *r.Settings.WithDefaults().Seed)
	if r.Result.Bounded > 0 {
		line += fmt.Sprintf(", %d cut by the step bound", r.Result.Bounded)
	}
	line += "; " + figures(coverage.Summarize(r.Result.Coverage))
	if behaviours := behavioursLine(r); behaviours != "" {
		line += "\n" + margin + behaviours
	}
	return line
}

func figures(s coverage.Summary) string {
	text := fmt.Sprintf("states %d/%d, events %d/%d", s.States.Hit, s.States.Total, s.Events.Hit, s.Events.Total)
	if s.FailoverPoints.Total > 0 {
		text += fmt.Sprintf(", failover points %d/%d", s.FailoverPoints.Hit, s.FailoverPoints.Total)
	}
	if s.Goals.Total > 0 {
		text += fmt.Sprintf(", goals %d/%d", s.Goals.Hit, s.Goals.Total)
	}
	return text
}

// details returns the lines that follow a test's headline.
func details(config session.Config, r *session.Record) string {
	var b strings.Builder
	say := func(text string) { b.WriteString(story.Block(text, margin) + "\n") }
	if r.Skipped != "" {
		say("the body skipped the test: " + r.Skipped)
	}
	for _, warning := range r.Warnings() {
		say("warning: " + warning)
	}
	if r.Settings.Sweeps() && r.Result.Iterations > 0 {
		say(sweepTable(sweepOf(r.Result.Coverage)))
		if slices.ContainsFunc(r.Findings, func(f session.Finding) bool { return f.Failovers == 0 }) {
			say("warning: a violation below needs no failover, so it can make any point look guilty; fix that one first")
		}
	}
	if _, why := r.Verdict(); why != "" {
		say(why)
	}
	for _, f := range r.Findings {
		if f.Wanted {
			say(f.FoundWanted(count(f.Steps, "step")))
			say(whereNext(config, f))
		}
	}
	for _, f := range r.Findings {
		if !f.Wanted {
			b.WriteByte('\n')
			say(tell(f) + "\n" + f.Origin("") + "\n" + whereNext(config, f))
		}
	}
	return b.String()
}

// tell returns a finding's story, and what the process printed.
func tell(f session.Finding) string {
	if f.Output == "" {
		return f.Story
	}
	return f.Story + "\noutput:\n" + story.Block(f.Output, margin) + "\n"
}

// whereNext lists the commands for a finding. The one that repeats it comes last.
func whereNext(config session.Config, f session.Finding) string {
	if f.Trace == "" {
		return f.Unsaved + "\nto repeat it: " + f.Command
	}
	text := traceCommands(config, f.Trace)
	if f.Wanted || f.Regression != "" {
		return text
	}
	return "to search again: " + f.Command + "\n" + text
}

func traceCommands(config session.Config, path string) string {
	return "to debug it:  " + config.TraceCommand("debug", path) + "\nto repeat it: " + config.TraceCommand("replay", path)
}

// summarize counts the verdicts. It writes to Err, so that Out ends with the
// command that repeats the last violation.
func (c Console) summarize(results *session.Results) {
	verdicts := map[session.Verdict]int{}
	for i := range results.Tests {
		verdict, _ := results.Tests[i].Verdict()
		verdicts[verdict]++
	}
	if results.Incomplete != "" {
		fmt.Fprintf(c.Err, "pswb: the run is incomplete: %s\n", results.Incomplete)
	} else if len(results.Tests) > 1 && !c.JSON {
		text := fmt.Sprintf("%s: %d passed", count(len(results.Tests), "test"), verdicts[session.Passed])
		if n := verdicts[session.Violated]; n > 0 {
			text += fmt.Sprintf(", %d failed", n)
		}
		if n := verdicts[session.Failed]; n > 0 {
			text += fmt.Sprintf(", %d could not be explored or failed outside the search", n)
		}
		if n := len(results.Skipped); n > 0 {
			text += fmt.Sprintf("; %d more skipped", n)
		}
		fmt.Fprintln(c.Err, "pswb:", text)
	}
}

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
	return report.Table(cells)
}
