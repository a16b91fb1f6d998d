package search

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/trace"
)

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
			if l.Op != trace.Run || l.Machine != retry.Machine || !e.setback(l.Turn, between) {
				continue
			}
			if e.tryScript(e.spliced(l.Turn, between, retry.Turn)) || e.tryScript(e.postponed(l, between, retry.Turn)) {
				break
			}
		}
	}
}

// spliced returns the script with the first turn's handler and the retry's tasks as one turn.
func (e *scriptEditor) spliced(first int, between []int, retry int) []decide.Line {
	script := e.less(func(l decide.Line) bool {
		inTask := l.Sub != 0
		return l.Turn == first && inTask || slices.Contains(between, l.Turn) || l.Turn == retry && !inTask
	})
	for i := range script {
		script[i].Inherit(retry, first)
	}
	return script
}

// setback reports whether a timer has fired, or something has gone wrong, in the first turn or those between.
func (e *scriptEditor) setback(first int, between []int) bool {
	return slices.ContainsFunc(e.script, func(l decide.Line) bool {
		if slices.Contains(between, l.Turn) {
			return l.Op == trace.Timer || isMishap(l.Decision)
		}
		return l.Turn == first && isMishap(l.Decision)
	})
}

// postponed returns the script with the retry in place of the first attempt. It keeps its
// own time and answers, which fits if it got through only because it came later.
func (e *scriptEditor) postponed(first decide.Line, between []int, retry int) []decide.Line {
	ownSteps := func(turn int) (indexes []int) {
		for i, l := range e.script {
			if l.Turn == turn && l.Op == trace.Run {
				indexes = append(indexes, i)
			}
		}
		return indexes
	}
	// The first turn may have done other things before its attempt. Those stay where they are.
	firstSteps, retrySteps := ownSteps(first.Turn), ownSteps(retry)
	attempt := firstSteps[max(0, len(firstSteps)-len(retrySteps))]
	var script []decide.Line
	for i, l := range e.script {
		switch {
		case l.Turn == first.Turn && i >= attempt, slices.Contains(between, l.Turn):
			continue
		case i == retrySteps[0] && attempt == firstSteps[0]:
			l.StandIn(first)
		case i == retrySteps[0]:
			l.Begins = false
		}
		l.Inherit(retry, first.Turn)
		script = append(script, l)
	}
	return script
}
