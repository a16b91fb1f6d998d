package decide

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/sim"
)

// downtimes keeps killed services from restarting for a while.
type downtimes []downtime

// A downtime keeps a service from restarting before a step.
type downtime struct {
	service *sim.Service
	until   int
}

// keep holds a service down for so many steps.
func (ds *downtimes) keep(w *sim.World, service *sim.Service, steps int) {
	const mostOfARun = 4 // A downtime is at most this part of the step bound.
	if steps := min(steps, w.Settings.MaxSteps/mostOfARun); steps > 0 {
		service.HoldDown(true)
		*ds = append(*ds, downtime{service, w.Step + steps})
	}
}

// cutShort says that the time of all is up.
func (ds downtimes) cutShort() {
	for i := range ds {
		ds[i].until = 0
	}
}

// end lets the services restart whose time is up. If nothing else can run, that is the time of the first.
func (ds *downtimes) end(w *sim.World) {
	*ds = slices.DeleteFunc(*ds, func(d downtime) bool {
		over := w.Step >= min(d.until, w.Settings.MaxSteps) || w.Quiet() || w.Done
		if over {
			d.service.HoldDown(false)
		}
		return over
	})
}
