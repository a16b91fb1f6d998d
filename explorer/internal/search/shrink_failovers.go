package search

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
)

func isFailover(d trace.Decision) bool { return d.Op.IsFailover() }

// dropFailovers leaves out failovers: first with all that the restarted service did, and then
// one by one, with the service doing the same without a restart.
func (e *scriptEditor) dropFailovers() {
	e.inEveryChunk(isFailover, e.dropper(isFailover))
	for i := len(e.script) - 1; i >= 0 && !e.spent(); i = min(i, len(e.script)) - 1 {
		if e.fits() && isFailover(e.script[i].Decision) {
			e.tryCast(e.survived(i))
		}
	}
}

// survived returns the script without the failover at index i, and its lineage. The machines of each later
// life of the service are played by those of the life before.
func (e *scriptEditor) survived(i int) ([]decide.Line, []uint64) {
	service, killed := e.script[i].Machine, uint64(1)
	for _, l := range e.script[:i] {
		if isFailover(l.Decision) && l.Machine == service {
			killed++
		}
	}
	lineage, before := slices.Clone(e.cast), numbersOf(e.cast)
	// recast has a machine and its descendants played by others. It reports whether there is such a machine.
	var recast func(machine, player uint64) bool
	recast = func(machine, player uint64) bool {
		number, ok := before[machine]
		if !ok {
			return false
		}
		lineage[number-1] = player
		for n := uint64(1); recast(sim.ChildLineage(machine, n), sim.ChildLineage(player, n)); {
			n++
		}
		return true
	}
	address := e.cast[service-1]
	for life := killed; recast(sim.ChildLineage(address, life+1), sim.ChildLineage(address, life)); {
		life++
	}

	// Two numbers may now stand for one machine, which a script knows only by the last.
	after := numbersOf(lineage)
	script := slices.Delete(slices.Clone(e.script), i, i+1)
	for j := range script {
		script[j].Machine = after[lineage[script[j].Machine-1]]
	}
	return script, lineage
}

// numbersOf returns the last number that has each lineage.
func numbersOf(lineage []uint64) map[uint64]int32 {
	numbers := make(map[uint64]int32, len(lineage))
	for i, key := range lineage {
		numbers[key] = int32(i + 1)
	}
	return numbers
}

// hastenFailovers moves each failover to earlier places, ever further back. What the service did
// in between is then gone, which fits if its next life would do that work again.
func (s *shrinker) hastenFailovers() {
	if !slices.ContainsFunc(s.prefix, isFailover) {
		return
	}
	e := s.editor()
	for i := 0; e != nil && i < len(e.script) && e.fits(); i++ {
		if isFailover(e.script[i].Decision) {
			e.hasten(i)
		}
	}
}

func (e *scriptEditor) hasten(i int) {
	failover := e.script[i]
	failover.Label = point.Any
	for to := i - 1; to > 0 && !e.spent(); to -= 1 + (i-to)/4 {
		if e.script[to].Op.IsStep() && e.tryScript(slices.Insert(slices.Delete(slices.Clone(e.script), i, i+1), to, failover)) {
			return
		}
	}
}

// crashInstead turns a Terminate into a crash, which takes no steps to halt.
func (e *scriptEditor) crashInstead() {
	for i := 0; i < len(e.script); i++ {
		if e.script[i].MayCrash {
			script := slices.Clone(e.script)
			script[i].Op = trace.Crash
			e.tryScript(script)
		}
	}
}
