package sim

import (
	"slices"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/value"
)

// A lasso looks for a fair cycle with an obligation open: a stretch that ends in
// the state it began in, with no fault, failover or early timeout, in which
// every ready machine and armed timer gets its turn and each choice goes every
// way. The hash cannot see a handler's local variables, so what it finds is only
// a suspect until forcing it has confirmed it.
type lasso struct {
	on      bool
	states  tracker
	visits  []visit          // since the stretch was last spoilt
	latest  map[uint64]int32 // a state's last index in visits
	answers []answer
	hasher  value.Hasher
	budget  int // the hasher's Work at which this execution gives up
}

type visit struct {
	step, answers int
	previous      int32 // the same state's visit before, or -1
}

// An answer is a data choice, and who asked where.
type answer struct {
	question question
	value    int
}

type question struct {
	machine int32
	site    callers.Mark
	n       int
}

// lassoWork is the most nodes that one execution hashes.
const lassoWork = 200_000

func (l *lasso) reset(on bool) {
	l.on, l.states, l.budget = on, tracker{dirty: l.states.dirty[:0]}, l.hasher.Work+lassoWork
	l.spoil()
}

// spoil says that no cycle may span this moment.
func (l *lasso) spoil() {
	if len(l.visits) > 0 {
		clear(l.latest)
	}
	l.visits, l.answers = l.visits[:0], l.answers[:0]
}

// LassoWork returns how many nodes the engine has hashed in looking for cycles.
func (e *Engine) LassoWork() int { return e.lasso.hasher.Work }

func (e *Engine) noteAnswer(d trace.Decision, n int) {
	switch {
	case d.Op == trace.Choice:
		e.lasso.answers = append(e.lasso.answers, answer{question{d.Machine, *callers.Here(), n}, d.Value})
	case d.Value != 0:
		e.lasso.spoil()
		e.forced.spoilt = true
	}
}

// goEveryWay reports whether each question among answers got every possible answer.
func goEveryWay(answers []answer) bool {
	missing := map[question]int{}
	seen := map[answer]bool{}
	for _, a := range answers {
		if _, known := missing[a.question]; !known {
			missing[a.question] = a.question.n
		}
		if !seen[a] {
			seen[a] = true
			missing[a.question]--
		}
	}
	for _, n := range missing {
		if n > 0 {
			return false
		}
	}
	return true
}

// fairSince returns the last step after which every ready thread and armed timer has had its turn.
func (e *Engine) fairSince() int {
	since := e.step
	for _, t := range e.ready {
		since = min(since, t.since)
	}
	for _, t := range e.timers.heap {
		since = min(since, t.armedAt)
	}
	return since - 1
}

// watchForCycle looks at the state between two steps.
func (e *Engine) watchForCycle() {
	l := &e.lasso
	if e.owed == 0 {
		l.spoil()
		return
	}
	if l.latest == nil {
		l.latest = map[uint64]int32{}
	}
	hash := e.deepHash()
	previous, seen := l.latest[hash]
	if !seen {
		previous = -1
	} else if start, ok := e.cycleStart(previous); ok {
		e.Suspect = &trace.Schedule{Decisions: slices.Clone(e.Decisions), Cycle: start + 1}
	}
	l.latest[hash] = int32(len(l.visits))
	l.visits = append(l.visits, visit{e.step, len(l.answers), previous})
	l.on = e.Suspect == nil && l.hasher.Work < l.budget
}

// cycleStart returns the step after which the shortest fair cycle begins that
// ends now, among the earlier visits of this state.
func (e *Engine) cycleStart(index int32) (int, bool) {
	l, fair, oldest := &e.lasso, e.fairSince(), e.step
	for _, o := range e.obligations() {
		oldest = min(oldest, o.Since)
	}
	for ; index >= 0 && l.visits[index].step >= oldest; index = l.visits[index].previous {
		v := l.visits[index]
		if l.hasher.Work += 1 + len(l.answers) - v.answers; l.hasher.Work > l.budget {
			break
		}
		if v.step <= fair && goEveryWay(l.answers[v.answers:]) {
			return v.step, true
		}
	}
	return 0, false
}
