package headless

import (
	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/sweep"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session"
)

// A result is the JSON line with which a test ends. Its fields are a public format.
type result struct {
	Type        string           `json:"type"`
	Package     string           `json:"package"`
	Test        string           `json:"test"`
	Verdict     session.Verdict  `json:"verdict"`
	Iterations  int              `json:"iterations"`
	Bounded     int              `json:"bounded"`
	Violations  []jsonViolation  `json:"violations"`
	Coverage    coverage.Summary `json:"coverage"`
	Behaviours  *behaviours      `json:"behaviours,omitempty"`
	Steps       int              `json:"steps"`
	Seed        uint64           `json:"seed"`
	Seconds     float64          `json:"seconds"`
	Message     string           `json:"message,omitempty"`
	Warnings    []string         `json:"warnings,omitempty"`
	Exhausted   bool             `json:"exhausted,omitempty"`
	Interrupted bool             `json:"interrupted,omitempty"`
	Skipped     string           `json:"skipped,omitempty"`
	Strategies  []tally          `json:"strategies,omitempty"`
	Sweep       []sweep.Sum      `json:"sweep,omitempty"`
}

// A jsonViolation is the public form of a session.Finding.
type jsonViolation struct {
	Kind       string `json:"kind"`
	Message    string `json:"message"`
	Trace      string `json:"trace"`
	File       string `json:"file,omitempty"`
	Line       int    `json:"line,omitempty"`
	Wanted     bool   `json:"wanted,omitempty"`
	Strategy   string `json:"strategy,omitempty"`
	Iteration  int    `json:"iteration"`
	Count      int    `json:"count"`
	Steps      int    `json:"steps"`
	Story      string `json:"story"`
	Output     string `json:"output,omitempty"`
	Command    string `json:"command,omitempty"`
	Regression string `json:"regression,omitempty"`
	// Decisive is empty if no step stands out, and absent if the violation has not been weighed.
	Decisive []story.Decisive `json:"decisive,omitzero"`
	// Stuck is present only if the violation is that something never happens.
	Stuck *story.Stuck `json:"stuck,omitempty"`
}

type tally struct {
	Name       string `json:"name"`
	Iterations int    `json:"iterations"`
	Violations int    `json:"violations"`
}

func resultOf(r *session.Record) result {
	line := result{
		Type: "result", Package: r.Package, Test: r.Test, Iterations: r.Result.Iterations, Bounded: r.Result.Bounded,
		Violations: []jsonViolation{}, Coverage: coverage.Summarize(r.Result.Coverage), Behaviours: behavioursOf(r.Result.Behaviours),
		Steps: r.Result.Steps, Seed: *r.Settings.WithDefaults().Seed, Seconds: r.Elapsed.Seconds(),
		Warnings: r.Warnings(), Skipped: r.Skipped, Exhausted: r.Result.Exhausted, Interrupted: r.Interrupted,
	}
	line.Verdict, line.Message = r.Verdict()
	for _, f := range r.Findings {
		line.Violations = append(line.Violations, jsonViolation{
			Kind: string(f.Kind), Message: f.Message, Trace: f.Trace, File: f.Site.File, Line: f.Site.Line, Wanted: f.Wanted,
			Strategy: f.Strategy, Iteration: f.Iteration, Count: f.Count, Steps: f.Steps, Story: f.Story, Output: f.Output, Command: f.Command,
			Regression: f.Regression, Decisive: f.Decisive, Stuck: f.Stuck,
		})
		if f.Unsaved != "" {
			line.Warnings = append(line.Warnings, f.Unsaved)
		}
	}
	for _, s := range r.Result.Strategies {
		line.Strategies = append(line.Strategies, tally{s.Name, s.Iterations, s.Violations})
	}
	if r.Settings.Sweeps() {
		line.Sweep = sweepOf(r.Result.Coverage)
	}
	return line
}
