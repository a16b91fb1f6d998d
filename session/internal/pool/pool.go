// Package pool runs one job.Search on a pool of workers. It leases batches to them,
// hands out again what a lost or slow worker leaves undone, traces a death to the
// step that caused it, and has each find explained. It starts no process itself.
package pool

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/internal/wire"
	"github.com/pswb/pswb/session/internal/worker"
)

// A Worker answers requests about one test. A *worker.Process is one.
type Worker interface {
	Send(wire.Request)
	Replies() <-chan wire.Reply
	Dismiss()
	End() worker.Exit
}

// A Source supplies a worker that is ready.
type Source func(context.Context) (Worker, error)

// A Plan says what to search, and where workers come from.
type Plan struct {
	Settings job.Settings
	From     job.Position
	Workers  int
	Err      error // if set, the search fails with it before it begins
	Witness  bool  // Snapshots have Witnesses

	Acquire Source       // for searching
	Release func(Worker) // takes back such a worker once it is idle
	Fresh   Source       // a new process on this machine, for diagnosing a death or explaining a find
	// Save completes each violation before a Snapshot shows it. It is called from one goroutine.
	Save func(*Violation)

	// These judge what lies outside the search. Each may be nil.
	// Before runs first. Its violations count as the search's own.
	Before func(context.Context) Judgement
	// Beside runs while the search goes on, once that has had BesideFrom iterations in all.
	Beside     func(context.Context) Judgement
	BesideFrom int
	// After runs last, unless the search was stopped.
	After func(context.Context, Snapshot) Judgement
}

// A Pool is a search of one test, under way or over. It is safe for concurrent use.
type Pool struct {
	plan Plan
	// stopped ends when Stop is called. searching also ends when the search is complete,
	// has failed or is out of time. finished ends once every find has been explained.
	stopped, searching, finished  context.Context
	stop, endSearch, markFinished context.CancelFunc
	found                         chan struct{}            // wakes the explainer
	searched                      chan struct{}            // closed when every worker has been let go
	diagnosing                    sync.Mutex               // one death is diagnosed at a time
	working                       atomic.Int32             // workers that have started and are still there
	shrinking                     atomic.Pointer[job.Find] // the one that a worker is shrinking, or nil

	mu           sync.Mutex
	search       *job.Search
	total        job.Result // as last added up
	totalExpires time.Time
	witnesses    job.WitnessLog
	leases       []*lease      // of the unfinished batches, lowest first
	changed      chan struct{} // closed, and replaced, when there may be work for the idle
	pace         pace
	began, ended time.Time
	complete     bool
	lost         int
	unstarted    int   // workers that were still awaited when the search ended
	slotErr      error // why a slot has been left empty
	deaths       []death
	explained    map[string]*Violation // by key
	outside      Judgement             // the sum of those so far
	beside       sync.WaitGroup
	besideBegun  bool
	err          error
}

// A Snapshot is the state of a Pool at one moment. Nothing in it changes afterwards.
type Snapshot struct {
	Settings job.Settings // in force: those asked for, over the test's own
	Result   job.Result   // of this search alone; job.Sum adds it to earlier ones
	Position job.Position // from which another goes on
	// Witnesses lead to what Result has reached, if the Plan asks for them.
	Witnesses job.Witnesses
	// Violations holds those of Result.Finds that have been explained: all, once Finished.
	Violations []Violation
	Elapsed    time.Duration // spent searching
	Workers    int           // that have started and are still there
	Shrinking  bool          // a worker is shrinking a find, which Preview tells meanwhile
	Finished   bool
	Skipped    string // if the test's body has skipped it, the reason
	Complete   bool   // it has run all that was planned: no find, time limit or Stop has ended it
	Err        error  // what has ended it, other than a violation, a limit or Stop
}

// Start begins the search.
func Start(plan Plan) *Pool {
	p := &Pool{
		plan: plan, search: job.NewSearch(plan.Settings, plan.From),
		found: make(chan struct{}, 1), searched: make(chan struct{}), changed: make(chan struct{}),
		explained: map[string]*Violation{},
	}
	p.stopped, p.stop = context.WithCancel(context.Background())
	p.searching, p.endSearch = context.WithCancel(p.stopped)
	p.finished, p.markFinished = context.WithCancel(context.Background())
	p.fail(plan.Err)
	go func() {
		p.judgeBefore()
		p.runSlots()
		close(p.searched)
	}()
	go func() {
		p.explainAll()
		p.judgeAfter()
		p.stop()
		p.markFinished()
	}()
	return p
}

// Stop ends the search soon. What has been found is still explained.
func (p *Pool) Stop() { p.stop() }

