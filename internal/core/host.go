package core

import (
	"context"
	"log/slog"
	"time"

	"github.com/pswb/pswb/internal/violation"
)

// A Host controls one Actor: it decides when the actor runs, and carries out what
// its handlers ask for. What only watches is an Observer. Only the methods marked "anywhere" are called from
// outside the actor's own turn.
type Host interface {
	Services

	// Spawn returns a new actor, with its Num and Host set. It does not run until Launch.
	Spawn(Spec) *Actor
	// Launch lets the actor run, now that it has its place in the tree.
	Launch()
	// Post puts an event in the actor's inbox, and says why if it cannot. If
	// from is not nil, the caller is from's running handler. Anywhere.
	Post(env Envelope, from *Actor) DropReason
	// Wake says that Ready, or a blocked Receive, needs another look. Anywhere.
	Wake()
	// Kill says that the actor has crashed. The host calls Finish once no
	// handler of it can run any more. Anywhere.
	Kill()
	// Stopped says that the actor has halted. The host stops its timers and
	// tasks, and refuses further events.
	Stopped()
	// Dropped deals with an event for this actor that it will never handle. Anywhere.
	Dropped(Envelope, DropReason)
	// Stray reports a Context used outside its handler. It does not return. Anywhere.
	Stray(*violation.Violation)

	// Begin says what a turn is about to do. If it returns false, the turn ends
	// with nothing done. Only Handling has an envelope, and the rule may be nil.
	Begin(TurnKind, *Rule, Envelope) bool
	// Entered says that the actor has entered a state, whose entry handler has yet
	// to run. If it returns false, the turn ends.
	Entered() bool

	// BeforeCreate is the step before a Create or Supervise of the named type.
	BeforeCreate(name string)
	// Point is the step at a call of failover.Point.
	Point(name string)
	// BeforeWatch and BeforeHalt come before those calls, where others may get in.
	BeforeWatch()
	BeforeHalt()
	// UseShared is the step before an operation on the shared object that object points to.
	UseShared(object any, operation string)
	// Wait is the step before a Receive. If blocked, it returns only once an
	// event has arrived or Terminate is pending.
	Wait(m Matcher, blocked bool)
	// Received says that Receive has taken an event, and so made room in the inbox.
	Received(Envelope)
	StartTimer(d time.Duration, periodic bool, event any) *Timer
	Now() time.Time
	// NextCall returns a number for a call, higher than that of the machine's last.
	NextCall() int32
	// OrdersMaps reports whether a range over a map must take its order from Rand.
	OrdersMaps() bool
	// Done says that the workload of a test is over.
	Done()
	Go(Work)
	AddMonitor(*Type, any)
	// Monitored reports whether some monitor may have a rule for the notice that a service has stopped.
	Monitored(notice any) bool
}

// A RaisedTagger is a Host that gives a raised event a tag when a Defer moves it to the inbox.
type RaisedTagger interface {
	TagRaised(Envelope) Envelope
}

// Services are what machines and tasks both ask of their host.
type Services interface {
	// Send is the step before a send, and the send.
	Send(to *Actor, env Envelope)
	Choose(n int) int
	Fault(name string) bool
	Rand() *Rand
	Logger() *slog.Logger
	Announce(event any)
	// UseMock comes before a call of the mock that object points to. It returns an error if
	// the call is refused; otherwise MockDone follows the call.
	UseMock(object any, call string) error
	MockDone()
	// HoldPauses adds n to the holds. While there are any, the caller's step does not pause.
	HoldPauses(n int)
	Reporter
}

// A Reporter takes the logs, goals and failures of user code.
type Reporter interface {
	Log(format string, args ...any)
	// Goal counts a call of Sometimes. It is no step.
	Goal(name string, ok bool)
	// Fail ends the running handler. It does not return.
	Fail(*violation.Violation)
}

// A TurnKind is what a turn does.
type TurnKind uint8

// The kinds of turn.
const (
	Starting TurnKind = iota
	Entering
	Exiting
	Handling
	Halting
	PassingOn
	Restarting
	Stopping // a stable address tells that its service has gone down
)

// A DropReason says why an event is never handled. The zero value means that it was not dropped.
type DropReason string

// The reasons.
const (
	ToHalted DropReason = "the machine has halted"
	Lost     DropReason = "the machine was stopped with the event in its inbox"
	Ignored  DropReason = "the machine ignores it"
	Full     DropReason = "the inbox is full"
	NoRule   DropReason = "the machine has no rule for it"
	Late     DropReason = "the call has had its reply, or has timed out"
)

// Work is what a task does.
type Work struct {
	Call func(*Task) any
	Func any // the user's function, for its name and place
	// Limit, if not nil, is the timer that the result races with. The host binds
	// it to the task, names it in the result's Tag, and stops it if there is no result.
	Limit *Timer
	// Awaited says that the handler waits for the result, and Alone that it does so without a time limit.
	Awaited, Alone bool
}

// A TaskHost runs a task.
type TaskHost interface {
	Services
	Yield()
}

// A Task is the handle of a function given to Go.
type Task struct {
	ctx  context.Context
	host TaskHost
}

// NewTask returns a handle that is cancelled with ctx.
func NewTask(ctx context.Context, host TaskHost) Task { return Task{ctx, host} }

// Context returns the context of the task's owner.
func (t *Task) Context() context.Context { return t.ctx }

type taskKey struct{}

// Value is that of the task's context, except that it lets TaskIn find the task.
func (t *Task) Value(key any) any {
	if key == (taskKey{}) {
		return t
	}
	return t.ctx.Value(key)
}

// TaskIn returns the task that ctx is or derives from, or nil.
func TaskIn(ctx context.Context) *Task {
	t, _ := ctx.Value(taskKey{}).(*Task)
	return t
}

// Host returns the task's host.
func (t *Task) Host() TaskHost { return t.host }

// Intn asks s for a number in [0, n).
func Intn(s Services, n int) int {
	if n < 1 {
		s.Fail(violation.Misusef("Intn(%d) has nothing to choose from; pass 1 or more", n))
	}
	return s.Choose(n)
}

// Send has s send an event.
func Send(s Services, to *Actor, env Envelope) {
	CheckEvent(s, "Send", env.Event)
	if to == nil {
		s.Fail(violation.Misusef("a machine sends %s to the zero ID; set the ID from Create, Self or an event before using it", EventName(env.Event)))
	}
	s.Send(to, env)
}

// Announce has s show event to the monitors.
func Announce(s Services, event any) {
	CheckEvent(s, "Announce", event)
	s.Announce(event)
}

// CheckEvent fails if event is nil.
func CheckEvent(r Reporter, op string, event any) {
	if event == nil {
		r.Fail(violation.Misusef("%s with a nil event; an event is a value of some type, such as an empty struct", op))
	}
}
