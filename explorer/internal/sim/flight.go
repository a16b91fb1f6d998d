package sim

import (
	"slices"

	"github.com/pswb/pswb/internal/goid"
	"github.com/pswb/pswb/internal/panics"
	"github.com/pswb/pswb/internal/violation"
)

// A flight is a panic whose deferred calls have paused or failed. Only the rest of them
// can show whether it is recovered. If it is not, it beats whatever has happened since.
type flight struct {
	*panics.Panic
	began int // the step in which it was first seen
	// These are the lengths of the execution when it was last seen.
	steps, decisions int
	// escaped is set once it has turned out, after the execution, that nothing recovers it.
	escaped *violation.Violation
}

// noteFlight is called by a thread that is about to park.
func (p *coroutines) noteFlight() {
	w, co := p.world, p.running
	current := panics.InFlight()
	if current == nil || !w.Rules.FirstFailure {
		co.flight = nil
		return
	}
	if w.over {
		return
	}
	if co.flight == nil || !co.flight.Is(current) {
		co.flight = &flight{Panic: current, began: w.Step}
	}
	co.flight.steps, co.flight.decisions = w.Step, len(w.Decisions)
}

// escape takes what recover has returned to the deferred function that guards the user's
// code. It returns the violation for a panic of that code, or nil. Depth is as for panics.Escaped.
func (p *coroutines) escape(recovered any, depth int) *violation.Violation {
	if recovered == nil && !goid.IsUnwinding() {
		return nil
	}
	escaped := panics.Escaped(recovered, depth)
	if !p.world.Rules.FirstFailure {
		escaped = panics.Last(recovered)
	}
	if escaped == nil {
		return nil
	}
	v := violation.Panicked(escaped)
	if f := p.running.flight; f != nil && f.Is(escaped) {
		v.Step, f.escaped = f.began, v
	}
	return v
}

// isSettling reports whether the running thread goes on only to show what becomes of its panic.
func (p *coroutines) isSettling() bool {
	if p.world.watchdog.abandoned.Load() || !p.unwinding {
		return false
	}
	f := p.running.flight
	return f != nil && f.Is(panics.InFlight())
}

// settleFlights lets the threads with a panic in flight go on, the earliest first, until a panic escapes.
func (p *coroutines) settleFlights() {
	var panicking []*coroutine
	for _, co := range p.all {
		if co.flight != nil {
			panicking = append(panicking, co)
		}
	}
	slices.SortFunc(panicking, func(a, b *coroutine) int { return a.flight.began - b.flight.began })
	for _, co := range panicking {
		f, verdict := co.flight, p.world.Violation
		if verdict != nil && verdict.Kind == violation.Panic && verdict.Step > 0 && verdict.Step < f.began {
			return
		}
		p.finish(co)
		if f.escaped != nil {
			p.world.endAt(f)
			return
		}
	}
}

// endAt makes a panic the verdict, and forgets the steps since its thread last ran.
func (w *World) endAt(f *flight) {
	x := &w.Execution
	x.Violation, x.Identity, x.Undecided = f.escaped, "", ""
	// A tail or a cycle may have cut the decisions shorter, but they are still in the array.
	x.Decisions, x.Steps = x.Decisions[:f.decisions], f.steps
	x.Tail, x.Cycle, x.Ended, x.Bounded = false, 0, false, false
}

// fail ends the running thread with a violation.
func (p *coroutines) fail(v *violation.Violation) {
	if !p.inert() {
		p.noteFlight()
		p.world.Fail(v)
		p.parkIfOver()
	} else if v.Kind == violation.Assertion && p.isSettling() {
		return // It may have failed only because the calls before it had no effect.
	}
	panics.Exit()
}
