package strategy

import (
	"cmp"
	"slices"
)

// pct:D is probabilistic concurrency testing (Burckhardt, Kothari, Musuvathi
// and Nagarakatte, "A Randomized Scheduler with Probabilistic Guarantees of
// Finding Bugs", 2010). It runs the ready task with the highest of random
// priorities, and at D-1 random steps demotes the leader below all others.
//
// Unlike the paper, it counts only steps with a real choice, takes their number
// from earlier iterations, and puts each demoted task below those demoted before.
type pct struct {
	random
	depth    int
	priority []int64 // by task ID; drawn ones are positive
	lowest   int64
	changes  changePoints
}

func newPCT(depth int) Strategy { return &pct{depth: cmp.Or(depth, 3)} }

func (p *pct) Start(it Iteration) {
	p.random.Start(it)
	p.priority, p.lowest = p.priority[:0], 0
	p.changes.draw(it, p.depth-1)
}

func (p *pct) Next(step *Step) int {
	if len(step.Ready) == 1 {
		return 0
	}
	for range p.changes.due() {
		p.lowest--
		leader := step.Ready[p.leader(step)]
		p.priority[leader.ID] = p.lowest
	}
	return p.leader(step)
}

func (p *pct) leader(step *Step) int {
	best := 0
	for i, t := range step.Ready {
		for len(p.priority) <= t.ID {
			p.priority = append(p.priority, p.rand.Int64())
		}
		if p.priority[t.ID] > p.priority[step.Ready[best].ID] {
			best = i
		}
	}
	return best
}

// changePoints are random places among an iteration's steps with a real choice.
type changePoints struct {
	at         []int // ascending
	next, step int
}

func (c *changePoints) draw(it Iteration, n int) {
	c.at, c.next, c.step = c.at[:0], 0, 0
	for range min(n, it.Branches) {
		c.at = append(c.at, it.Rand.IntN(it.Branches))
	}
	slices.Sort(c.at)
}

// due moves on by one step, and returns how many points lie at it.
func (c *changePoints) due() int {
	first := c.next
	for c.next < len(c.at) && c.at[c.next] == c.step {
		c.next++
	}
	c.step++
	return c.next - first
}
