package live

import (
	"sync/atomic"

	"github.com/pswb/pswb/internal/core"
)

// An Asker is an address that takes one event, for code outside the machines.
type Asker struct {
	actor
	// Answer delivers the first event that is sent to the address.
	Answer chan any
	closed atomic.Bool
}

// NewAsker returns a fresh address.
func (rt *Runtime) NewAsker() *Asker {
	k := &Asker{Answer: make(chan any, 1)}
	k.init(rt, core.Spec{Name: "Ask"}, int(rt.numbers.Add(1)))
	k.Host = k
	return k
}

// Post implements core.Host.
func (k *Asker) Post(env core.Envelope, _ *core.Actor) core.DropReason {
	if k.closed.Swap(true) {
		return core.ToHalted
	}
	k.Answer <- env.Event
	return ""
}

// Close has later events dropped.
func (k *Asker) Close() { k.closed.Store(true) }

// Done returns a channel that is closed once Shutdown has finished or given up.
func (rt *Runtime) Done() <-chan struct{} { return rt.done }
