package pool

import (
	"slices"
	"time"

	"github.com/pswb/pswb/internal/job"
)

// A lease is a batch that has been handed out and is not finished. Its fields
// but the batch are guarded by the Pool's mu.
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
	// Running a batch twice wastes a worker, so a short stall must not count.
	const minWait, slack = 2 * time.Second, 5
	if p.iterations == 0 {
		return false
	}
	usual := p.spent.Seconds() / float64(p.iterations) * float64(l.Count)
	return time.Since(l.since).Seconds() > max(minWait.Seconds(), slack*usual)*float64(l.copies+1)
}

// take returns a batch to run, and whether a worker has died in it before. If
// there is none just now, it returns a channel to wait on.
func (p *Pool) take(held []*lease) (l *lease, fatal bool, changed <-chan struct{}) {
	p.mu.Lock()
	defer p.mu.Unlock()
	l = p.overdue(held)
	if l != nil {
		l.copies++
	} else {
		b, ok := p.search.Next()
		if !ok {
			return nil, false, p.changed
		}
		i, known := p.find(b)
		if !known {
			p.leases = slices.Insert(p.leases, i, &lease{Batch: b})
		}
		l = p.leases[i]
	}
	l.holders++
	l.since = time.Now()
	return l, l.fatal, nil
}

// overdue returns a late batch for a second worker to race for. It looks only
// at the oldest few, which is where a late one ends up.
func (p *Pool) overdue(held []*lease) *lease {
	const oldest = 16
	for _, l := range p.leases[:min(oldest, len(p.leases))] {
		if l.holders > 0 && p.search.Needs(l.Batch) && !slices.Contains(held, l) && p.pace.late(l) {
			return l
		}
	}
	return nil
}

func (p *Pool) find(b job.Batch) (int, bool) {
	return slices.BinarySearchFunc(p.leases, b.Index, func(l *lease, index int) int { return l.Index - index })
}

func (p *Pool) progress(l *lease, r job.Result) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if r.Iterations > l.reported {
		l.reported = r.Iterations
		p.search.Progress(l.Batch, r)
		p.notice(l.Batch, r)
	}
}

func (p *Pool) finish(l *lease, r job.Result, took time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	l.holders--
	if l.finished {
		return
	}
	l.finished = true
	i, _ := p.find(l.Batch)
	p.leases = slices.Delete(p.leases, i, i+1)
	p.pace.spent += took
	p.pace.iterations += r.Iterations
	p.search.Finish(l.Batch, r)
	p.notice(l.Batch, r)
	p.startBeside()
	if p.search.Done() {
		p.complete = p.searching.Err() == nil && !p.search.CutShort() // Once it has ended, batches finish early.
		p.endSearch()
	} else if len(p.leases) == 0 { // a sweep may have planned more
		p.wake()
	}
}

// giveBack lets go of unfinished batches. Once the search has ended nobody will
// run them again, so their progress stands.
func (p *Pool) giveBack(leases ...*lease) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, l := range leases {
		l.holders--
		if l.holders == 0 && !l.finished && p.searching.Err() == nil {
			l.reported = 0
			p.search.GiveBack(l.Batch)
			p.wake()
		}
	}
}

func (p *Pool) wake() {
	close(p.changed)
	p.changed = make(chan struct{})
}

// needs reports whether the result of a batch is still awaited.
func (p *Pool) needs(l *lease) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return !l.finished && p.search.Needs(l.Batch) && p.err == nil
}

// notice notes what b has reached, and wakes the explainer if r holds a find that is new to it.
func (p *Pool) notice(b job.Batch, r job.Result) {
	if p.plan.Witness {
		p.witnesses.Note(b, r)
	}
	if slices.ContainsFunc(r.Finds, func(f job.Find) bool { return p.explained[f.Key] == nil }) {
		select {
		case p.found <- struct{}{}:
		default:
		}
	}
}
