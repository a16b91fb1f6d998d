package session

import (
	"cmp"
	"slices"
	"time"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/coverage/gaps"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/job"
)

// A TestState is what the workbench remembers of one test. Its parts are
// values: what their slices hold is never changed in place.
type TestState struct {
	Choices Choices `json:"choices"`
	Totals  Totals  `json:"totals"`
}

// Choices are what the user has set for a test.
type Choices struct {
	// Settings has no failover points; those are in Where and Armed.
	Settings job.Settings `json:"settings"`
	// Where is point.Any, point.Off, point.Sweep, or "" for the armed points
	// alone; with none armed, that leaves it to the test.
	Where string   `json:"where,omitempty"`
	Armed []string `json:"armed,omitempty"`
	// Offered holds the strategies that the user has added to the list, in use or not.
	Offered []string `json:"offered,omitempty"`
}

// Under returns c with the settings that flags ask for in place of its own.
// Limits on iterations and time apply to one run only, so they are left out.
func (c Choices) Under(flags job.Settings) Choices {
	if len(flags.Failover) > 0 {
		c.Where, c.Armed = "", nil
	}
	for _, p := range flags.Failover {
		if p == point.Any || p == point.Off || p == point.Sweep {
			c.Where = p
		} else {
			c.Armed = append(c.Armed, p)
		}
	}
	flags.Failover, flags.Iterations, flags.Time = nil, 0, 0
	c.Settings = flags.Over(c.Settings)
	return c
}

// Asked returns the choices as settings, with all else unset.
func (c Choices) Asked() job.Settings {
	s := c.Settings
	switch c.Where {
	case "":
		s.Failover = c.Armed
	case point.Any:
		s.Failover = append([]string{point.Any}, c.Armed...)
	default:
		s.Failover = []string{c.Where}
	}
	return s
}

// Totals add up all explorations of a test, with one version of its code.
type Totals struct {
	Fingerprint string            `json:"fingerprint,omitempty"`
	Result      job.Result        `json:"result"` // without finds; its warnings are those of the latest exploration
	Position    job.Position      `json:"position"`
	Elapsed     time.Duration     `json:"elapsed"`
	Growth      []Growth          `json:"growth,omitempty"`
	Violations  []ListedViolation `json:"violations,omitempty"`
	// Witnesses lead to the rows that the workbench's own explorations have reached.
	Witnesses job.Witnesses `json:"witnesses,omitempty"`
	// Swept holds the rows at which the latest sweep killed a service, with its counts alone.
	Swept []coverage.Row `json:"swept,omitempty"`
	// SweepUnfinished says that the latest sweep has not tried all its points.
	SweepUnfinished bool `json:"sweep_unfinished,omitempty"`
	// Changed says that earlier counts were dropped because the code changed.
	Changed bool `json:"changed,omitempty"`
	// Adopted is when the merged results that were last taken in were written.
	Adopted time.Time `json:"adopted,omitzero"`
	// AdoptedFinds is the same for the results of a headless run, of which only the violations are taken.
	AdoptedFinds time.Time `json:"adopted_finds,omitzero"`
}

// A Growth says that so many states, events, faults, goals and failover points had
// been reached by some iteration, and fewer before.
type Growth struct {
	Iteration int `json:"iteration"`
	Reached   int `json:"reached"`
}

// A ListedViolation is a violation that the workbench lists, from this run of pswb or an earlier one.
type ListedViolation struct {
	Finding
	// Stale says that it was found in code that has changed since.
	Stale bool `json:"stale,omitempty"`
	// Outcome is set while the run of pswb that found it lasts.
	Outcome *job.Outcome `json:"-"`
}

// For returns the totals that hold for a build of the test: if the code has
// changed, no counts, and the violations marked as stale.
func (t Totals) For(test *Test) Totals {
	if t.Fingerprint == test.Package.Fingerprint {
		return t
	}
	fresh := t.Cleared()
	fresh.Fingerprint, fresh.Changed = test.Package.Fingerprint, t.Changed || t.Result.Iterations > 0
	for _, s := range t.Violations {
		fresh.Violations = append(fresh.Violations, ListedViolation{Finding: s.Finding, Stale: true})
	}
	return fresh
}

