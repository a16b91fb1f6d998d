package story

import (
	"slices"

	"github.com/pswb/pswb/internal/violation"
)

// Mishap names what the explorer made go wrong in the step: "failover", "timeout", "fault", or "" for nothing.
func (s *Step) Mishap() string {
	switch {
	case s.Action.IsFailover():
		return "failover"
	case s.TimesOut || s.hasNote(Time):
		return "timeout"
	case s.Action == LoseTask || s.hasNote(Fault):
		return "fault"
	}
	return ""
}

func (s *Step) hasNote(kind NoteKind) bool {
	return slices.ContainsFunc(s.Notes, func(n Note) bool { return n.Kind == kind })
}

// Causes reports whether the violation depends on each step. The result is
// indexed by step number, and is all false if there is no violation.
//
// A step depends on the earlier steps of its machine, on the step that sent its
// event, and on earlier uses of shared objects if it uses one. Any task may use a mock,
// so it counts as such a use. Failovers always count, and so do earlier changes to a
// monitor that the violation's step changed. A violation by waiting also depends on the steps that Stuck names.
func (s *Story) Causes() []bool {
	needed := make([]bool, len(s.Steps)+1)
	v, last := s.Violation, len(s.Steps)
	if v != nil && v.Kind == violation.Liveness {
		last = min(v.Step, last) // the step that opened the obligation
	}
	if v == nil || last < 1 {
		return needed
	}
	needed[last] = true
	for _, w := range v.Waiters {
		needed[min(w.Step, last)] = true
	}
	for _, n := range s.stuckSteps() {
		needed[n] = true
	}
	changedByLast := func(m Monitor) bool {
		return slices.ContainsFunc(s.Steps[last-1].Monitors, func(other Monitor) bool { return other.Index == m.Index })
	}
	actors, usesShared := map[int]bool{}, false
	for n := len(s.Steps); n >= 1; n-- {
		step := &s.Steps[n-1]
		shares := step.Action == Shared || step.Action == RunTask
		precedes := actors[step.Actor] || usesShared && shares
		monitored := n < last && slices.ContainsFunc(step.Monitors, changedByLast)
		// An obligation may stay open because its answer was lost in a later step.
		lost := n > last && (step.Mishap() != "" || step.hasNote(Drop))
		if needed[n] || precedes || monitored || lost || step.Action.IsFailover() {
			needed[n], needed[min(step.Cause, n)] = true, true
			actors[step.Actor] = true
			usesShared = usesShared || shares
		}
	}
	needed[0] = false // a Cause of zero is no step
	return needed
}
