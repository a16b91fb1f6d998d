package machine

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/live"
)

// A RuntimeOption adjusts [NewRuntime].
type RuntimeOption struct{ apply func(*live.Config) }

// WithLogger sets where Logf, failures and restarts are logged. The default is [slog.Default].
func WithLogger(logger *slog.Logger) RuntimeOption {
	return RuntimeOption{func(c *live.Config) {
		if logger != nil {
			c.Logger = logger
		}
	}}
}

// A Failure is a panic, a failed assertion, an unhandled event or a misuse in production.
type Failure struct {
	Machine ID     // that failed, or whose event a monitor failed on
	Kind    string // "panic", "assertion", "unhandled", "misuse", or for an Observer "hang", when a service cannot restart
	Message string
	Panic   any    // the value, for a panic
	File    string // where in the user's code, if known
	Line    int
	Stack   string // the user's frames, innermost first
}

// Error returns the failure on one line.
func (f *Failure) Error() string {
	text := f.Kind
	if f.Machine != (ID{}) {
		text += " in " + f.Machine.String()
	}
	if f.File != "" {
		text += fmt.Sprintf(" at %s:%d", f.File, f.Line)
	}
	return text + ": " + f.Message
}

func failureOf(f live.Failure) *Failure {
	return &Failure{
		Machine: idOf(f.Actor), Kind: string(f.Kind), Message: f.Message, Panic: f.Panic,
		File: f.Site.File, Line: f.Site.Line, Stack: f.Traceback(),
	}
}

// WithFailureHandler sets what is done about a failure that no restart mends:
// that of a machine outside every supervised service, which stops; of a service
// that is out of restarts or shutting down; of a monitor, which sees nothing
// more; or of MustHandle. Each call has a goroutine of its own. The default
// handler panics, and so ends the program.
func WithFailureHandler(handle func(*Failure)) RuntimeOption {
	if handle == nil {
		handle = func(f *Failure) { panic(f.Error() + "\n\n" + f.Stack) }
	}
	return RuntimeOption{func(c *live.Config) {
		c.OnFailure = func(f live.Failure) { handle(failureOf(f)) }
	}}
}

// A Drop is an event that will never be handled.
type Drop struct {
	To     ID
	Event  any
	Reason string // for people: the machine has halted, ignores it, has no rule for it, was stopped, or is full
}

// WithDropHandler has handle called for each dropped event. It is called on
// whichever goroutine drops the event, so it must be quick and safe for concurrent use.
// A panic in it goes to the failure handler.
func WithDropHandler(handle func(Drop)) RuntimeOption {
	return RuntimeOption{func(c *live.Config) {
		if handle != nil {
			c.OnDrop = func(to *core.Actor, event any, why core.DropReason) { handle(Drop{idOf(to), event, string(why)}) }
		}
	}}
}

// WithMonitors makes monitor.Add take effect. Monitors then check safety, not
// liveness, and all sends take turns at passing them.
func WithMonitors() RuntimeOption {
	return RuntimeOption{func(c *live.Config) { c.Monitors = true }}
}

// WithInboxLimit bounds every inbox to n events; 0, the default, means no
// bound. No sender ever blocks, since machines that wait for each other's room
// can deadlock. Instead the new event is dropped: [Runtime.Send] and [Ask] return
// [ErrInboxFull], and the drop handler is told. Ticks, results of Go, notices of
// stops and restarts, and Terminate always get in.
//
// A burst of one type of event must not shut out another that the machine is waiting for.
// So a full inbox still takes up to n events of each other type, if a machine or a task sends them
// or the receiver uses Defer or Receive.
func WithInboxLimit(n int) RuntimeOption {
	return RuntimeOption{func(c *live.Config) { c.InboxLimit = max(n, 0) }}
}

// WithDrainTime sets how long Shutdown lets busy machines work before it
// terminates them. The default is one second.
func WithDrainTime(d time.Duration) RuntimeOption {
	return RuntimeOption{func(c *live.Config) { c.DrainTime = d }}
}
