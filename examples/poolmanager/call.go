package poolmanager

import (
	"errors"
	"time"

	"github.com/pswb/pswb/machine"
)

const (
	callTimeout  = 30 * time.Second
	firstBackoff = 10 * time.Millisecond
	lastBackoff  = 2 * time.Second
)

// A caller is the part of a machine that calls the world outside. It makes one
// call at a time, and repeats it until it succeeds. A machine embeds it, and
// puts callRules in its Always.
type caller struct {
	work    func(*machine.Task) any
	timer   machine.Timer
	backoff time.Duration
}

type (
	callFailed   struct{ Err error }
	callTimedOut struct{}
	callAgain    struct{}
)

type calling interface {
	callFailed(*machine.Context, callFailed)
	callTimedOut(*machine.Context, callTimedOut)
	callAgain(*machine.Context, callAgain)
}

func callRules(more ...machine.Rule) []machine.Rule {
	return append(more,
		machine.On(calling.callFailed),
		machine.On(calling.callTimedOut),
		machine.On(calling.callAgain))
}

// outcome is what work returns: the event that reports success, unless err is set.
func outcome(success any, err error) any {
	if err != nil {
		return callFailed{err}
	}
	return success
}

// call starts work, and gives up the call before it if that is not over.
func (k *caller) call(c *machine.Context, work func(*machine.Task) any) {
	k.timer.Stop()
	*k = caller{work: work, backoff: firstBackoff}
	k.attempt(c)
}

func (k *caller) attempt(c *machine.Context) {
	k.timer = c.GoWithin(callTimeout, callTimedOut{}, k.work)
}

func (k *caller) callFailed(c *machine.Context, e callFailed) {
	if !errors.Is(e.Err, ErrPending) {
		c.Logf("trying again in %v: %v", k.backoff, e.Err)
	}
	k.timer = c.After(k.backoff, callAgain{})
	k.backoff = min(2*k.backoff, lastBackoff)
}

func (k *caller) callTimedOut(c *machine.Context, _ callTimedOut) {
	c.Logf("no answer in %v, trying again", callTimeout)
	k.attempt(c)
}

func (k *caller) callAgain(c *machine.Context, _ callAgain) { k.attempt(c) }
