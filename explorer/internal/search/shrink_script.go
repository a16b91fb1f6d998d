package search

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
)

// A scriptEditor shrinks the prefix as a script, in which what is left keeps its
// meaning: see decide.Line. That is what removes a fault, a timeout or a whole
// request from a protocol, along with all that came of it.
type scriptEditor struct {
	*shrinker
	script []decide.Line // beside the prefix
	cast   []uint64      // the lineage of the script's machines; it is the shrinker's, unless the test is nondeterministic
}

// hasScript is false for a cycle, since a script does not keep the number of the step at which that begins.
func (s *shrinker) hasScript() bool { return s.best.Cycle == 0 }

// editor returns an editor of the best schedule, or nil if that has no script.
func (s *shrinker) editor() *scriptEditor {
	if !s.hasScript() || s.spent() {
		return nil
	}
	e := &scriptEditor{shrinker: s}
	e.readScript()
	return e
}

// editScript drops mishaps, retries and the rounds that timers begin.
func (s *shrinker) editScript() {
	e := s.editor()
	if e == nil {
		return
	}
	e.zero(isMishap)
	e.dropFailovers()
	e.crashInstead()
	e.inEveryChunk(isTimer, e.dropper(isTimer))
	e.dropFirstAttempts()
	e.zero(isAmount)
}

func isTimer(d trace.Decision) bool { return d.Op == trace.Timer }

// dropTurns leaves out runs of turns of any kind.
func (s *shrinker) dropTurns() {
	if e := s.editor(); e != nil {
		e.inChunks(1, func(i int) bool { return e.fits() && e.script[i].Begins }, e.dropper(func(trace.Decision) bool { return true }))
	}
}

// postponeMachines moves all steps of one machine to the end. The violation may then come in the first of them.
func (s *shrinker) postponeMachines() {
	e := s.editor()
	for _, key := range s.activeMachines() {
		if e == nil || s.spent() {
			return
		}
		own := func(l decide.Line) bool { return e.cast[l.Machine-1] == key }
		other := func(l decide.Line) bool { return !own(l) }
		e.tryScript(slices.Concat(e.less(own), e.less(other)))
	}
}

// less returns the script without the lines that drop picks.
func (e *scriptEditor) less(drop func(decide.Line) bool) []decide.Line {
	return slices.DeleteFunc(slices.Clone(e.script), drop)
}

func (e *scriptEditor) readScript() {
	e.work += replay(e.engine, decide.Replay{Schedule: trace.Schedule{Decisions: e.prefix}, Confined: e.confined}, sim.Causes).Steps
	e.script, e.cast = decide.Lines(e.engine), e.engine.Lineage()
}

// fits is false only if the test is nondeterministic.
func (e *scriptEditor) fits() bool { return len(e.script) == len(e.prefix) }

func (e *scriptEditor) tryScript(script []decide.Line) bool { return e.tryCast(script, e.cast) }

// tryCast is tryScript with the script's machines played by those of the given lineage.
func (e *scriptEditor) tryCast(script []decide.Line, lineage []uint64) bool {
	prefix := make([]trace.Decision, len(script))
	for i, l := range script {
		prefix[i] = l.Decision
	}
	better := e.tryLines(prefix, script, lineage)
	if better {
		e.readScript()
	}
	return better
}

// zero gives the answers that pick selects their plainest value.
func (e *scriptEditor) zero(pick func(trace.Decision) bool) {
	e.inEveryChunk(func(d trace.Decision) bool { return pick(d) && d.Value != 0 }, func(first, last int) bool {
		if !e.fits() {
			return false
		}
		script := slices.Clone(e.script)
		for i := first; i <= last; i++ {
			if pick(script[i].Decision) {
				script[i].Value = 0
			}
		}
		return e.tryScript(script)
	})
}

// dropper returns an edit that leaves out the turns whose first steps pick selects. A handler
// that a later one has to wait for still runs, but only then, and with the plainest answers.
func (e *scriptEditor) dropper(pick func(trace.Decision) bool) func(first, last int) bool {
	return func(first, last int) bool {
		if !e.fits() {
			return false
		}
		gone := map[int]bool{}
		for _, l := range e.script[first : last+1] {
			if l.Begins && pick(l.Decision) {
				gone[l.Turn] = true
			}
		}
		return e.tryScript(e.less(func(l decide.Line) bool { return gone[l.Turn] }))
	}
}
