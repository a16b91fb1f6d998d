package sim

import (
	"slices"

	"github.com/pswb/pswb/internal/core"
)

// This file finds out which machine has taken the place of which after a failover, for the report of who is stuck.

// A role is what a machine has in common with the one that takes its place after a failover.
type role struct {
	service *core.Service
	typ     *core.Type
}

// A casualty is a machine that a failover has ended, with the last involved step of it or of those beneath it.
type casualty struct {
	machine *Machine
	step    int
}

func roleOf(m *Machine) role { return role{m.Within(), m.Type} }

// endedByFailover reports whether a machine has crashed, or has halted for the Terminate of a failover.
// A Terminate may also come from a parent that halts, or from the user's code.
func (s *survey) endedByFailover(m *Machine) bool {
	if m.Service != nil || m.Within() == nil || !m.Halted() {
		return false
	}
	if m.Killed() || !m.Terminating() {
		return m.Killed()
	}
	return slices.ContainsFunc(s.failovers, func(step int) bool {
		return s.born[m.Num-1] <= step && step <= m.Since && s.descendsFrom(m.Num, s.frames[step-1].actor.Num)
	})
}

func (s *survey) descendsFrom(machine, ancestor int) bool {
	for machine > ancestor {
		machine = s.actors[machine-1].Parent
	}
	return machine == ancestor
}

// findRoles fills in failovers, ended and youngest. A machine that a failover has ended counts as
// involved if one beneath it was, since whoever takes its place must take up that work.
func (s *survey) findRoles() {
	s.ended, s.youngest = map[role]casualty{}, map[role]*Machine{}
	for i := range s.frames {
		if s.frames[i].action.IsFailover() {
			s.failovers = append(s.failovers, i+1)
		}
	}
	involved := slices.Clone(s.lastInvolved)
	for _, m := range slices.Backward(s.world.Machines) {
		r := roleOf(m)
		if s.youngest[r] == nil {
			s.youngest[r] = m
		}
		if !s.endedByFailover(m) || involved[m.Num] == 0 {
			continue
		}
		parent := s.actors[m.Num-1].Parent
		involved[parent] = max(involved[parent], involved[m.Num])
		if involved[m.Num] > s.ended[r].step {
			s.ended[r] = casualty{m, involved[m.Num]}
		}
	}
}

// predecessor returns the involved machine of m's type that a failover has ended, if there is one.
// A living machine of a service that has restarted since is younger than that failover.
func (s *survey) predecessor(m *Machine) casualty {
	if m.Halted() || m.Terminating() || m.Service != nil {
		return casualty{}
	}
	return s.ended[roleOf(m)]
}
