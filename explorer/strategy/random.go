package strategy

import "math/rand/v2"

// random picks uniformly among the ready tasks. Other strategies embed it for
// their data choices.
type random struct{ rand *rand.Rand }

func (r *random) Start(it Iteration) { r.rand = it.Rand }

func (r *random) Next(step *Step) int { return r.Choose(len(step.Ready)) }

func (r *random) Choose(n int) int {
	if n == 1 {
		return 0
	}
	return r.rand.IntN(n)
}
