package machine

import (
	"log/slog"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/violation"
)

// A Context is a handler's way to act. It is valid only inside the handler
// that it was passed to, and on that handler's goroutine.
//
// Handlers are not atomic: other machines may run, and a crash may come, before
// every Send, Create and Receive.
//
// Goto, Push, Pop, Raise and Halt take effect when the handler returns, and a
// handler may call only one of them.
type Context core.Context

func (c *Context) use() *core.Actor { return (*core.Context)(c).Use() }

// Self returns the machine's own ID.
func (c *Context) Self() ID { return idOf(c.use()) }

// A CreateOption adjusts Create.
type CreateOption struct{ name string }

// Named gives a machine a name, which its ID prints in place of its type.
func Named(name string) CreateOption { return CreateOption{name} }

func specOf(r core.Reporter, m Machine, opts []CreateOption) core.Spec {
	spec := core.Spec{Type: core.CheckType(r, "Create", m, define), Value: m}
	for _, o := range opts {
		spec.Name = o.name
	}
	return spec
}

// Create starts m as a child of this machine. From here on m belongs to the new machine.
func (c *Context) Create(m Machine, opts ...CreateOption) ID {
	a := c.use()
	return idOf(a.Create(specOf(a.Host, m, opts)))
}

// A SendOption states something about a send, and fails if it does not hold.
type SendOption struct {
	mustHandle bool
	atMost     *int
}

// MustHandle asserts that the event is handled or received: not ignored, lost
// in a failover or dropped because the machine halted, nor, under the explorer,
// still queued when a run ends or after its fair tail.
func MustHandle() SendOption { return SendOption{mustHandle: true} }

// AtMost asserts that the inbox holds at most n events of this type, this one included.
func AtMost(n int) SendOption { return SendOption{atMost: &n} }

func envelope(r core.Reporter, event any, opts []SendOption) core.Envelope {
	env := core.Envelope{Event: event}
	if len(opts) > 0 {
		env.Tag = &core.Tag{}
	}
	for _, o := range opts {
		env.Tag.MustHandle = env.Tag.MustHandle || o.mustHandle
		if o.atMost != nil {
			env.Tag.AtMost = *o.atMost
			if *o.atMost < 1 {
				r.Fail(violation.Misusef("AtMost(%d) can never hold, since it counts the event being sent; pass 1 or more", *o.atMost))
			}
		}
	}
	return env
}

// Send puts event at the end of a machine's inbox before it returns, so
// delivery is causal. An event for a machine that has halted is dropped. Any
// value but nil is an event; the sender must not change what it refers to afterwards.
func (c *Context) Send(to ID, event any, opts ...SendOption) {
	a := c.use()
	a.Send(to.actor(), envelope(a.Host, event, opts))
}

// Receive blocks until the inbox has an E that satisfies every match, and takes
// the earliest one, whatever the state defers or ignores. Other events wait.
//
// If the machine is to terminate and Receive would block, the handler ends
// there: its deferred calls run, and its transition is dropped.
func Receive[E any](c *Context, match ...func(E) bool) E {
	var accept func(any) bool
	if len(match) > 0 {
		accept = func(event any) bool {
			for _, ok := range match {
				if !ok(event.(E)) {
					return false
				}
			}
			return true
		}
	}
	return c.use().Receive(core.EventsOf[E]{}, accept).(E)
}

// Goto leaves the current state and enters another, or the same one again.
func (c *Context) Goto(state State) { c.use().Goto(string(state)) }

// Push enters a state on top of the current one, whose exit does not run.
func (c *Context) Push(state State) { c.use().Push(string(state)) }

// Pop leaves the current state for the one beneath, whose entry does not run.
func (c *Context) Pop() { c.use().Pop() }

// Raise makes event the next that this machine handles. If the state defers
// it, it goes to the front of the inbox.
func (c *Context) Raise(event any) { c.use().Raise(event) }

// Halt ends the machine. No exit runs, its timers and tasks stop, its queued and
// later events are dropped, and its nearest living ancestor adopts its children.
func (c *Context) Halt() { c.use().Halt() }

// Assert fails, and does not return, unless ok.
func (c *Context) Assert(ok bool, format string, args ...any) {
	if a := c.use(); !ok {
		a.Host.Fail(violation.Here(violation.Assertion, format, args...))
	}
}

// Sometimes states a goal: ok should be true in some iteration. Goals count in coverage, the search
// steers by them, and one that is never met gets a warning. In production it only counts.
//
// Calls with the same text are one goal, so keep values out of it. A goal is known from its
// first call, so put the condition in ok, and not in an if statement around the call.
func (c *Context) Sometimes(ok bool, goal string) { c.use().Host.Goal(goal, ok) }

// Errorf is a failed assertion. With FailNow, it lets testify's assert and require take a Context.
func (c *Context) Errorf(format string, args ...any) { c.Assert(false, format, args...) }

// FailNow is a failed assertion with no message of its own.
func (c *Context) FailNow() { c.Assert(false, "FailNow was called") }

// Logf adds a line to the trace under the explorer, and to the log in production.
func (c *Context) Logf(format string, args ...any) { c.use().Host.Log(format, args...) }

// Logger returns a logger that writes into the trace under the explorer, and costs next to nothing while no
// trace is being told. In production it is the runtime's, with the machine and its state as attributes.
func (c *Context) Logger() *slog.Logger { return c.use().Host.Logger() }

// Bool returns what the explorer decides, or a random value in production.
func (c *Context) Bool() bool { return c.use().Host.Choose(2) == 1 }

// Intn returns a number in [0, n) that the explorer decides, or a random one in production.
func (c *Context) Intn(n int) int { return core.Intn(c.use().Host, n) }

// Fault asks whether the named thing goes wrong now. The explorer decides, and
// says no once it is checking liveness; in production the answer is always no.
func (c *Context) Fault(name string) bool { return c.use().Host.Fault(name) }

// Announce shows event to the monitors, and to no machine.
func (c *Context) Announce(event any) { core.Announce(c.use().Host, event) }
