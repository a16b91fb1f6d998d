package strategy

import (
	"math"
	"slices"
)

// ql learns to steer towards states that it has seldom seen (Mukherjee,
// Deligiannis, Biswas and Lal, "Learning-Based Controlled Concurrency Testing",
// 2020). It picks by a softmax over the Q-values of the hashed state, and after
// each iteration rewards every move with minus the visits of the state it led to.
//
// Unlike the paper, it skips steps with one ready task, leaves data choices to
// chance, and forgets all when its table is full.
type ql struct {
	random
	index   map[uint64]int32 // into states
	states  []qState
	values  []qValue
	path    []qMove
	options []int32
	weights []float64
}

const (
	learningRate = 0.3
	discount     = 0.7
	maxQValues   = 1 << 18
	// Among more ready tasks than this there is too much to learn, so the pick is random.
	mostOptions = 32
)

type qState struct {
	visits int32
	first  int32 // of its list of values, or -1
}

type qValue struct {
	task, next int32
	q          float64
}

type qMove struct{ state, value int32 }

func (l *ql) Start(it Iteration) {
	l.random.Start(it)
	l.learn()
	if l.index == nil || len(l.values) > maxQValues {
		l.index, l.states, l.values = map[uint64]int32{}, l.states[:0], l.values[:0]
	}
}

func (l *ql) learn() {
	for i := len(l.path) - 1; i >= 0; i-- {
		// The last move leads to the end, which is as well trodden as the move itself.
		after := l.states[l.path[min(i+1, len(l.path)-1)].state]
		best := math.Inf(-1)
		for v := after.first; v >= 0; v = l.values[v].next {
			best = max(best, l.values[v].q)
		}
		q := &l.values[l.path[i].value].q
		*q += learningRate * (-float64(after.visits) + discount*best - *q)
	}
	l.path = l.path[:0]
}

func (l *ql) Next(step *Step) int {
	if len(step.Ready) == 1 || len(step.Ready) > mostOptions {
		return l.random.Next(step)
	}
	hash := step.State()
	state, known := l.index[hash]
	if !known {
		state = int32(len(l.states))
		l.index[hash] = state
		l.states = append(l.states, qState{first: -1})
	}
	l.states[state].visits++
	l.options, l.weights = l.options[:0], l.weights[:0]
	for _, t := range step.Ready {
		v := l.value(&l.states[state], int32(t.ID))
		l.options, l.weights = append(l.options, v), append(l.weights, l.values[v].q)
	}
	next := l.softmax()
	l.path = append(l.path, qMove{state, l.options[next]})
	return next
}

func (l *ql) value(s *qState, task int32) int32 {
	for v := s.first; v >= 0; v = l.values[v].next {
		if l.values[v].task == task {
			return v
		}
	}
	l.values = append(l.values, qValue{task: task, next: s.first})
	s.first = int32(len(l.values) - 1)
	return s.first
}

// softmax picks an index of weights, which holds Q-values.
func (l *ql) softmax() int {
	top, sum := slices.Max(l.weights), 0.0
	for i, q := range l.weights {
		sum += math.Exp(q - top)
		l.weights[i] = sum
	}
	i, _ := slices.BinarySearch(l.weights, l.rand.Float64()*sum)
	return min(i, len(l.weights)-1)
}
