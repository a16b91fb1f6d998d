package pool

import (
	"context"
	"fmt"
	"time"
)

// startPatience is how long a worker may take to start, while others are at work, before
// it is missed. A process on this machine needs a small part of that.
const startPatience = 2 * time.Second

// acquire waits for a worker that can search. If the search ends first, and the
// worker has had time enough, it is counted as one that never started.
func (p *Pool) acquire(ctx context.Context) (Worker, error) {
	asked := time.Now()
	w, err := p.plan.Acquire(ctx)
	if err == nil || ctx.Err() == nil {
		return w, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.began.IsZero() && min(time.Since(asked), time.Since(p.began)) >= startPatience {
		p.unstarted++
	}
	return nil, err
}

// unstartedWarning tells of the workers that never started. The caller holds mu.
func (p *Pool) unstartedWarning() string {
	return fmt.Sprintf("workers that never started: %d of %d; if --exec waits for a cluster, ask for no more than it has room for, "+
		"and inside a Slurm allocation use 'srun -u -N1 -n1 --exact'", p.unstarted, p.plan.Workers)
}
