package liveness

import "github.com/pswb/pswb/internal/callers"

// A Lasso looks for a fair cycle with an obligation open. That is a stretch which
// ends in the state that it began in, has no fault, failover or early timeout, gives
// every ready machine and armed timer its turn, and takes each choice every way.
//
// A hash cannot see a handler's local variables, so a cycle is only a suspect until
// forcing it has confirmed it. The zero Lasso is ready to use.
type Lasso struct {
	// Work counts what has been compared, so that the caller can keep to a budget.
	Work int

	visits  []visit        // since the last Reset
	latest  map[uint64]int // by state: its last index in visits
	choices []Choice       // since the last Reset
}

type visit struct {
	step     int
	choices  int // how many there had been
	previous int // the index of the same state's visit before, or -1
}

// A Choice is an answer to Bool or Intn.
type Choice struct {
	Question Question
	Value    int
}

// A Question says who asked, where, and among how many values.
type Question struct {
	Machine int
	Site    callers.Mark
	N       int
}

// Reset says that no cycle may span this moment.
func (l *Lasso) Reset() {
	if len(l.visits) > 0 {
		clear(l.latest)
	}
	l.visits, l.choices = l.visits[:0], l.choices[:0]
}

// Chose notes a choice.
func (l *Lasso) Chose(c Choice) { l.choices = append(l.choices, c) }

// Visit notes the state after a step, and reports whether it has been seen before.
func (l *Lasso) Visit(state uint64, step int) bool {
	if l.latest == nil {
		l.latest = map[uint64]int{}
	}
	previous, seen := l.latest[state]
	if !seen {
		previous = -1
	}
	l.latest[state] = len(l.visits)
	l.visits = append(l.visits, visit{step, len(l.choices), previous})
	return seen
}

// Cycle returns the step after which the shortest fair cycle begins that ends at the
// last visit. That step lies from earliest to latest. Cycle gives up once Work exceeds limit.
func (l *Lasso) Cycle(earliest, latest, limit int) (after int, found bool) {
	for i := l.visits[len(l.visits)-1].previous; i >= 0 && l.visits[i].step >= earliest; i = l.visits[i].previous {
		v := l.visits[i]
		l.Work += 1 + len(l.choices) - v.choices
		if l.Work > limit {
			break
		}
		if v.step <= latest && GoEveryWay(l.choices[v.choices:]) {
			return v.step, true
		}
	}
	return 0, false
}

// GoEveryWay reports whether each question among the choices got every possible answer.
func GoEveryWay(choices []Choice) bool {
	seen, answers := map[Choice]bool{}, map[Question]int{}
	for _, c := range choices {
		if !seen[c] {
			seen[c] = true
			answers[c.Question]++
		}
	}
	for q, n := range answers {
		if n < q.N {
			return false
		}
	}
	return true
}
