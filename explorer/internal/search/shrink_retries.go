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
	turns := turnsOf(e.script)
	for i := len(e.script) - 1; i >= 0 && !e.spent(); i = min(i, len(e.script)) - 1 {
		if retry := e.script[i]; retry.Begins && retry.Op == trace.Run && e.dropAttemptsBefore(retry, turns) {
			turns = turnsOf(e.script)
		}
	}
}

// dropAttemptsBefore follows the causes of a retry back. An earlier turn counts as an
// attempt only if something went wrong in it or since, or if a timer has fired since.
func (e *scriptEditor) dropAttemptsBefore(retry decide.Line, turns map[int]turn) bool {
	var between []int
	setback := false
	for l := retry; l.Cause() != 0 && len(between) <= longestAttempt; between = append(between, l.Turn) {
		cause := turns[l.Cause()]
		l, setback = cause.first, setback || cause.setback
		if !setback || l.Op != trace.Run || l.Machine != retry.Machine {
			continue
		}
		if e.tryScript(e.spliced(l.Turn, between, retry.Turn)) || e.tryScript(e.postponed(l, between, retry.Turn)) {
			return true
		}
	}
	return false
}

// A turn sums up the lines that have one Turn.
type turn struct {
	first   decide.Line
	setback bool // it is a timer's, or has a mishap
}

func turnsOf(script []decide.Line) map[int]turn {
	turns := map[int]turn{}
	for _, l := range script {
		t, known := turns[l.Turn]
		if !known {
			t.first = l
		}
		t.setback = t.setback || isTimer(l.Decision) || isMishap(l.Decision)
		turns[l.Turn] = t
	}
	return turns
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
