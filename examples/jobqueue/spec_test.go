package jobqueue_test

import (
	"github.com/google/uuid"
	"github.com/pswb/pswb/examples/jobqueue"
	"github.com/pswb/pswb/examples/jobqueue/mockstore"
	"github.com/pswb/pswb/monitor"
)

// Ran is announced by the tests' job each time that it runs.
type Ran struct {
	Job jobqueue.Job
	OK  bool
}

func ended(job jobqueue.Job) bool { return job.Status == jobqueue.Done || job.Status == jobqueue.Dead }

// Safety says what must never happen to a job. Its goals name the hard cases, so that a test which misses one says so.
type Safety struct {
	stored    map[uuid.UUID]jobqueue.Job
	accepted  map[string]uuid.UUID // The keys are those of the jobs.
	succeeded map[uuid.UUID]bool
}

func (*Safety) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.Entry((*Safety).start),
		monitor.On((*Safety).enqueued),
		monitor.On((*Safety).ran),
		monitor.On((*Safety).written))
}

func (s *Safety) start(*monitor.Context) {
	s.stored, s.accepted, s.succeeded = map[uuid.UUID]jobqueue.Job{}, map[string]uuid.UUID{}, map[uuid.UUID]bool{}
}

func (s *Safety) enqueued(c *monitor.Context, e jobqueue.Enqueued) {
	job := e.Job
	_, stored := s.stored[job.ID]
	c.Assert(stored, "%s was accepted, but is not stored", job.Key)
	first, repeated := s.accepted[job.Key]
	c.Assert(!repeated || first == job.ID, "%s was accepted as two jobs", job.Key)
	c.Sometimes(repeated, "a key is accepted twice")
	s.accepted[job.Key] = job.ID
}

func (s *Safety) ran(c *monitor.Context, r Ran) {
	job := r.Job
	c.Assert(job.Attempts <= s.stored[job.ID].Attempts, "%s ran without a stored lease", job.Key)
	c.Sometimes(s.succeeded[job.ID], "a job runs again after it has succeeded")
	if r.OK {
		s.succeeded[job.ID] = true
	}
}

func (s *Safety) written(c *monitor.Context, w mockstore.Stored) {
	job, before := w.Job, s.stored[w.Job.ID]
	s.stored[job.ID] = job
	c.Assert(!ended(before), "%s changed after it had ended", job.Key)
	c.Sometimes(before.Status == jobqueue.Leased && job.Status == jobqueue.Leased, "an expired lease is taken over")
	c.Sometimes(job.Status == jobqueue.Dead, "a job runs out of attempts")
	switch job.Status {
	case jobqueue.Leased:
		c.Assert(job.Attempts <= maxAttempts, "%s has too many attempts", job.Key)
		c.Assert(!job.Due.Add(-leaseTime).Before(before.Due), "%s was leased before it was due", job.Key)
	case jobqueue.Done:
		c.Assert(s.succeeded[job.ID], "%s is done, but has never succeeded", job.Key)
	case jobqueue.Dead:
		c.Assert(job.Attempts == maxAttempts, "%s is dead, but has attempts left", job.Key)
	}
}

// Liveness says that every stored job ends, as done or as dead.
type Liveness struct{}

func (*Liveness) Define(d *monitor.Def) { d.State("Watching", monitor.On((*Liveness).written)) }

func (*Liveness) written(c *monitor.Context, w mockstore.Stored) {
	if ended(w.Job) {
		c.Met(w.Job.ID)
	} else {
		c.Expect(w.Job.ID, "%s ends", w.Job.Key)
	}
}
