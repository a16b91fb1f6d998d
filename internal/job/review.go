package job

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/violation"
)

// Wants reports whether WantViolation asks for a violation of this kind and message.
func (s Settings) Wants(kind violation.Kind, message string) bool {
	return s.Want != nil && strings.Contains(string(kind)+": "+message, *s.Want)
}

// Undecided begins the warnings about what a search could not judge.
const Undecided = "undecided: "

// unmetGoal begins the warning about a goal that no iteration has met.
const unmetGoal = "goal never met: "

// IsGrave reports whether a warning may stand for a bug of the program, and so must not go unseen.
func IsGrave(warning string) bool {
	return strings.HasPrefix(warning, Undecided) || strings.HasPrefix(warning, unmetGoal) || strings.Contains(warning, DataRace)
}

// DataRace is part of every warning about memory that is shared by mistake.
const DataRace = "a data race"

// Review returns r's warnings, and those that its totals call for: each is a
// way in which a search can pass without having shown much.
func (r *Result) Review(s Settings) []string {
	warnings := slices.Clone(r.Warnings)
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if r.Bounded*2 > r.Iterations {
		warn("%d of %d iterations were cut by the step bound of %d, so what comes later is unexplored; "+
			"raise MaxSteps, or if the service polls or ticks for ever, call explorer.Done once the workload is over", r.Bounded, r.Iterations, s.WithDefaults().MaxSteps)
	}
	if r.Undecided > 0 {
		warn(Undecided+"%s (seen in %d of %d iterations)", r.FirstUndecided, r.Undecided, r.Iterations)
	}
	if !r.complete(s) {
		return warnings
	}
	if r.Branched == 0 {
		warn("the test had no choice to explore: every iteration took the same steps")
	}
	for _, row := range r.Coverage {
		if row.Monitor && row.Kind == coverage.Machine && !r.observed(row) {
			warn("monitor %s never saw an event; check that its rules name the types that are sent or announced", row.Machine)
		}
		if row.Kind == coverage.Goal && row.Hits == 0 {
			warn(unmetGoal+"%q at %v; %s", row.Name, callers.Site{File: row.File, Line: row.Line}, r.goalAdvice())
		}
	}
	for _, p := range r.Armed {
		if !slices.Contains(r.Occurred, p) {
			warn("failover point %s never occurred", p)
		}
	}
	return warnings
}

// goalAdvice says what to do about a goal that was never met.
func (r *Result) goalAdvice() string {
	if r.Exhausted {
		return "no execution meets it, so check its condition, or give the test the requests, faults or failovers that lead there"
	}
	return "run more iterations, or give the test the requests, faults or failovers that lead there"
}

// complete reports whether the search ran long enough to warn of things that it never met.
func (r *Result) complete(s Settings) bool {
	return r.Iterations > 0 && (len(r.Finds) == 0 || s.Sweeps() || *s.WithDefaults().KeepGoing)
}

// observed reports whether the monitor of a row has handled any event.
func (r *Result) observed(monitor coverage.Row) bool {
	return slices.ContainsFunc(r.Coverage, func(e coverage.Row) bool {
		return e.Kind == coverage.Event && e.Machine == monitor.Machine && e.Package == monitor.Package && e.Hits > 0
	})
}

// Points returns the named failover points that the definitions and the runs
// behind r have shown, sorted.
func (r *Result) Points() []string {
	var names []string
	for i := range r.Coverage {
		if row := &r.Coverage[i]; row.Kind != coverage.Step && row.Point() != "" {
			names = append(names, row.Point())
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// CheckPoints returns an error, which lists the valid points, if one of the
// armed points names nothing that r knows. To check a point that applies to
// several tests, call it on the Sum of their results. If the search stopped at
// a violation, only the states of the machines that it met are checked.
func (r *Result) CheckPoints(armed []string, s Settings) error {
	known := r.Points()
	provable := func(name string) bool {
		return r.complete(s) || slices.ContainsFunc(r.Coverage, func(row coverage.Row) bool {
			return row.Kind == coverage.Machine && strings.HasPrefix(name, "enter:"+row.Machine+".")
		})
	}
	for _, text := range armed {
		p, err := point.Parse(text)
		if err == nil && p.Name != "" && p.Name != point.Any && !slices.Contains(known, p.Name) && provable(p.Name) && !r.hasPoint(p.Name) {
			return fmt.Errorf("unknown failover point %q: it never occurred, and no machine defines it; "+
				"the valid ones are:\n  any\n  step:N\n  %s", text, strings.Join(point.Spell(known), "\n  "))
		}
	}
	return nil
}

// The sentences below are those that go test and the pswb command both print.

// Origin says how the violation was found. The detail, if any, follows the iteration.
func (f Finding) Origin(detail string) string {
	if f.Regression != "" {
		return "found by replaying the saved trace " + f.Regression
	}
	text := fmt.Sprintf("found by %s in iteration %d%s", f.Strategy, f.Iteration, detail)
	if f.Count > 1 {
		text += fmt.Sprintf(", and in %d more", f.Count-1)
	}
	if f.Unshrunk > f.Steps {
		text += fmt.Sprintf("; shrunk from %d steps to %d", f.Unshrunk, f.Steps)
	}
	return text
}

// FoundWanted reports the violation that WantViolation asks for, given its length in words.
func (f Finding) FoundWanted(steps string) string {
	return fmt.Sprintf("found the wanted violation in iteration %d, %s: %s: %s", f.Iteration, steps, f.Kind, f.Message)
}

// MissedWanted reports a search that has not met the violation that s.Want asks for.
func (s Settings) MissedWanted(iterations int) string {
	return fmt.Sprintf("the wanted violation %q was not found in %d iterations (seed %d)", *s.Want, iterations, *s.WithDefaults().Seed)
}

// Stale reports a trace that no longer fits the code.
func (d *Divergence) Stale(name string) string {
	return fmt.Sprintf("%s is stale: it %v; it was followed as far as it fits", name, d)
}

// NoTime reports a search whose time ran out before it began.
const NoTime = "there was no time for even one iteration"
