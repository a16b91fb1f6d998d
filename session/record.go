package session

import (
	"slices"
	"time"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/trace"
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
	Skipped     string         `json:"skipped,omitempty"` // as in Snapshot
}

// A Finding is what is kept of a Violation.
type Finding = job.Finding

// storySteps is how many of its last steps a Finding tells.
const storySteps = 100

// Record sums up a finished exploration of t.
func (s *Session) Record(t *Test, snap Snapshot, interrupted bool) Record {
	r := Record{
		Package: t.Package.ImportPath, Test: t.Name, Fingerprint: t.Package.Fingerprint, Machines: t.Package.Machines,
		Settings: snap.Settings, Result: snap.Result, Position: snap.Position, Elapsed: snap.Elapsed, Interrupted: interrupted,
		Skipped: snap.Skipped,
	}
	r.Result.Finds = slices.Clone(r.Result.Finds)
	for i := range r.Result.Finds {
		r.Result.Finds[i].Schedule = trace.Schedule{}
	}
	if snap.Err != nil {
		r.Error = snap.Err.Error()
	} else if r.Result.Iterations == 0 && len(snap.Violations) == 0 && !interrupted {
		r.Error = job.NoTime
	}
	for _, v := range snap.Violations {
		again := snap.Settings
		again.Seed = again.WithDefaults().Seed
		if again.Time > 0 && !again.Sweeps() && v.Regression == "" {
			again.Time, again.Iterations = 0, v.Find.Iteration
		}
		f := findingOf(v, storySteps)
		f.Output, f.Command = v.Find.Output, s.Command(t, again)
		if v.SaveErr != nil {
			f.Unsaved = v.SaveErr.Error()
		}
		r.Findings = append(r.Findings, f)
		r.Result.Warnings = job.Union(r.Result.Warnings, v.Outcome.Warnings)
	}
	return r
}

// findingOf returns what is kept of v, with that many of its last steps.
func findingOf(v Violation, steps int) Finding {
	f := v.Outcome.Finding(steps)
	f.Key, f.Count, f.Wanted, f.Trace = v.Find.Key, v.Find.Count, v.Wanted, v.Path
	f.Regression = v.Regression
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
	case r.Settings.Want != nil && len(r.Findings) == 0 && !r.Interrupted && r.Skipped == "":
		return Violated, r.Settings.MissedWanted(r.Result.Iterations)
	}
	return Passed, ""
}

// Warnings returns the ways in which the search may have shown less than it seems to.
func (r *Record) Warnings() []string {
	if r.Skipped != "" {
		return r.Result.Warnings
	}
	return r.Result.Review(r.Settings)
}
