package live

import (
	"fmt"
	"runtime"
	"time"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/goid"
	"github.com/pswb/pswb/internal/panics"
	"github.com/pswb/pswb/internal/violation"
)

// healthyTime is how long a service must stay up for its failures to be forgotten.
const healthyTime = time.Minute

// restarts is the record of a service's failures.
type restarts struct {
	count int       // since it was last healthy
	due   time.Time // of the next or latest restart
}

// An ending says why a handler or a task is not going to return.
type ending struct {
	// reported says that its failure has been dealt with, or that it has been ended without one.
	reported bool
	// held is its failure in a deferred call of a panic. That counts only if the panic is recovered.
	held *violation.Violation
}

func (a *actor) Fail(f *violation.Violation) { a.fail(f, &a.worker.ending) }

// fail ends the calling handler or task of a, in a way that no recover can undo.
func (a *actor) fail(f *violation.Violation, e *ending) {
	switch {
	case e.held != nil:
	case !e.reported && panics.InFlight() != nil:
		e.held = f
	default:
		e.reported = true
		a.rt.failed(a, Failure{Violation: f})
	}
	panics.Exit()
}

// A stray is a goroutine that was ended for using the Context of owner.
type stray struct {
	goroutine uintptr
	owner     *actor
	failure   *violation.Violation
}

func (a *actor) Stray(f *violation.Violation) {
	f.BlameGoroutine()
	a.rt.lastStray.Store(&stray{goid.Current(), a, f})
	a.rt.failed(a, Failure{Violation: f})
	runtime.Goexit()
}

// ended deals with a handler or task of a that has not returned. It is called from
// the deferred function, with the result of recover.
func (a *actor) ended(recovered any, e ending) {
	s := a.rt.lastStray.Load()
	strayed := s != nil && s.goroutine == goid.Current() && a.rt.lastStray.CompareAndSwap(s, nil)
	switch p := panics.Escaped(recovered, 0); {
	case p != nil:
		a.rt.failed(a, Failure{Violation: violation.Panicked(p), Panic: p.Value})
	case e.held != nil:
		a.rt.failed(a, Failure{Violation: e.held})
	case e.reported:
	case !strayed:
		a.rt.failed(a, Failure{Violation: violation.Exited()})
	case s.owner != a:
		a.rt.failed(a, Failure{Violation: s.failure})
	}
}

// failed deals with a failure of a, from any goroutine. Its service restarts
// if it can; otherwise a stops, and the failure is reported.
func (rt *Runtime) failed(a *actor, f Failure) {
	f.Actor = &a.Actor
	s := a.Service // its root function has failed
	if s == nil {
		for s = a.Within(); s != nil && s.Ended(); {
			s = s.Address.Within()
		}
	}
	if s != nil {
		s.Address.Host.(*actor).serviceFailed(a, f)
		return
	}
	if a.Killed() {
		rt.logFailure("failure in a machine that had already crashed", f)
		return
	}
	told := a.tell(&f)
	a.Actor.Kill()
	if !told {
		rt.report(f)
	}
}

// serviceFailed crashes the service whose stable address a is, for a failure of culprit.
func (a *actor) serviceFailed(culprit *actor, f Failure) {
	s, rt := a.Service, a.rt
	rt.supervising.Lock() // of two failures at once, the second finds its machine killed
	stopped := culprit.Killed()
	serving := !stopped && (s.Up() || s.Restarting())
	again := serving && a.mayRestart()
	if serving && !again {
		f.Message += fmt.Sprintf(" (%v has had its %d restarts, and ends)", a, s.MaxRestarts)
		s.Close()
	}
	if !stopped {
		s.Failover(true)
	}
	rt.supervising.Unlock()
	switch {
	case stopped:
		rt.logFailure("failure in a supervised machine that had already crashed", f)
	case again:
		rt.logFailure("service failed and will restart", f)
	default:
		rt.report(f)
	}
}

func (rt *Runtime) logFailure(what string, f Failure) {
	rt.Logger.Error(what, "machine", f.Actor.String(), "kind", f.Kind, "error", f.Message, "at", callers.First(f.Stack).String())
}

// report passes a failure that no restart mends to the failure handler.
func (rt *Runtime) report(f Failure) {
	rt.logFailure("failure", f)
	// On a goroutine of its own, so that no handler's recover can swallow its panic.
	rt.running.Add(1)
	go func() {
		defer rt.running.Add(-1)
		rt.handlers.Store(goid.Current(), true)
		defer rt.handlers.Delete(goid.Current())
		rt.OnFailure(f)
	}()
}

// mayRestart notes a failure of the service whose stable address a is. It
// reports whether the service has a restart left, and sets the time of that.
func (a *actor) mayRestart() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	r, policy := &a.extras().restarts, a.Service.Policy
	if time.Since(r.due) > healthyTime {
		r.count = 0
	}
	delay := policy.FirstDelay
	for i := 0; i < r.count && 0 < delay && delay < policy.LongestDelay; i++ {
		delay *= 2
	}
	r.count++
	r.due = time.Now().Add(min(delay, policy.LongestDelay))
	return r.count <= policy.MaxRestarts
}

// backOff waits until the service's restart is due. It reports false if it was woken before.
func (a *actor) backOff() bool {
	a.mu.Lock()
	wait := time.Until(a.extras().restarts.due)
	a.mu.Unlock()
	return wait <= 0 || a.block(time.After(wait))
}
