package machine

import (
	"cmp"
	"context"
	"time"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/live"
)

// An Observer is told what the machines of a [Runtime] do, for metrics and traces. Any of
// its functions may be nil. They are called on the goroutines that do the work, so they must
// be quick and safe for concurrent use. A panic in one goes to the failure handler.
type Observer struct {
	// Work is called before each handler and task. Ctx has the values of what caused the work. The
	// values of the returned context go with all that the work causes: its events, tasks and logs.
	// So that an endless chain of work holds no memory, it goes back to the Ask's own values
	// wherever the Depth is a multiple of 256.
	// The returned function, unless nil, is called when the work is over.
	Work       func(ctx context.Context, w Work) (context.Context, func(Result))
	Transition func(Transition)
	Drop       func(Drop)
	// Failure is told of every failure, also of one that a restart mends.
	Failure func(*Failure)
	// Restart is told when the service with the given stable address gets a new root.
	Restart func(service ID, count int)
}

// Work is a handler or a task that is about to run.
type Work struct {
	Machine ID
	Kind    WorkKind
	State   State
	Event   string // the name of the type of the event that is handled, if any
	Queued  int    // for a handler: how many other events are in the inbox
	Func    string // the name of the function, as runtime.FuncForPC gives it
	// Depth counts the handlers and tasks that have led to this one. It is 0 for the handler of an Ask's request.
	Depth int
}

// A WorkKind says what kind of function some Work is.
type WorkKind string

// The kinds of work.
const (
	EventHandler WorkKind = "event"
	EntryHandler WorkKind = "entry"
	ExitHandler  WorkKind = "exit"
	HaltHandler  WorkKind = "halt"
	TaskFunc     WorkKind = "task"
)

// A Result says how some Work has ended.
type Result struct {
	Duration time.Duration // includes any wait in Receive
	Failed   bool
}

// A Transition is a change of a machine's current state. From is empty for the start state.
type Transition struct {
	Machine  ID
	From, To State
}

// Type returns the name of the machine's type. For a stable address it is that of the
// root, followed by "Service". Unlike the ID itself, or a name from Named, it suits the label of a metric.
func (id ID) Type() string {
	switch a := id.actor(); {
	case a == nil:
		return ""
	case a.Service != nil:
		return a.Service.TypeName
	case a.Type == nil || a.Type == core.BodyType:
		return cmp.Or(a.Name, "Test")
	default:
		return a.Type.Name
	}
}

// WithObserver adds an observer. A runtime without one spends nothing on observing.
func WithObserver(o Observer) RuntimeOption {
	inner := live.Observer{
		Work: o.begin,
		Moved: func(a *core.Actor, from, to *core.State) {
			tell(o.Transition, Transition{idOf(a), stateOf(from), stateOf(to)})
		},
		Dropped: func(to *core.Actor, event any, why core.DropReason) { tell(o.Drop, Drop{idOf(to), event, string(why)}) },
		Failed:  func(f live.Failure) { tell(o.Failure, failureOf(f)) },
		Restarted: func(address *core.Actor, count int) {
			if o.Restart != nil {
				o.Restart(idOf(address), count)
			}
		},
	}
	return RuntimeOption{func(c *live.Config) { c.Observers = append(c.Observers, inner) }}
}

func init() {
	live.WatchOption = func(o core.Observer) any {
		return RuntimeOption{func(c *live.Config) { c.Watchers = append(c.Watchers, o) }}
	}
}

func tell[T any](listener func(T), news T) {
	if listener != nil {
		listener(news)
	}
}

func stateOf(s *core.State) State {
	if s == nil {
		return ""
	}
	return State(s.Name)
}

var workKinds = map[core.RuleKind]WorkKind{core.On: EventHandler, core.Entry: EntryHandler, core.Exit: ExitHandler, core.OnHalt: HaltHandler}

func (o Observer) begin(ctx context.Context, inner live.Work) (context.Context, func(failed bool)) {
	if o.Work == nil {
		return ctx, func(bool) {}
	}
	w := Work{Machine: idOf(inner.Actor), State: stateOf(inner.State), Queued: inner.Queued, Depth: inner.Depth}
	if inner.Rule != nil {
		w.Kind, w.Func = workKinds[inner.Rule.Kind], inner.Rule.Handler.Func
	} else {
		w.Kind, w.Func = TaskFunc, callers.OfFunc(inner.Task).Func
	}
	if inner.Event != nil {
		w.Event = core.EventName(inner.Event)
	}
	within, end := o.Work(ctx, w)
	if within == nil {
		within = ctx
	}
	began := time.Now()
	return within, func(failed bool) { tell(end, Result{time.Since(began), failed}) }
}
