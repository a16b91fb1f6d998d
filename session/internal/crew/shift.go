package crew

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/wire"
)

// A shift is one worker's time in a Crew.
type shift struct {
	*Crew
	worker    Worker
	queue     []*lease      // sent and not yet answered
	since     time.Time     // when the worker began on queue[0]
	last      time.Duration // what the batch before took
	announced *wire.Starting
	useful    bool // it has finished a batch
}

const (
	// quickBatch is how short batches must be for a worker to be sent a second
	// one ahead. Longer ones would wait behind it while other workers stand idle.
	quickBatch = 250 * time.Millisecond
	// quietPerWorker keeps reports of progress, from all workers together, to 200 a second.
	quietPerWorker = 5 * time.Millisecond
	// idlePoll is how often an idle worker looks for a late batch.
	idlePoll = 500 * time.Millisecond
	// stopGrace is how long a worker has to hand in what it has got.
	stopGrace = 500 * time.Millisecond
)

// errSpent says that a worker is of no more use, and has been dealt with.
var errSpent = errors.New("the worker is spent")

// work returns when the search has ended or the worker is gone. A death that
// no find accounts for is an error.
func (s *shift) work() error {
	s.clockIn()
	defer s.clockOut()
	err := s.serve()
	if err == nil {
		err = s.handIn()
	}
	if err == nil {
		s.plan.Release(s.worker)
		return nil
	}
	s.worker.Dismiss()
	s.giveBack(s.queue...)
	if err == errSpent {
		return nil
	}
	return err
}

func (s *shift) serve() error {
	for s.searching.Err() == nil {
		var poll <-chan time.Time
		changed := s.fill()
		if len(s.queue) == 0 {
			poll = time.After(idlePoll)
		}
		select {
		case r, ok := <-s.worker.Replies():
			if err := s.receive(r, ok); err != nil {
				return err
			}
		case <-changed:
		case <-poll:
		case <-s.searching.Done():
		}
	}
	return nil
}

// fill sends the worker batches, so that it never waits for one.
func (s *shift) fill() (changed <-chan struct{}) {
	for len(s.queue) == 0 || len(s.queue) == 1 && s.useful && s.last < quickBatch {
		l, fatal, changed := s.take(s.queue)
		if l == nil {
			return changed
		}
		if len(s.queue) == 0 {
			s.since = time.Now()
		}
		s.queue = append(s.queue, l)
		s.worker.Send(wire.Request{Batch: &wire.Batch{Batch: l.Batch, Announce: fatal, Quiet: time.Duration(s.plan.Workers) * quietPerWorker}})
	}
	return nil
}

// handIn cuts the worker's batches short and collects them. If time has run
// out, it waits for the watchdog: a step that hangs must not pass unseen.
func (s *shift) handIn() error {
	if len(s.queue) == 0 {
		return nil
	}
	s.worker.Send(wire.Request{Stop: true})
	watchdog := time.Now().Add(2 * max(s.plan.Settings.WithDefaults().Hang, job.DefaultHang))
	tick := time.NewTicker(stopGrace)
	defer tick.Stop()
	for len(s.queue) > 0 {
		select {
		case r, ok := <-s.worker.Replies():
			if err := s.receive(r, ok); err != nil {
				return err
			}
		case now := <-tick.C:
			if s.stopped.Err() != nil || !s.needs(s.queue[0]) || now.After(watchdog) {
				return errSpent
			}
		}
	}
	return nil
}

func (s *shift) receive(r wire.Reply, alive bool) error {
	switch {
	case !alive:
		return s.died()
	case len(s.queue) == 0:
	case r.Error != "":
		s.mu.Lock()
		defer s.mu.Unlock()
		s.fail(errors.New(r.Error))
		return errSpent
	case r.Starting != nil:
		s.announced = r.Starting
	case r.Progress != nil:
		s.progress(s.queue[0], *r.Progress)
	case r.Done != nil:
		l := s.queue[0]
		s.queue, s.announced, s.useful = s.queue[1:], nil, true
		s.last, s.since = time.Since(s.since), time.Now()
		i := slices.IndexFunc(r.Done.Finds, func(f job.Find) bool { return f.Fatal })
		if i < 0 {
			s.finish(l, *r.Done, s.last)
			return nil
		}
		if f := r.Done.Finds[i]; f.Kind != hang {
			s.keepOutput(f, s.worker.End().Gist())
		}
		s.finish(l, *r.Done, s.last)
		return errSpent
	}
	return nil
}

// died deals with a worker's death. If it may just have been lost, its batch is
// handed out again with the iterations announced, and only a second death in
// that batch is looked into.
func (s *shift) died() error {
	exit := s.worker.End()
	if len(s.queue) > 0 {
		l := s.queue[0]
		if s.note(l, exit); !exit.Lost || s.announced != nil {
			if result, ok := s.lookInto(l, s.announced); ok {
				s.queue = s.queue[1:]
				s.finish(l, result, time.Since(s.since))
				return errSpent
			}
		}
	}
	return fmt.Errorf("workers keep dying: %v", exit)
}