// Done is closed when the search is over and its finds are explained.
func (p *Pool) Done() <-chan struct{} { return p.finished.Done() }

// Wait returns the final Snapshot.
func (p *Pool) Wait() Snapshot {
	<-p.Done()
	return p.Snapshot()
}

// Snapshot returns the state so far. It does no I/O, and its cost grows only
// with the number of coverage rows and workers.
func (p *Pool) Snapshot() Snapshot {
	p.mu.Lock()
	defer p.mu.Unlock()
	// Adding up the batches blocks every worker, so a total is reused for ten times as long as it took.
	const reuse = 10
	if now := time.Now(); !now.Before(p.totalExpires) || !p.ended.IsZero() {
		p.total = p.search.Total()
		p.totalExpires = now.Add(reuse * time.Since(now))
	}
	s := Snapshot{Settings: p.plan.Settings, Result: p.total, Position: p.search.Position(), Workers: int(p.working.Load()), Finished: p.finished.Err() != nil, Err: p.err}
	p.addOutside(&s)
	s.Witnesses = p.witnesses.All()
	s.Complete, s.Shrinking = p.complete, p.shrinking.Load() != nil
	for _, f := range s.Result.Finds {
		if explained := p.explained[f.Key]; explained != nil {
			v := *explained
			v.Find.Count = f.Count
			s.Violations = append(s.Violations, v)
		}
	}
	if p.plan.Settings.Indivisible() { // Its one batch reserves more iterations than it will run.
		s.Position.Iterations = p.plan.From.Iterations + s.Result.Iterations
	}
	if !p.began.IsZero() {
		s.Elapsed = cmp.Or(p.ended, time.Now()).Sub(p.began)
	}
	if p.lost > 0 && !slices.ContainsFunc(s.Result.Finds, func(f job.Find) bool { return f.Kind == violation.Crash }) {
		s.Result.Warnings = append(slices.Clip(s.Result.Warnings), fmt.Sprintf("workers lost: %d; their unfinished batches were handed out again", p.lost))
	}
	if p.unstarted > 0 {
		s.Result.Warnings = append(slices.Clip(s.Result.Warnings), p.unstartedWarning())
	}
	if p.slotErr != nil && p.err == nil {
		s.Result.Warnings = append(slices.Clip(s.Result.Warnings), fmt.Sprintf("the search ran with fewer workers than were asked for: %v", p.slotErr))
	}
	return s
}

// slots returns how many workers the search has work for.
func (p *Pool) slots() int {
	if p.plan.Settings.Sweeps() {
		return p.plan.Workers
	}
	n := 0
	for trial := job.NewSearch(p.plan.Settings, p.plan.From); n < p.plan.Workers; n++ {
		batch, ok := trial.Next()
		if !ok {
			break
		}
		trial.Finish(batch, job.Result{})
	}
	return n
}

func (p *Pool) runSlots() {
	var slots sync.WaitGroup
	for range p.slots() {
		slots.Go(func() {
			err := p.runSlot()
			p.mu.Lock()
			defer p.mu.Unlock()
			p.slotErr = cmp.Or(p.slotErr, err)
		})
	}
	slots.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.searching.Err() == nil {
		p.fail(p.slotErr)
	}
	p.endSearch()
	p.ended = time.Now()
	p.fail(p.unexplainedDeath())
}

// fail ends the search with err, unless that is nil. The caller holds mu.
func (p *Pool) fail(err error) {
	if err != nil && p.err == nil {
		p.err = err
		p.endSearch()
	}
}

// runSlot keeps one worker at work until the search ends, replacing it as
// needed. It gives up when several in a row have done nothing.
func (p *Pool) runSlot() error {
	const tries, firstPause = 4, 50 * time.Millisecond // Each pause is four times the last: a second in all.
	for failures := 0; p.searching.Err() == nil; {
		w, err := p.acquire(p.searching)
		if err == nil {
			f := feeder{Pool: p, worker: w}
			err = f.work()
			if f.productive {
				failures = 0
			}
		}
		if err == nil || p.searching.Err() != nil {
			continue
		}
		failures++
		if failures == tries || errors.Is(err, worker.ErrClosed) {
			return err
		}
		select {
		case <-time.After(firstPause << (2 * (failures - 1))):
		case <-p.searching.Done():
		}
	}
	return nil
}

// startClock notes when the first worker is ready, so that time spent in a
// cluster's queue is not taken from the search.
func (p *Pool) startClock() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.began.IsZero() {
		p.began = time.Now()
		if limit := p.plan.Settings.Time; limit > 0 {
			timer := time.AfterFunc(limit, p.endSearch)
			context.AfterFunc(p.searching, func() { timer.Stop() })
		}
	}
}
