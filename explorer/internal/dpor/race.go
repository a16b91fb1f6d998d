package dpor

import (
	"math/big"
	"slices"
)

// An order says which steps happen before a step: those that it cannot be moved in front of.
type order struct {
	after  big.Int // has a bit for each of them, by its index
	latest int     // the highest such index, or -1
}

func (o *order) isAfter(step int) bool { return o.after.Bit(step) == 1 }

// reverseRaces works out the order of the last step of a path. Wherever that step could
// have come before one that it conflicts with, it has such an execution tried.
func reverseRaces(path []*node) {
	last := path[len(path)-1]
	taken := last.options[last.taken]
	last.order = order{latest: -1}
	for i, earlier := range slices.Backward(path[:len(path)-1]) {
		if last.isAfter(i) {
			continue
		}
		needed := earlier.process() == taken.process || i == taken.enabler
		races := !needed && earlier.footprint.conflicts(&last.footprint)
		if !needed && !races && !slices.Contains(last.footprint.Causes, i) {
			continue
		}
		last.latest = max(last.latest, i)
		last.after.Or(&last.after, &earlier.after).SetBit(&last.after, i, 1)
		if races {
			reverse(path, i)
		}
	}
}

// reverse makes sure that some execution takes the last step of the path before the one with the given index.
// That execution can begin with any step that the last one comes after, and that itself comes after none
// from the index on. If there is no such step, it begins with the last.
//
// The paper also accepts steps that the last does not come after. That is sound only if no option is
// ever woken by a step that it does not conflict with, and mayConflict and include both let that happen.
func reverse(path []*node, index int) {
	from, last := path[index], path[len(path)-1]
	var first *option
	for i := index + 1; i < len(path)-1; i++ {
		if !last.isAfter(i) || path[i].latest >= index {
			continue
		}
		first = from.option(path[i].process())
		if first.wanted || first.asleep {
			return
		}
	}
	if first == nil {
		first = from.option(last.process())
	}
	switch {
	case !first.triedEarlier():
		first.wanted = true
	case !last.footprint.covers(first.touched):
		// In front of the other step it touches more than it has here. Since it sleeps
		// there, no execution will show which further steps it then races with.
		from.wantAll()
	}
}
