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
}

func (s *shrinker) editScript() {
	if s.best.Cycle > 0 {
		return // A script does not keep the number of the step at which a cycle begins.
	}
	e := scriptEditor{shrinker: s}
	e.readScript()
	for before := (cost{steps: -1}); s.cost != before && !s.spent(); {
		before = s.cost
		e.zero(isMishap)
		e.dropFirstAttempts()
		e.dropTurns(trace.Op.IsFailover)
		e.crashInstead()
		e.dropTurns(func(op trace.Op) bool { return op == trace.Timer })
		e.dropTurns(trace.Op.IsStep)
		e.zero(isAmount)
	}
}

func (e *scriptEditor) readScript() {
	e.work += replay(e.engine, decide.Replay{Schedule: trace.Schedule{Decisions: e.prefix}, Confined: e.confined}, sim.Digests).Steps
	e.script = decide.Lines(e.engine)
}

// fits is false only if the test is nondeterministic.
func (e *scriptEditor) fits() bool { return len(e.script) == len(e.prefix) }

func (e *scriptEditor) tryScript(script []decide.Line) bool {
	prefix := make([]trace.Decision, len(script))
	for i, l := range script {
		prefix[i] = l.Decision
	}
	better := e.tryLines(prefix, script)
	if better {
		e.readScript()
	}
	return better
}

// zero gives the answers that pick selects their plainest value.
func (e *scriptEditor) zero(pick func(trace.Decision) bool) {
	e.inChunks(func(d trace.Decision) bool { return pick(d) && d.Value != 0 }, func(first, last int) bool {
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

// dropTurns leaves out whole turns. A handler that a later one has to wait for
// still runs, but only then, and with the plainest answers.
func (e *scriptEditor) dropTurns(pick func(trace.Op) bool) {
	e.inChunks(func(d trace.Decision) bool { return pick(d.Op) }, func(first, last int) bool {
		if !e.fits() || !e.script[last].Begins {
			return false
		}
		gone := map[int]bool{}
		for _, l := range e.script[first : last+1] {
			if l.Begins && pick(l.Op) {
				gone[l.Turn] = true
			}
		}
		return e.tryScript(slices.DeleteFunc(slices.Clone(e.script), func(l decide.Line) bool { return gone[l.Turn] }))
	})
}

// longestAttempt is how many turns may lie between an attempt and its retry.
const longestAttempt = 6

// dropFirstAttempts takes each handler for the retry of an earlier one of its
// machine that led to it, and has what came of the retry come of that one.
func (e *scriptEditor) dropFirstAttempts() {
	for i := len(e.script) - 1; i >= 0 && !e.spent(); i = min(i, len(e.script)) - 1 {
		retry := e.script[i]
		if !retry.Begins || retry.Op != trace.Run {
			continue
		}
		var between []int
		for l := retry; l.Cause() != 0 && len(between) <= longestAttempt; between = append(between, l.Turn) {
			cause := l.Cause()
			l = e.script[slices.IndexFunc(e.script, func(l decide.Line) bool { return l.Turn == cause })]
			if l.Op == trace.Run && l.Machine == retry.Machine && e.tryScript(e.spliced(l.Turn, between, retry.Turn)) {
				break
			}
		}
	}
}

// spliced returns the script with the first turn's handler and the retry's tasks as one turn.
func (e *scriptEditor) spliced(first int, between []int, retry int) []decide.Line {
	script := slices.DeleteFunc(slices.Clone(e.script), func(l decide.Line) bool {
		inTask := l.Sub != 0
		return l.Turn == first && inTask || slices.Contains(between, l.Turn) || l.Turn == retry && !inTask
	})
	for i := range script {
		script[i].Inherit(retry, first)
	}
	return script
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
