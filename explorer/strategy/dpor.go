package strategy

import "github.com/pswb/pswb/explorer/internal/dpor"

// reducing is the strategy dpor. It tries all that dfs tries, but for the executions that
// differ only in the order of steps which do not conflict. Package dpor names its paper.
//
// The explorer calls Reduce, and then leaves the order of steps to the walk. If it does not,
// or once the walk has been given up, the strategy is dfs.
type reducing struct {
	dfs
	walk    dpor.Walk
	walking bool // in this iteration
}

func (r *reducing) Start(it Iteration) {
	r.walking = false
	r.dfs.Start(it)
}

func (r *reducing) Reduce() *dpor.Walk {
	r.walking = r.walk.Stuck() == ""
	if !r.walking {
		return nil
	}
	return &r.walk
}

func (r *reducing) Choose(n int) int {
	if r.walking {
		return r.walk.Choose(n)
	}
	return r.dfs.Choose(n)
}

func (r *reducing) Exhausted() bool {
	if r.walking {
		return r.walk.Exhausted()
	}
	return r.dfs.Exhausted()
}
