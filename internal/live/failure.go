package live

import (
	"fmt"
	"log/slog"
	"runtime"
	"strings"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/goid"
	"github.com/pswb/pswb/internal/panics"
	"github.com/pswb/pswb/internal/violation"
)

// An ending says why a handler or a task is not going to return.
type ending struct {
	// reported says that its failure has been dealt with, or that it has been ended without one.
	reported bool
	// held is its failure in a deferred call of a panic. That counts only if the panic is recovered.
	held   *violation.Violation
	failed bool        // it has called Fail
	cause  *core.Cause // of its work, or nil
}

func (a *actor) Fail(f *violation.Violation) { a.fail(f, &a.worker.ending) }

// fail ends the calling handler or task of a, in a way that no recover can undo.
func (a *actor) fail(f *violation.Violation, e *ending) {
	e.failed = true
	switch {
	case e.held != nil:
	case !e.reported && panics.InFlight() != nil:
		e.held = f
	default:
		e.reported = true
		a.rt.failed(a, Failure{Violation: f, cause: e.cause})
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

// ended deals with a handler or task of a that has not returned, and reports whether it has
// failed. It is called from the deferred function, with the result of recover.
func (a *actor) ended(recovered any, e ending) bool {
	s := a.rt.lastStray.Load()
	strayed := s != nil && s.goroutine == goid.Current() && a.rt.lastStray.CompareAndSwap(s, nil)
	f := Failure{cause: e.cause}
	switch p := panics.Escaped(recovered, 0); {
	case p != nil:
		f.Violation, f.Panic = violation.Panicked(p), p.Value
	case e.held != nil:
		f.Violation = e.held
	case e.reported:
		return e.failed
	case !strayed:
		f.Violation = violation.Exited()
	case s.owner != a:
		f.Violation = s.failure
	default:
		return true
	}
	a.rt.failed(a, f)
	return true
}

// failed deals with a failure of a, from any goroutine. Its service restarts
// if it can; otherwise a stops, and the failure is reported.
func (rt *Runtime) failed(a *actor, f Failure) {
	f.Actor = &a.Actor
	if a.Service != nil && !a.Service.Ended() {
		a.serviceFailed(a, f) // Its root function has failed.
		return
	}
	for member := a; member.Within() != nil; member = member.Within().Address.Host.(*actor) {
		if s := member.Within(); !s.Ended() {
			s.Address.Host.(*actor).serviceFailed(member, f)
			return
		}
	}
	if a.Killed() {
		rt.noteFailure("failure in a machine that had already crashed", f)
		return
	}
	told := a.tell(&f)
	a.Actor.Kill()
	rt.failAsks(nil)
	if told {
		observers{rt}.each(f.Actor, func(o Observer) { o.Failed(f) })
	} else {
		rt.report(f)
	}
}

// noteFailure logs a failure, and tells the observers.
func (rt *Runtime) noteFailure(what string, f Failure) {
	rt.logFailure(what, f)
	observers{rt}.each(f.Actor, func(o Observer) { o.Failed(f) })
}

func (rt *Runtime) logFailure(what string, f Failure) {
	args := []any{"machine", f.Actor.String(), "kind", f.Kind, "error", f.Message, "at", f.Site.String()}
	if f.Kind == violation.Panic {
		args = append(args, "stack", f.Traceback())
	}
	rt.log(valuesOf(f.cause), slog.LevelError, what, args...)
}

// Traceback returns the user's frames, innermost first, as the Go runtime prints them.
func (f Failure) Traceback() string {
	var b strings.Builder
	for _, frame := range f.Stack {
		fmt.Fprintf(&b, "%s\n\t%s:%d\n", frame.Func, frame.File, frame.Line)
	}
	return b.String()
}

// report deals with a failure that no restart mends.
func (rt *Runtime) report(f Failure) {
	rt.noteFailure("failure", f)
	rt.callFailureHandler(f)
}

// callFailureHandler gives it a goroutine of its own, so that no handler's recover can swallow its panic.
func (rt *Runtime) callFailureHandler(f Failure) {
	rt.running.Add(1)
	go func() {
		defer rt.running.Add(-1)
		rt.handlers.Store(goid.Current(), true)
		defer rt.handlers.Delete(goid.Current())
		rt.OnFailure(f)
	}()
}
