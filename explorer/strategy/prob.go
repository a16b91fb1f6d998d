package strategy

import "cmp"

// prob:N stays with the running task, except that with probability 2^-N it
// picks uniformly among all. It gives one machine long runs ahead of the others.
type prob struct {
	random
	mask uint64
}

func newProb(n int) Strategy { return &prob{mask: 1<<min(cmp.Or(n, 3), 63) - 1} }

func (p *prob) Next(step *Step) int {
	if step.Last >= 0 && (len(step.Ready) == 1 || p.rand.Uint64()&p.mask != 0) {
		return step.Last
	}
	return p.random.Next(step)
}
