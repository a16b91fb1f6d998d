package crew

import (
	"slices"
	"time"

	"github.com/pswb/pswb/internal/job"
)

// A lease is a batch that has been handed out and is not finished. Its fields
// but the batch are guarded by the Crew's mu.
type lease struct {
	job.Batch
	holders  int
	copies   int       // how often it was handed out again for being late
	since    time.Time // when it was last handed out
	reported int       // the most iterations that a holder has reported
	fatal    bool      // a holder has died
	finished bool
}

// pace is how fast finished batches went.
type pace struct {
	spent      time.Duration
	iterations int
}

// late reports whether the batch has taken far longer than others like it.
func (p pace) late(l *lease) bool {
	const leastPatience, slack = 2 * time.Second, 5
	if p.iterations == 0 {
		return false
	}
	usual := p.spent.Seconds() / float64(p.iterations) * float64(l.Count)
	return time.Since(l.since).Seconds() > max(leastPatience.Seconds(), slack*usual)*float64(l.copies+1)
}

// take returns a batch to run, and whether a worker has died in it before. If
// there is none just now, it returns a channel to wait on.
func (c *Crew) take(held []*lease) (l *lease, fatal bool, changed <-chan struct{}) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if l = c.overdue(held); l != nil {
		l.copies++
	} else if b, ok := c.search.Next(); !ok {
		return nil, false, c.changed
	} else if i, known := c.find(b); known {
		l = c.leases[i]
	} else {
		l = &lease{Batch: b}
		c.leases = append(c.leases, l)
	}
	l.holders++
	l.since = time.Now()
	return l, l.fatal, nil
}

// overdue returns a late batch for a second worker to race for. It looks only
// at the oldest few, which is where a late one ends up.
func (c *Crew) overdue(held []*lease) *lease {
	const oldest = 16
	for _, l := range c.leases[:min(oldest, len(c.leases))] {
		if l.holders > 0 && c.search.Needs(l.Batch) && !slices.Contains(held, l) && c.pace.late(l) {
			return l
		}
	}
	return nil
}

func (c *Crew) find(b job.Batch) (int, bool) {
	return slices.BinarySearchFunc(c.leases, b.Index, func(l *lease, index int) int { return l.Index - index })
}

func (c *Crew) progress(l *lease, r job.Result) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if r.Iterations > l.reported {
		l.reported = r.Iterations
		c.search.Progress(l.Batch, r)
		c.notice(r)
	}
}

func (c *Crew) finish(l *lease, r job.Result, took time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if l.holders--; l.finished {
		return
	}
	l.finished = true
	i, _ := c.find(l.Batch)
	c.leases = slices.Delete(c.leases, i, i+1)
	c.pace.spent += took
	c.pace.iterations += r.Iterations
	c.search.Finish(l.Batch, r)
	c.notice(r)
	if c.search.Done() {
		c.endSearch()
	} else if len(c.leases) == 0 { // a sweep may have planned more
		c.wake()
	}
}

// giveBack lets go of unfinished batches. Once the search has ended nobody will
// run them again, so their progress stands.
func (c *Crew) giveBack(leases ...*lease) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, l := range leases {
		if l.holders--; l.holders == 0 && !l.finished && c.searching.Err() == nil {
			l.reported = 0
			c.search.GiveBack(l.Batch)
			c.wake()
		}
	}
}

func (c *Crew) wake() {
	close(c.changed)
	c.changed = make(chan struct{})
}

// needs reports whether the result of a batch is still awaited.
func (c *Crew) needs(l *lease) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return !l.finished && c.search.Needs(l.Batch) && c.err == nil
}

// notice wakes the explainer if r holds a find that is new to it.
func (c *Crew) notice(r job.Result) {
	if slices.ContainsFunc(r.Finds, func(f job.Find) bool { return !c.explained[f.Key] }) {
		select {
		case c.found <- struct{}{}:
		default:
		}
	}
}
