package decide

import "github.com/pswb/pswb/explorer/internal/sim"

// A numbering tells which machine of an execution has which number in a schedule. Without
// a lineage, the numbers are the same.
type numbering struct {
	byLineage map[uint64]int32
	machines  []*sim.Machine // by the schedule's number
	known     int            // how many of the execution's machines have been looked up
}

func newNumbering(lineage []uint64) numbering {
	if lineage == nil {
		return numbering{}
	}
	n := numbering{byLineage: make(map[uint64]int32, len(lineage)), machines: make([]*sim.Machine, len(lineage)+1)}
	for i, key := range lineage {
		n.byLineage[key] = int32(i + 1)
	}
	return n
}

// number returns the number that the schedule has for m, or 0 if it has none.
func (n *numbering) number(m *sim.Machine) int32 {
	if n.byLineage == nil {
		return int32(m.Num)
	}
	return n.byLineage[m.Lineage]
}

// machine returns the machine that has the given number in the schedule, or nil if there is none yet.
func (n *numbering) machine(w *sim.World, number int32) *sim.Machine {
	machines := w.Machines
	if n.byLineage != nil {
		for _, m := range w.Machines[n.known:] {
			n.machines[n.number(m)] = m
		}
		n.known, machines = len(w.Machines), n.machines[1:]
	}
	if number < 1 || int(number) > len(machines) {
		return nil
	}
	return machines[number-1]
}