// Cleared returns totals with nothing found, for the same code.
func (t Totals) Cleared() Totals {
	return Totals{Fingerprint: t.Fingerprint, Adopted: t.Adopted, AdoptedFinds: t.AdoptedFinds}
}

// reviewAfter is how many iterations it takes for an absence to be worth a warning.
const reviewAfter = 1000

// With returns t plus an exploration that began at t.Position. It takes the
// Growth so far from latest: t, or what With gave for an earlier snapshot.
func (t Totals) With(test *Test, snap Snapshot, latest Totals) Totals {
	if snap.Result.Iterations == 0 && len(snap.Violations) == 0 {
		return t
	}
	t.Result = job.Sum(t.Result, snap.Result)
	t.Result.Finds, t.Result.Exhausted, t.Result.Warnings = nil, snap.Result.Exhausted, snap.Result.Warnings
	if snap.Result.Iterations >= reviewAfter || snap.Result.Exhausted {
		reviewed := snap.Result
		reviewed.Coverage = t.Result.Coverage // A goal that an earlier exploration has met gets no warning.
		t.Result.Warnings = reviewed.Review(snap.Settings)
	}
	t.Position, t.Elapsed, t.Growth, t.Changed = snap.Position, t.Elapsed+snap.Elapsed, latest.Growth, false
	t.Witnesses = t.Witnesses.With(snap.Witnesses)
	t.measure(test)
	if snap.Settings.Sweeps() {
		t.Swept = slices.DeleteFunc(slices.Clone(snap.Result.Coverage), func(r coverage.Row) bool { return !r.CountedPoint() })
		t.SweepUnfinished = !snap.Complete
	}
	for _, v := range snap.Violations {
		t.list(ListedViolation{Finding: findingOf(v, 1), Outcome: &v.Outcome}, func(before, now int) int { return before + now })
	}
	return t
}

// Adopt returns t with a test's merged results, unless it has taken those in
// already. Their counts replace t's if they are of the same code and more.
func (t Totals) Adopt(test *Test, r Record, written time.Time) Totals {
	if t.Adopted.Equal(written) {
		return t
	}
	t.Adopted = written
	stale := r.Fingerprint != test.Package.Fingerprint
	if stale {
		t.Changed = t.Result.Iterations == 0
	} else if r.Result.Iterations > t.Result.Iterations {
		t.Result, t.Elapsed, t.Growth, t.Changed = r.Result, r.Elapsed, nil, false
		t.Result.Finds, t.Result.Warnings = nil, r.Result.Review(r.Settings)
		t.Position = t.Position.Max(r.Position)
		t.measure(test)
	}
	t.listFindings(test, r)
	return t
}

// measure completes the coverage with the types that no run created, and notes its growth.
func (t *Totals) measure(test *Test) {
	t.Result.Coverage = gaps.WithDefined(t.Result.Coverage, test.Package.Machines)
	s := coverage.Summarize(t.Result.Coverage)
	reached := s.States.Hit + s.Events.Hit + s.MonitorStates.Hit + s.Faults.Hit + s.Goals.Hit + s.FailoverPoints.Hit
	if n := len(t.Growth); n == 0 || reached > t.Growth[n-1].Reached {
		t.Growth = append(slices.Clip(t.Growth), Growth{t.Result.Iterations, reached})
	}
}

// list adds a violation to the list. Of two with the same key, it prefers the one
// that was found in the present code, and then the shorter.
func (t *Totals) list(s ListedViolation, count func(before, now int) int) {
	s.Story = "" // The Replay screen tells it from the trace.
	t.Violations = slices.Clone(t.Violations)
	kept, known := job.Upsert(&t.Violations, s, func(s *ListedViolation) string { return s.Key })
	switch old := *kept; {
	case !known || old.Stale:
		*kept = s
	case !s.Stale:
		if s.Steps <= old.Steps {
			*kept = s
		}
		kept.Count, kept.Trace = count(old.Count, s.Count), cmp.Or(kept.Trace, old.Trace)
	}
}
