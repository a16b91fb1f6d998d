package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pswb/pswb/explorer/internal/liveness"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/typename"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/internal/violation"
)

// Stop ends the execution where it is, without looking for a violation.
func (w *World) Stop() { w.over = true }

// Fail ends the execution with a violation, unless the verdict is fixed already.
func (w *World) Fail(v *violation.Violation) {
	if w.over {
		return
	}
	w.Violation, w.over = v, true
	w.callViolatedHook()
}

// FailLiveness reports the first of some open obligations. How says why it will never be met.
func (w *World) FailLiveness(open []*core.Obligation, how string) {
	if w.over {
		return
	}
	w.overdue = open[0]
	if open[0].State == nil {
		w.Identity = value.Text(open[0].Key)
	}
	w.Fail(liveness.Violation(open, how))
}

// Conclude ends an execution that is Quiet, with a violation if anything is left waiting.
func (w *World) Conclude() {
	w.Ended = true
	w.checkDeadlock()
	if w.mustHandle {
		w.checkHandled()
	}
	if w.Owes() {
		w.FailLiveness(w.Obligations(), "but the run has ended")
	}
	w.Stop()
}

func (w *World) checkDeadlock() {
	var waits, kinds []string
	var waiters []violation.Waiter
	for _, m := range w.Machines {
		if m.awaits == nil || m.Halted() {
			continue
		}
		waits = append(waits, fmt.Sprintf("%v waits for %s", m, m.NameOf(m.awaits.Type(), m.Inbox.Types()...)))
		kinds = append(kinds, m.Type.ID+"."+typename.ID(m.awaits.Type()))
		if w.recording != nil {
			waiters = append(waiters, violation.Waiter{Actor: m.Num, Event: m.pending.name, Site: w.recording.waits[m].Site(), Step: m.Since})
		}
	}
	if len(waits) == 0 {
		return
	}
	v := violation.At(nil, violation.Deadlock, "nothing can run, and %s", strings.Join(waits, "; "))
	slices.Sort(kinds)
	v.Key, v.Waiters = fmt.Sprint(violation.Deadlock, slices.Compact(kinds)), waiters
	if len(waiters) > 0 {
		v.PointAt(waiters[0].Site, waiters[0].Step)
	}
	w.Fail(v)
}

func (w *World) checkHandled() {
	for _, m := range w.Machines {
		for env := range m.Inbox.All() {
			if v := env.Unhandled(&m.Actor, "the run has ended with it still deferred"); v != nil {
				w.Fail(v)
			}
		}
	}
}
