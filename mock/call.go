package mock

import (
	"context"
	"fmt"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/machine"
)

// errRefused is the answer to a call that is refused because its task has been cancelled.
var errRefused = fmt.Errorf("%w: %w", ErrUnavailable, context.Canceled)

// A call is one use of a mock. Under the explorer, others may come before it and after
// it, unless it is reliable, but never between its change and what it announces.
type call struct {
	host     core.Services
	mock     any
	reliable bool
}

// beginCall returns errRefused if the call does not go through. Otherwise the caller ends it.
func beginCall(c Caller, mock any, name string) (call, error) {
	host := hostOf(c)
	if host == nil {
		return call{}, nil
	}
	_, reliable := c.(reliable)
	if !reliable && host.UseMock(mock, name) != nil {
		return call{}, errRefused
	}
	core.Touch(host, mock)
	host.HoldPauses(1)
	return call{host, mock, reliable}, nil
}

func hostOf(c Caller) core.Services {
	switch c := c.(type) {
	case reliable:
		return hostOf(c.Caller)
	case *machine.Context:
		return (*core.Context)(c).Use().Host
	case context.Context: // This is a Task, or a type that embeds one.
		if task := core.TaskIn(c); task != nil {
			return task.Host()
		}
	}
	return nil
}

func (c call) end() {
	if c.host == nil {
		return
	}
	core.Touch(c.host, c.mock) // OnChange may have taken a step.
	c.host.HoldPauses(-1)
	if !c.reliable {
		c.host.MockDone()
	}
}
