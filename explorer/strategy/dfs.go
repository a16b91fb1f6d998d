package strategy

import "slices"

// dfs walks the tree of all executions depth first: schedules, data choices,
// timers, faults and failovers. It does not prune equivalent orders, so it
// exhausts only small tests. Each walk visits the branches of a node from a
// random one on, so that batches which cannot finish differ.
//
// One walk could spend the whole search beneath a first choice that hides no bug. So after each
// stint a walk gives its topmost untried branches to a new one, and the walks take turns.
type dfs struct {
	random
	path    []branch
	depth   int
	runs    int
	waiting [][]branch // the other walks, each with the path to its next execution
}

// A branch is a node on a walk's path. The walk makes its tries up to the last.
type branch struct{ first, tried, last int }

const (
	stint = 100 // executions
	// mostBranches bounds the memory of the waiting walks.
	mostBranches = 1 << 18
)

func (d *dfs) Start(it Iteration) {
	d.random.Start(it)
	d.backUp()
	if len(d.path) > 0 {
		d.path[len(d.path)-1].tried++
		if d.runs%stint == 0 {
			d.giveWay()
		}
	}
	if len(d.path) == 0 && len(d.waiting) > 0 {
		d.path = d.waiting[0]
		d.waiting = slices.Delete(d.waiting, 0, 1)
	}
	d.depth = 0
	d.runs++
}

// backUp shortens the path to its deepest branch that has a try left.
func (d *dfs) backUp() {
	d.path = d.path[:min(d.depth, len(d.path))]
	for len(d.path) > 0 && !d.path[len(d.path)-1].open() {
		d.path = d.path[:len(d.path)-1]
	}
}

func (b branch) open() bool { return b.tried < b.last }

// giveWay splits the present walk if there is room, and lets it wait.
func (d *dfs) giveWay() {
	top := slices.IndexFunc(d.path, branch.open)
	if top >= 0 && len(d.waiting)*len(d.path) < mostBranches {
		rest := slices.Clone(d.path[:top+1])
		rest[top].tried++
		d.path[top].last = d.path[top].tried
		d.waiting = append(d.waiting, rest)
	}
	d.waiting, d.path = append(d.waiting, d.path), nil
}

func (d *dfs) Exhausted() bool {
	d.backUp()
	return len(d.path) == 0 && len(d.waiting) == 0
}

func (d *dfs) Next(step *Step) int { return d.Choose(len(step.Ready)) }

func (d *dfs) Choose(n int) int {
	if n == 1 {
		return 0
	}
	if d.depth == len(d.path) {
		d.path = append(d.path, branch{first: d.random.Choose(n), last: n - 1})
	}
	b := d.path[d.depth]
	d.depth++
	return int((uint(b.first) + uint(b.tried)) % uint(n))
}
