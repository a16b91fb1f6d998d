package headless

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/pswb/pswb/coverage"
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
	return line + "; " + figures(coverage.Summarize(r.Result.Coverage))
}

func figures(s coverage.Summary) string {
	text := fmt.Sprintf("states %d/%d, events %d/%d", s.States.Hit, s.States.Total, s.Events.Hit, s.Events.Total)
	if s.FailoverPoints.Total > 0 {
		text += fmt.Sprintf(", failover points %d/%d", s.FailoverPoints.Hit, s.FailoverPoints.Total)
	}
	return text
}

// details returns the lines that follow a test's headline.
func details(config session.Config, r *session.Record) string {
	var b strings.Builder
	say := func(text string) { b.WriteString(block(text, margin) + "\n") }
	for _, warning := range r.Result.Review(r.Settings) {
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
			say(fmt.Sprintf("found the wanted violation in iteration %d, %s: %s: %s", f.Iteration, count(f.Steps, "step"), f.Kind, f.Message))
			say(whereNext(config, f))
		}
	}
	for _, f := range r.Findings {
		if !f.Wanted {
			b.WriteByte('\n')
			say(tell(f) + "\n" + origin(f) + "\n" + whereNext(config, f))
		}
	}
	return b.String()
}

// tell returns a finding's story, and what the process printed.
func tell(f session.Finding) string {
	if f.Output == "" {
		return f.Story
	}
	return f.Story + "\noutput:\n" + block(f.Output, margin) + "\n"
}

func origin(f session.Finding) string {
	text := fmt.Sprintf("found by %s in iteration %d", f.Strategy, f.Iteration)
	if f.Count > 1 {
		text += fmt.Sprintf(", and in %d more", f.Count-1)
	}
	if f.Unshrunk > f.Steps {
		text += fmt.Sprintf("; shrunk from %d steps to %d", f.Unshrunk, f.Steps)
	}
	return text
}

// whereNext ends with the command that repeats a finding.
func whereNext(config session.Config, f session.Finding) string {
	if f.Trace == "" {
		return f.Unsaved + "\nto repeat it: " + f.Command
	}
	text := "to debug it:  " + config.TraceCommand("debug", f.Trace) + "\nto repeat it: " + config.TraceCommand("replay", f.Trace)
	if f.Wanted {
		return text
	}
	return "to search again: " + f.Command + "\n" + text
}

// summarize counts the verdicts. It is progress, so that the last thing that a
// violation leaves in Out is its command.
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
			text += fmt.Sprintf(", %d could not be explored", n)
		}
		fmt.Fprintln(c.Err, "pswb:", text)
	}
}
