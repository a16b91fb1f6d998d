// Package crew runs one job.Search on many workers. It keeps them busy, hands
// out again what a lost or slow one leaves undone, tracks a death down to the
// step that caused it, and has each find explained. It starts no process itself.
package crew

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/pswb/pswb/internal/job"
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

// A Plan says what to search, and with whom.
type Plan struct {
	Settings job.Settings
	From     job.Position
	Workers  int
	Hire     Source       // for searching
	Release  func(Worker) // takes back one of those that is idle and sound
	Fresh    Source       // a new process on this machine, for looking into a find
	// Explained is called for each find, from one goroutine, before the Crew is done.
	Explained func(job.Find, Account)
}

// A Crew is a search under way.
type Crew struct {
	plan Plan
	// stopped ends when the user has had enough, and searching also when the
	// search is complete, has failed or is out of time.
	stopped, searching context.Context
	stop, endSearch    context.CancelFunc
	found              chan struct{} // wakes the explainer
	searched           chan struct{} // closed when every worker has been let go
	done               chan struct{}
	inquest            sync.Mutex // one death is looked into at a time

	mu           sync.Mutex
	search       *job.Search
	total        job.Result // as last added up
	totalExpires time.Time
	leases       []*lease      // of the unfinished batches, lowest first
	changed      chan struct{} // closed, and replaced, when there may be work for the idle
	pace         pace
	began, ended time.Time
	working      int
	lost         int
	gaveUp       error // why a slot has been left empty
	deaths       []death
	outputs      map[string]string // what was printed before a fatal find, by its key
	explained    map[string]bool
	err          error
}

// A Status is a Crew's state at one moment.
type Status struct {
	Result   job.Result
	Position job.Position
	Elapsed  time.Duration // spent searching
	Workers  int           // that are ready or busy
	Err      error
}

// Start begins the search.
func Start(plan Plan) *Crew {
	c := &Crew{
		plan: plan, search: job.NewSearch(plan.Settings, plan.From),
		found: make(chan struct{}, 1), searched: make(chan struct{}), done: make(chan struct{}), changed: make(chan struct{}),
		outputs: map[string]string{}, explained: map[string]bool{},
	}
	c.stopped, c.stop = context.WithCancel(context.Background())
	c.searching, c.endSearch = context.WithCancel(c.stopped)
	go func() {
		c.runSlots()
		close(c.searched)
	}()
	go func() {
		c.explainAll()
		c.stop()
		close(c.done)
	}()
	return c
}

// Stop ends the search soon. What has been found is still explained.
func (c *Crew) Stop() { c.stop() }

// Done is closed when the Status is final.
func (c *Crew) Done() <-chan struct{} { return c.done }

// Status returns the state so far.
func (c *Crew) Status() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	// Adding up the batches of many workers holds them all up, so it gets a tenth of the time at most.
	if now := time.Now(); !now.Before(c.totalExpires) || !c.ended.IsZero() {
		c.total = c.search.Total()
		c.totalExpires = now.Add(10 * time.Since(now))
	}
	s := Status{Result: c.total, Position: c.search.Position(), Workers: c.working, Err: c.err}
	if c.plan.Settings.Indivisible() { // its one batch claims every iteration that there could be
		s.Position.Iterations = c.plan.From.Iterations + s.Result.Iterations
	}
	switch {
	case c.began.IsZero():
	case c.ended.IsZero():
		s.Elapsed = time.Since(c.began)
	default:
		s.Elapsed = c.ended.Sub(c.began)
	}
	if c.lost > 0 && !slices.ContainsFunc(s.Result.Finds, func(f job.Find) bool { return f.Kind == crash }) {
		s.Result.Warnings = append(slices.Clip(s.Result.Warnings), fmt.Sprintf("workers lost: %d; their unfinished batches were handed out again", c.lost))
	}
	if c.gaveUp != nil && c.err == nil {
		s.Result.Warnings = append(slices.Clip(s.Result.Warnings), fmt.Sprintf("the search ran with fewer workers than were asked for: %v", c.gaveUp))
	}
	return s
}

// slots returns how many workers the search has work for.
func (c *Crew) slots() int {
	if c.plan.Settings.Sweeps() {
		return c.plan.Workers
	}
	n := 0
	for trial := job.NewSearch(c.plan.Settings, c.plan.From); n < c.plan.Workers; n++ {
		if _, ok := trial.Next(); !ok {
			break
		}
	}
	return n
}

func (c *Crew) runSlots() {
	var slots sync.WaitGroup
	for range c.slots() {
		slots.Go(func() {
			err := c.runSlot()
			c.mu.Lock()
			defer c.mu.Unlock()
			c.gaveUp = cmp.Or(c.gaveUp, err)
		})
	}
	slots.Wait()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.searching.Err() == nil {
		c.fail(c.gaveUp)
	}
	c.endSearch()
	c.ended = time.Now()
	c.fail(c.unexplainedDeath())
}

// fail ends the search with err, unless that is nil. The caller holds mu.
func (c *Crew) fail(err error) {
	if err != nil && c.err == nil {
		c.err = err
		c.endSearch()
	}
}

// runSlot keeps one worker at work until the search ends, replacing it as
// needed. It gives up when several in a row have done nothing.
func (c *Crew) runSlot() error {
	const tries, firstPause = 4, 50 * time.Millisecond
	for failures := 0; c.searching.Err() == nil; {
		w, err := c.plan.Hire(c.searching)
		if err == nil {
			s := shift{Crew: c, worker: w}
			if err = s.work(); s.useful {
				failures = 0
			}
		}
		if err == nil || c.searching.Err() != nil {
			continue
		}
		if failures++; failures == tries || errors.Is(err, worker.ErrClosed) {
			return err
		}
		select {
		case <-time.After(firstPause << (2 * (failures - 1))):
		case <-c.searching.Done():
		}
	}
	return nil
}

// clockIn counts a worker. The first one starts the clock, so that time spent
// in a cluster's queue is not taken from the search.
func (c *Crew) clockIn() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.working++; c.began.IsZero() {
		c.began = time.Now()
		if limit := c.plan.Settings.Time; limit > 0 {
			timer := time.AfterFunc(limit, c.endSearch)
			context.AfterFunc(c.searching, func() { timer.Stop() })
		}
	}
}

func (c *Crew) clockOut() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.working--
}
