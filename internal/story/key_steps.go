package story

import (
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/violation"
)

// KeySteps picks the steps to read first. The result is indexed by step number,
// and is all false if there is no violation.
//
// Nearly every step of a shrunk execution is among its Causes, since the shrinker has
// removed the others. The key steps are far fewer, and make no claim to be all that
// matters. They are what the failing monitor saw, the events that the failing machine
// took, what went wrong on the way, those that Stuck names, and the violation's step with the one that led to it.
func (s *Story) KeySteps() []bool {
	key := make([]bool, len(s.Steps)+1)
	v := s.Violation
	if v == nil || len(s.Steps) == 0 {
		return key
	}
	failing := map[int]bool{}
	mark := func(n int) {
		n = max(1, min(n, len(s.Steps)))
		key[n], key[min(s.Steps[n-1].Cause, n)] = true, true
		failing[s.Steps[n-1].Actor] = true
	}
	mark(v.Step)
	for _, w := range v.Waiters {
		mark(w.Step)
	}
	for _, n := range s.stuckSteps() {
		key[n] = true
	}
	monitors := s.failingMonitors()
	for i := range s.Steps {
		step, n := &s.Steps[i], i+1
		taken := failing[step.Actor] && (step.Action.TakesEvent() || step.Action == Ignore)
		// A monitor's first snapshot only says that it has been added.
		seen := slices.ContainsFunc(step.Monitors, func(m Monitor) bool {
			added, fails := monitors[m.Index]
			return fails && added < n
		})
		wrong := step.Mishap() != "" || step.hasNote(Drop) || step.Action == Restart
		repeats := s.Cycle > 0 && n >= s.Cycle
		key[n] = key[n] || taken || seen || wrong || repeats
	}
	key[0] = false // a Cause of zero is no step
	return key
}

// failingMonitors returns the monitors that the violation names. It maps the index of each to the step that added it.
func (s *Story) failingMonitors() map[int]int {
	added, known := map[int]int{}, map[int]bool{}
	for i := range s.Steps {
		for _, m := range s.Steps[i].Monitors {
			if !known[m.Index] && namesMonitor(s.Violation, m.Name) {
				added[m.Index] = i + 1
			}
			known[m.Index] = true
		}
	}
	return added
}

// namesMonitor reports whether a violation has a monitor in its message, or a method of it on its stack.
func namesMonitor(v *violation.Violation, name string) bool {
	return strings.Contains(v.Message, "monitor "+name+" ") || slices.ContainsFunc(v.Stack, func(at callers.Site) bool {
		return strings.Contains(bareName(at.Func), "."+name+".")
	})
}
