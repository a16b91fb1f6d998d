package live

import (
	"context"

	"github.com/pswb/pswb/internal/core"
)

func causeOf(env core.Envelope) *core.Cause {
	if env.Tag == nil {
		return nil
	}
	return env.Tag.Cause
}

func originOf(c *core.Cause) context.Context {
	if c == nil {
		return nil
	}
	return c.Origin
}

// TagRaised keeps the cause of a raised event that is deferred. Like any event with a tag, it then counts in the tally.
func (a *actor) TagRaised(env core.Envelope) core.Envelope {
	if a.worker.cause == nil {
		return env
	}
	env = caused(env, a.worker.cause)
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.keepsTally() {
		a.extra.tally.add(&env)
	}
	return env
}

// valuesOf returns a context that has the values of a cause, which may be nil, and is never cancelled.
func valuesOf(c *core.Cause) context.Context {
	if c == nil {
		return context.Background()
	}
	if c.Values.Done() == nil {
		return c.Values // To wrap it again for each observed handler would make a chain without end.
	}
	return context.WithoutCancel(c.Values)
}

// caused returns env with the given cause, which may be nil.
func caused(env core.Envelope, c *core.Cause) core.Envelope {
	switch {
	case c == nil:
	case env.Tag == nil:
		env.Tag = &c.Plain
	default:
		env.Tag.Cause = c
	}
	return env
}

// A taskContext is cancelled with its machine, and has the values of its cause.
type taskContext struct {
	context.Context
	values context.Context
}

func (c taskContext) Value(key any) any {
	if own := c.Context.Value(key); own != nil {
		return own
	}
	return c.values.Value(key)
}
