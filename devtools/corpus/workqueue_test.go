package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// workQueue has a worker take jobs from its inbox one at a time, and report its health all the
// while. The bug stays busy after a job that failed, so the other jobs are left in the inbox.
func workQueue(c *machine.Context, bug bool) {
	const jobs = 5
	w := c.Create(&worker{bug: bug})
	for range jobs {
		c.Send(w, job{}, machine.MustHandle())
	}
}

const (
	healthPeriod = 5 * time.Second
	restPeriod   = 30 * time.Second
)

type (
	job       struct{}
	jobEnded  struct{ failed bool }
	healthDue struct{}
	rested    struct{}
)

type worker struct{ bug bool }

func (*worker) Define(d *machine.Def) {
	d.State("New", machine.Entry((*worker).start))
	d.State("Idle", machine.On((*worker).run))
	d.State("Busy", machine.Defer[job](), machine.On((*worker).ended), machine.Goto[rested]("Idle"))
	d.Always(machine.Ignore[healthDue]())
}

func (*worker) start(c *machine.Context) {
	c.Every(healthPeriod, healthDue{})
	c.Goto("Idle")
}

func (*worker) run(c *machine.Context, _ job) {
	c.Go(func(t *machine.Task) any { return jobEnded{failed: t.Fault("the job fails")} })
	c.Goto("Busy")
}

func (w *worker) ended(c *machine.Context, e jobEnded) {
	switch {
	case !e.failed:
		c.Goto("Idle")
	case !w.bug:
		c.After(restPeriod, rested{})
	}
}
