package strategy

import "cmp"

// rotate:N keeps the tasks in step: it runs the ready one that has waited longest. Processors
// of one speed behave so, and a random choice at each step almost never does for long.
// With probability 2^-N the task that has run falls behind, by a few steps or by very many.
type rotate struct {
	random
	mask uint64
	turn []int // by task ID: the ready task with the lowest runs
	now  int
}

// A task falls behind by up to 2^setbackDoublings steps.
const setbackDoublings = 10

func newRotate(n int) Strategy { return &rotate{mask: 1<<min(cmp.Or(n, 5), 63) - 1} }

func (r *rotate) Start(it Iteration) {
	r.random.Start(it)
	r.turn, r.now = r.turn[:0], 0
}

func (r *rotate) Next(step *Step) int {
	next := 0
	for i, t := range step.Ready {
		for len(r.turn) <= t.ID {
			r.turn = append(r.turn, r.now-r.rand.IntN(len(step.Ready)+1))
		}
		if r.turn[t.ID] < r.turn[step.Ready[next].ID] {
			next = i
		}
	}
	r.now++
	turn := r.now
	if r.rand.Uint64()&r.mask == 0 {
		turn += 1 + r.rand.IntN(2<<r.rand.IntN(setbackDoublings))
	}
	r.turn[step.Ready[next].ID] = turn
	return next
}
