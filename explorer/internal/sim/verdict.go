package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/internal/violation"
)

// conclude ends an execution in which nothing can run.
func (e *Engine) conclude() {
	e.Quiet = true
	e.checkDeadlock()
	if e.mustHandle {
		e.checkHandled()
	}
	if e.owed > 0 {
		e.failLiveness("but the run has ended", e.obligations())
	}
	e.over = true
}

func (e *Engine) checkDeadlock() {
	var waits, kinds []string
	for _, a := range e.actors {
		if a.awaits == nil || a.Halted() {
			continue
		}
		waits = append(waits, fmt.Sprintf("%v waits for %s", a, a.pending.name))
		kinds = append(kinds, a.Type.Name+"."+a.pending.name)
		if e.rec != nil {
			e.Waiters = append(e.Waiters, violation.Waiter{Actor: a.Num, Event: a.pending.name, Site: e.rec.waits[a].Site(), Step: a.since})
		}
	}
	if len(waits) == 0 {
		return
	}
	f := violation.At(nil, violation.Deadlock, "nothing can run, and %s", strings.Join(waits, "; "))
	slices.Sort(kinds)
	f.Key = fmt.Sprint(violation.Deadlock, slices.Compact(kinds))
	if len(e.Waiters) > 0 {
		f.PointAt(e.Waiters[0].Site, e.Waiters[0].Step)
	}
	e.fail(f)
}

func (e *Engine) checkHandled() {
	for _, a := range e.actors {
		for env := range a.Inbox.All() {
			if f := env.Unhandled(&a.Actor, "the run has ended with it still deferred"); f != nil {
				e.fail(f)
			}
		}
	}
}

// othersShown is how many further obligations a report names.
const othersShown = 4

// failLiveness reports the first of some open obligations.
func (e *Engine) failLiveness(how string, open []*core.Obligation) {
	if e.over {
		return
	}
	o := open[0]
	f := violation.At(nil, violation.Liveness, "%v, %s", o, how)
	for i, other := range open[1:] {
		if i == othersShown {
			f.Message += fmt.Sprintf("\nand %d more", len(open)-1-i)
			break
		}
		f.Message += "\nalso, " + other.String()
	}
	f.Key = fmt.Sprint(violation.Liveness, " ", o.Monitor.Type().Name, " ", o.Format)
	if o.State != nil {
		f.Key += o.State.Name
	} else {
		e.Identity = value.Text(o.Key)
	}
	if f.Step = o.Step; o.Site.File != "" {
		f.Stack = []callers.Site{o.Site}
	}
	e.fail(f)
}
