package replay

import (
	"slices"

	"github.com/pswb/pswb/internal/story"
)

// causes returns, by step, those that the violation depends on: a step depends
// on the earlier ones of its machine, on the one that sent its event, and on
// earlier uses of shared objects if it uses one. Failovers count as causes, and
// so do the steps that changed a monitor which saw the violation's step.
func causes(s *story.Story) []bool {
	needed := make([]bool, len(s.Steps)+1)
	v := s.Violation
	last := len(s.Steps)
	if v.Kind == "liveness" {
		last = min(v.Step, last)
	}
	if last < 1 {
		return needed
	}
	needed[last] = true
	for _, w := range v.Waiters {
		needed[min(w.Step, last)] = true
	}
	judges := func(m story.Monitor) bool {
		return slices.ContainsFunc(s.Steps[last-1].Monitors, func(j story.Monitor) bool { return j.Index == m.Index })
	}
	actors, shared := map[int]bool{}, false
	for n := len(s.Steps); n >= 1; n-- {
		step := &s.Steps[n-1]
		// What is never answered may be so because it was lost afterwards.
		lost := n > last && (mishap(step) != "" || slices.ContainsFunc(step.Notes, func(note story.Note) bool { return note.Kind == story.Drop }))
		if needed[n] || lost || isFailover(step) || actors[step.Actor] || shared && step.Action == story.Shared ||
			n < last && slices.ContainsFunc(step.Monitors, judges) {
			needed[n], needed[min(step.Cause, n)] = true, true
			actors[step.Actor], shared = true, shared || step.Action == story.Shared
		}
	}
	return needed
}
