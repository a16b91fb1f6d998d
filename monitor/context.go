package monitor

import (
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/machine"
)

// A Context is what a monitor's handler is given. It can neither send nor
// create, so a monitor cannot change what it watches.
type Context core.Monitor

func (c *Context) monitor() *core.Monitor { return (*core.Monitor)(c) }

// Goto moves to state when the handler returns.
func (c *Context) Goto(state machine.State) { c.monitor().Goto(string(state)) }

// Expect opens an obligation that lasts until Met is called with an equal key.
// The text says what is owed. There is one obligation for each key: to expect
// an open one again changes its text, and does not settle it.
func (c *Context) Expect(key any, format string, args ...any) {
	c.monitor().Expect(key, format, args...)
}

// Met settles the obligation with the given key. It does nothing if there is none.
func (c *Context) Met(key any) { c.monitor().Met(key) }

// From returns the machine that sent or announced the event.
func (c *Context) From() machine.ID {
	from, _ := c.monitor().Ends()
	return machine.ID(from)
}

// To returns the ID that the event was sent to, or the zero ID if it was announced.
func (c *Context) To() machine.ID {
	_, to := c.monitor().Ends()
	return machine.ID(to)
}

// Assert fails, and does not return, unless ok.
func (c *Context) Assert(ok bool, format string, args ...any) {
	if host := c.monitor().Use(); !ok {
		host.Fail(violation.Here(violation.Assertion, format, args...))
	}
}

// Sometimes is [machine.Context.Sometimes] for a monitor.
func (c *Context) Sometimes(ok bool, goal string) { c.monitor().Use().Goal(goal, ok) }

// Errorf is a failed assertion. With FailNow, it lets testify's assert and require take a Context.
func (c *Context) Errorf(format string, args ...any) { c.Assert(false, format, args...) }

// FailNow is a failed assertion with no message of its own.
func (c *Context) FailNow() { c.Assert(false, "FailNow was called") }

// Logf adds a line to the trace under the explorer, and to the log in production.
func (c *Context) Logf(format string, args ...any) { c.monitor().Use().Log(format, args...) }
