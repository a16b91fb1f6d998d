package strategy

// pos is partial order sampling (Yuan, Yang and Gu, "Partial Order Aware
// Concurrency Sampling", 2018). Each pending operation has a random priority,
// and the highest runs. Those that race with it then draw again, so orders that
// differ only in independent steps are not sampled over and over. Two
// operations race if they touch the same inbox, or both a shared object.
type pos struct {
	random
	priority []uint64 // by task ID; 0 until its pending operation has drawn
}

func (p *pos) Start(it Iteration) {
	p.random.Start(it)
	p.priority = p.priority[:0]
}

func (p *pos) Next(step *Step) int {
	best := 0
	for i, t := range step.Ready {
		for len(p.priority) <= t.ID {
			p.priority = append(p.priority, 0)
		}
		if p.priority[t.ID] == 0 {
			p.priority[t.ID] = p.rand.Uint64() | 1
		}
		if p.priority[t.ID] > p.priority[step.Ready[best].ID] {
			best = i
		}
	}
	for _, t := range step.Ready {
		if t.Target == step.Ready[best].Target {
			p.priority[t.ID] = 0
		}
	}
	return best
}
