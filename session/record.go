package session

import (
	"fmt"
	"slices"
	"time"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
)

// A Record is what is kept of a finished exploration: enough to report it, with
// neither the code nor the traces at hand.
type Record struct {
	Package     string         `json:"package"`
	Test        string         `json:"test"`
	Fingerprint string         `json:"fingerprint"`
	Settings    job.Settings   `json:"settings"`
	Result      job.Result     `json:"result"` // its finds have no schedules
	Position    job.Position   `json:"position"`
	Elapsed     time.Duration  `json:"elapsed"`
	Findings    []Finding      `json:"findings,omitempty"`
	Machines    []coverage.Row `json:"machines,omitempty"` // as in Package
	Error       string         `json:"error,omitempty"`
	Interrupted bool           `json:"interrupted,omitempty"`
}

// A Finding is what is kept of a Violation.
type Finding struct {
	Key       string       `json:"key"` // of its job.Find
	Kind      string       `json:"kind"`
	Message   string       `json:"message"`
	Site      callers.Site `json:"site,omitzero"`
	Wanted    bool         `json:"wanted,omitempty"`
	Strategy  string       `json:"strategy"`
	Iteration int          `json:"iteration"`
	Count     int          `json:"count"`
	Steps     int          `json:"steps"`
	Unshrunk  int          `json:"unshrunk"`
	Failovers int          `json:"failovers,omitempty"` // in its shrunk trace
	Story     string       `json:"story"`
	Output    string       `json:"output,omitempty"`
	Trace     string       `json:"trace,omitempty"`   // its path
	Unsaved   string       `json:"unsaved,omitempty"` // or why it has none
	Command   string       `json:"command"`           // the search that finds it again
}

// storySteps is how many of its last steps a Finding tells.
const storySteps = 100

// Record sums up a finished exploration of t.
func (s *Session) Record(t *Test, snap Snapshot, interrupted bool) Record {
	r := Record{
		Package: t.Package.ImportPath, Test: t.Name, Fingerprint: t.Package.Fingerprint, Machines: t.Package.Machines,
		Settings: snap.Settings, Result: snap.Result, Position: snap.Position, Elapsed: snap.Elapsed, Interrupted: interrupted,
	}
	r.Result.Finds = slices.Clone(r.Result.Finds)
	for i := range r.Result.Finds {
		r.Result.Finds[i].Schedule = trace.Schedule{}
	}
	if snap.Err != nil {
		r.Error = snap.Err.Error()
	} else if r.Result.Iterations == 0 && !interrupted {
		r.Error = "there was no time for even one iteration"
	}
	for _, v := range snap.Violations {
		again := snap.Settings
		if again.Seed = again.WithDefaults().Seed; again.Time > 0 && !again.Sweeps() {
			again.Time, again.Iterations = 0, v.Find.Iteration
		}
		f := FindingOf(v.Outcome, storySteps)
		f.Key, f.Count, f.Wanted, f.Output, f.Trace, f.Command = v.Find.Key, v.Find.Count, v.Wanted, v.Output, v.Path, s.Command(t, again)
		if v.SaveErr != nil {
			f.Unsaved = v.SaveErr.Error()
		}
		r.Findings = append(r.Findings, f)
		r.Result.Warnings = job.Sum(job.Result{Warnings: r.Result.Warnings}, job.Result{Warnings: v.Outcome.Warnings}).Warnings
	}
	return r
}

// FindingOf describes the violation of an outcome, with that many of its last steps, or all for 0.
func FindingOf(out job.Outcome, steps int) Finding {
	t := out.Trace
	f := Finding{
		Kind: t.Kind, Message: t.Message, Strategy: t.Strategy, Iteration: t.Iteration, Count: 1,
		Steps: t.Steps(), Unshrunk: t.Unshrunk, Story: out.Story.Report(steps),
	}
	if v := out.Story.Violation; v != nil {
		f.Site = v.Site
	}
	for _, d := range t.Decisions {
		if d.Op.IsFailover() {
			f.Failovers++
		}
	}
	return f
}

// A Verdict says how a test has come out.
type Verdict string

// The verdicts.
const (
	Passed   Verdict = "pass"
	Violated Verdict = "violation"
	Failed   Verdict = "error" // it could not be explored
)

// Verdict judges the record. Unless the findings speak for themselves, it also says why.
func (r *Record) Verdict() (v Verdict, why string) {
	switch {
	case slices.ContainsFunc(r.Findings, func(f Finding) bool { return !f.Wanted }):
		return Violated, r.Error
	case r.Error != "":
		return Failed, r.Error
	case r.Settings.Want != nil && len(r.Findings) == 0 && !r.Interrupted:
		return Violated, fmt.Sprintf("the wanted violation %q was not found in %d iterations (seed %d)",
			*r.Settings.Want, r.Result.Iterations, *r.Settings.WithDefaults().Seed)
	}
	return Passed, ""
}
