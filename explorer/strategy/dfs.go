package strategy

// dfs walks the tree of all executions depth first: schedules, data choices,
// timers, faults and failovers. It does not prune equivalent orders, so it
// exhausts only small tests. Each walk visits the branches of a node from a
// random one on, so that batches which cannot finish differ.
type dfs struct {
	random
	path  []branch
	depth int
}

type branch struct{ first, tried, of int }

func (d *dfs) Start(it Iteration) {
	d.random.Start(it)
	if d.Exhausted() {
		d.path = d.path[:0]
	} else {
		d.path[len(d.path)-1].tried++
	}
	d.depth = 0
}

func (d *dfs) Exhausted() bool {
	d.path = d.path[:min(d.depth, len(d.path))]
	for len(d.path) > 0 && d.path[len(d.path)-1].tried == d.path[len(d.path)-1].of-1 {
		d.path = d.path[:len(d.path)-1]
	}
	return len(d.path) == 0
}

func (d *dfs) Next(step *Step) int { return d.Choose(len(step.Ready)) }

func (d *dfs) Choose(n int) int {
	if n == 1 {
		return 0
	}
	if d.depth == len(d.path) {
		d.path = append(d.path, branch{first: d.random.Choose(n), of: n})
	}
	b := d.path[d.depth]
	d.depth++
	return int((uint(b.first) + uint(b.tried)) % uint(n))
}
