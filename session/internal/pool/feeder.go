package pool

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/internal/wire"
)

// A feeder keeps one worker supplied with batches, and passes its replies to the Pool.
type feeder struct {
	*Pool
	worker     Worker
	queue      []*lease      // sent and not yet answered
	since      time.Time     // when the worker began on queue[0]
	last       time.Duration // what the batch before took
	announced  *wire.Starting
	productive bool // it has finished a batch
}

const (
	// quickBatch is how short batches must be for a worker to be sent a second
	// one ahead. Longer ones would wait behind it while other workers stand idle.
	quickBatch = 250 * time.Millisecond
	// quietPerWorker keeps reports of progress, from all workers together, to 200 a second.
	quietPerWorker = 5 * time.Millisecond
	// idlePoll is how often an idle worker looks for a late batch.
	idlePoll = 500 * time.Millisecond
	// stopGrace is how long a worker has to report its partial results.
	stopGrace = 500 * time.Millisecond
)

// errRetired says that a worker must be replaced, for a reason that needs no report.
var errRetired = errors.New("the worker is retired")

// work returns when the search has ended or the worker is gone. A death that
// no find accounts for is an error.
func (f *feeder) work() error {
	f.startClock()
	f.working.Add(1)
	defer f.working.Add(-1)
	err := f.serve()
	if err == nil {
		err = f.drain()
	}
	if err == nil {
		f.plan.Release(f.worker)
		return nil
	}
	f.worker.Dismiss()
	f.giveBack(f.queue...)
	if err == errRetired {
		return nil
	}
	return err
}

func (f *feeder) serve() error {
	for f.searching.Err() == nil {
		var poll <-chan time.Time
		changed := f.fill()
		if len(f.queue) == 0 {
			poll = time.After(idlePoll)
		}
		select {
		case r, ok := <-f.worker.Replies():
			if err := f.receive(r, ok); err != nil {
				return err
			}
		case <-changed:
		case <-poll:
		case <-f.searching.Done():
		}
	}
	return nil
}

// fill sends the worker batches, so that it never waits for one.
func (f *feeder) fill() (changed <-chan struct{}) {
	for len(f.queue) == 0 || len(f.queue) == 1 && f.productive && f.last < quickBatch {
		l, fatal, changed := f.take(f.queue)
		if l == nil {
			return changed
		}
		if len(f.queue) == 0 {
			f.since = time.Now()
		}
		f.queue = append(f.queue, l)
		f.worker.Send(wire.Request{Batch: &wire.Batch{Batch: l.Batch, Announce: fatal, Quiet: time.Duration(f.plan.Workers) * quietPerWorker}})
	}
	return nil
}

// drain cuts the worker's batches short and collects them. If time has run
// out, it waits as long as the worker's watchdog may take, so that a hang is still reported.
func (f *feeder) drain() error {
	if len(f.queue) == 0 {
		return nil
	}
	f.worker.Send(wire.Request{Stop: true})
	watchdog := time.Now().Add(2 * max(f.plan.Settings.WithDefaults().Hang, job.DefaultHang))
	tick := time.NewTicker(stopGrace)
	defer tick.Stop()
	for len(f.queue) > 0 {
		select {
		case r, ok := <-f.worker.Replies():
			if err := f.receive(r, ok); err != nil {
				return err
			}
		case now := <-tick.C:
			if f.stopped.Err() != nil || !f.needs(f.queue[0]) || now.After(watchdog) {
				return errRetired
			}
		}
	}
	return nil
}

func (f *feeder) receive(r wire.Reply, alive bool) error {
	switch {
	case !alive:
		return f.died()
	case len(f.queue) == 0:
	case r.Error != "":
		f.mu.Lock()
		defer f.mu.Unlock()
		f.fail(errors.New(r.Error))
		return errRetired
	case r.Starting != nil:
		f.announced = r.Starting
	case r.Progress != nil:
		f.progress(f.queue[0], *r.Progress)
	case r.Done != nil:
		l := f.queue[0]
		f.queue, f.announced, f.productive = f.queue[1:], nil, true
		f.last, f.since = time.Since(f.since), time.Now()
		i := slices.IndexFunc(r.Done.Finds, func(found job.Find) bool { return found.Fatal })
		if i >= 0 && r.Done.Finds[i].Kind != violation.Hang {
			r.Done.Finds[i].Output = f.worker.End().Excerpt()
		}
		f.finish(l, *r.Done, f.last)
		if i >= 0 {
			return errRetired
		}
	}
	return nil
}

// died deals with a worker's death. If it may just have been lost, its batch is
// handed out again with the iterations announced, and only a second death in
// that batch is diagnosed.
func (f *feeder) died() error {
	exit := f.worker.End()
	if len(f.queue) > 0 {
		l := f.queue[0]
		f.recordDeath(l, exit)
		if !exit.Lost || f.announced != nil {
			if result, ok := f.diagnose(l, f.announced); ok {
				f.queue = f.queue[1:]
				f.finish(l, result, time.Since(f.since))
				return errRetired
			}
		}
	}
	return fmt.Errorf("workers keep dying: %v", exit)
}
