package live

import (
	"context"
	"slices"

	"github.com/pswb/pswb/internal/core"
)

// An Observer is a machine.Observer in the runtime's own terms. None of its functions is nil.
type Observer struct {
	Work      func(context.Context, Work) (context.Context, func(failed bool))
	Moved     func(a *core.Actor, from, to *core.State)
	Dropped   func(to *core.Actor, event any, why core.DropReason)
	Failed    func(Failure)
	Restarted func(address *core.Actor, count int)
}

// Work is a handler or a task that is about to run.
type Work struct {
	Actor  *core.Actor
	State  *core.State
	Rule   *core.Rule // of a handler
	Event  any        // that it handles, if any
	Queued int        // the events behind that one
	Task   any        // the function of a task
	Depth  int        // the length of the chain of work that has led to it
}

// A span is some Work as the observers see it. The zero span is one that nobody sees.
type span struct {
	actor *actor
	ends  []func(failed bool)
}

// MaxHops is the longest chain of work whose contexts derive from each other. The next begins again
// from the origin, or else a machine that keeps setting a timer would hold all its contexts for ever.
const MaxHops = 256

// beginSpan tells the observers of work, and returns the cause of all that comes of it.
func (rt *Runtime) beginSpan(cause *core.Cause, work Work) (*core.Cause, span) {
	origin, ctx := originOf(cause), valuesOf(cause)
	if cause != nil {
		work.Depth = cause.Hops
	}
	if work.Depth > 0 && work.Depth%MaxHops == 0 {
		ctx = context.Background()
		if origin != nil {
			ctx = context.WithoutCancel(origin)
		}
	}
	s := span{actor: work.Actor.Host.(*actor)}
	for _, o := range rt.Observers {
		rt.callBack(work.Actor, func() {
			within, end := o.Work(ctx, work)
			ctx, s.ends = within, append(s.ends, end)
		})
	}
	next := core.NewCause(ctx)
	next.Origin, next.Hops = origin, work.Depth+1
	return next, s
}

func (s *span) end(failed bool) {
	for _, end := range slices.Backward(s.ends) {
		s.actor.rt.callBack(&s.actor.Actor, func() { end(failed) })
	}
	s.ends = nil
}

// observers passes the interpreter's news on to a runtime's Observers. A runtime without any has no core.Observer.
type observers struct{ rt *Runtime }

func (o observers) each(about *core.Actor, tell func(Observer)) {
	for _, observer := range o.rt.Observers {
		o.rt.callBack(about, func() { tell(observer) })
	}
}

func (o observers) Created(_, parent *core.Actor) {
	if s := parent.Service; s != nil && s.Restarts() > 0 {
		o.each(parent, func(observer Observer) { observer.Restarted(parent, s.Restarts()) })
	}
}

func (o observers) Began(a *core.Actor, kind core.TurnKind, r *core.Rule, env core.Envelope) {
	if r == nil || r.Call == nil {
		return
	}
	host := a.Host.(*actor)
	work := Work{Actor: a, State: a.Top(), Rule: r, Event: env.Event, Queued: host.queued()}
	if kind == core.Starting {
		work.State = r.State
	}
	if env.Event != nil && a.Raised() == nil && !core.IsTerminate(env.Event) {
		work.Queued-- // The event itself is about to leave the inbox.
	}
	w := host.worker
	w.cause, w.span = o.rt.beginSpan(w.cause, work)
}

func (o observers) Moved(a *core.Actor, from, to *core.State, _ bool) {
	if a.Type != core.BodyType {
		o.each(a, func(observer Observer) { observer.Moved(a, from, to) })
	}
}

func (o observers) Dropped(a *core.Actor, env core.Envelope, why core.DropReason) {
	o.each(a, func(observer Observer) { observer.Dropped(a, env.Event, why) })
}

func (observers) Deferred(*core.Actor, *core.Rule)                     {}
func (observers) Received(*core.Actor, core.Matcher, core.Envelope)    {}
func (observers) Sent(_, _ *core.Actor, _ core.Envelope)               {}
func (observers) Halted(*core.Actor)                                   {}
func (observers) MonitorSaw(*core.Monitor, *core.Rule)                 {}
func (observers) MonitorMoved(*core.Monitor, *core.State, *core.State) {}
func (observers) Goal(string, bool)                                    {}
