package job

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/violation"
)

// Wants reports whether WantViolation asks for a violation of this kind and message.
func (s Settings) Wants(kind violation.Kind, message string) bool {
	return s.Want != nil && strings.Contains(string(kind)+": "+message, *s.Want)
}

// Review returns r's warnings, and those that its totals call for: each is a
// way in which a search can pass without having shown much.
func (r *Result) Review(s Settings) []string {
	warnings := slices.Clone(r.Warnings)
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if r.Bounded*2 > r.Iterations {
		warn("%d of %d iterations were cut by the step bound of %d, so what comes later is unexplored; "+
			"raise MaxSteps, or make the test come to an end", r.Bounded, r.Iterations, s.WithDefaults().MaxSteps)
	}
	if !r.complete(s) {
		return warnings
	}
	if r.Branched == 0 {
		warn("the test had no choice to explore: every iteration took the same steps")
	}
	for _, name := range r.blindMonitors() {
		warn("monitor %s never saw an event; check that its rules name the types that are sent or announced", name)
	}
	for _, p := range r.Armed {
		if !slices.Contains(r.Occurred, p) {
			warn("failover point %s never occurred", p)
		}
	}
	return warnings
}

// complete reports whether the search ran long enough for an absence to mean something.
func (r *Result) complete(s Settings) bool {
	return r.Iterations > 0 && (len(r.Finds) == 0 || s.Sweeps() || *s.WithDefaults().KeepGoing)
}

func (r *Result) blindMonitors() []string {
	var blind []string
	for i := range r.Coverage {
		if row := &r.Coverage[i]; row.Monitor && row.Kind == coverage.Machine {
			saw := slices.ContainsFunc(r.Coverage, func(e coverage.Row) bool {
				return e.Kind == coverage.Event && e.Machine == row.Machine && e.Package == row.Package && e.Hits > 0
			})
			if !saw {
				blind = append(blind, row.Machine)
			}
		}
	}
	return blind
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
// several tests, call it on the Sum of their results. A search that stopped at
// a violation can only prove that a machine which it met lacks a state.
func (r *Result) CheckPoints(armed []string, s Settings) error {
	known := r.Points()
	provable := func(name string) bool {
		return r.complete(s) || slices.ContainsFunc(r.Coverage, func(row coverage.Row) bool {
			return row.Kind == coverage.Machine && strings.HasPrefix(name, "enter:"+row.Machine+".")
		})
	}
	for _, text := range armed {
		p, err := point.Parse(text)
		if err == nil && p.Name != "" && p.Name != point.Any && !slices.Contains(known, p.Name) && provable(p.Name) {
			return fmt.Errorf("unknown failover point %q: it never occurred, and no machine defines it; "+
				"the valid ones are:\n  any\n  step:N\n  %s", text, strings.Join(known, "\n  "))
		}
	}
	return nil
}
