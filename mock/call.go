package mock

import (
	"context"
	"fmt"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/machine"
)

// errRefused is the answer to a call that is refused because its task has been cancelled.
var errRefused = fmt.Errorf("%w: %w", ErrUnavailable, context.Canceled)

// A call is one use of a mock. Under the explorer, others may come before it and after it.
type call struct{ host core.Services }

// beginCall returns errRefused if the call does not go through. Otherwise the caller ends it.
func beginCall(c Caller, mock any, name string) (call, error) {
	var host core.Services
	switch c := c.(type) {
	case *machine.Context:
		host = (*core.Context)(c).Use().Host
	case context.Context: // This is a Task, or a type that embeds one.
		if task := core.TaskIn(c); task != nil {
			host = task.Host()
		}
	}
	if host != nil && host.UseMock(mock, name) != nil {
		return call{}, errRefused
	}
	return call{host}, nil
}

func (c call) end() {
	if c.host != nil {
		c.host.MockDone()
	}
}
