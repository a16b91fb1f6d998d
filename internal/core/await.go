package core

import (
	"context"
	"sync"
	"time"
)

// An Await is the event that ends a handler's wait for a task or a reply. The handler
// receives it, so no rule ever sees one. Its name is that of its row in coverage.
type Await struct{ Outcome *Outcome }

// An Outcome is what an awaited task or a call has given.
type Outcome struct {
	Value any
	Err   error
}

// Shown returns what a trace shows of the outcome.
func (o *Outcome) Shown() any {
	if o.Err != nil {
		return o.Err
	}
	return o.Value
}

var timedOut = Await{&Outcome{Err: context.DeadlineExceeded}}

// noAlarm drives a Timer that never fires.
type noAlarm struct{}

func (noAlarm) Stopped() {}
func (noAlarm) Taken()   {}

// Limit returns the time limit for a wait that is about to begin.
func (a *Actor) Limit(op string, d time.Duration) *Timer {
	a.checkMayWait(op)
	limit := a.Host.StartTimer(max(d, 0), false, timedOut)
	limit.limits = true
	return limit
}

// NoLimit returns a limit that never passes, in the given memory. Stopping it still cancels its task.
func (a *Actor) NoLimit(op string, limit *Timer) *Timer {
	a.checkMayWait(op)
	limit.Driver = noAlarm{}
	return limit
}

// Await runs work, whose result is an Await, and waits for that or for the limit.
func (a *Actor) Await(work Work) *Outcome {
	defer work.Limit.Stop() // Terminate may end the wait.
	work.Awaited = true
	a.Go(work)
	return a.Receive(EventsOf[Await]{}, nil).(Await).Outcome
}

// A call is an address that takes one reply for a waiting handler. It has the name,
// the number and the host of the caller, since it stands for that machine.
type call struct {
	address Actor
	caller  *Actor
	limit   *Timer
	serial  int32

	mu      sync.Mutex // guards the rest
	closed  bool
	outcome Outcome
	tag     Tag
}

// Call sends a request, and waits for the reply or for the limit.
func (a *Actor) Call(to *Actor, limit *Timer, request func(replyTo *Actor) any) *Outcome {
	c := &call{caller: a, limit: limit, serial: a.Host.NextCall()}
	c.address.Host, c.address.Num, c.address.tree = a.Host, a.Num, a.tree
	c.address.Name, c.address.Value = a.name(), c
	var outcome *Outcome
	defer func() { c.close(outcome) }()
	a.Send(to, Envelope{Event: request(&c.address)})
	outcome = a.Receive(EventsOf[Await]{}, nil).(Await).Outcome
	return outcome
}

// close refuses further replies, and reports one that has lost against the limit.
func (c *call) close(taken *Outcome) {
	c.limit.Stop()
	c.mu.Lock()
	c.closed = true
	unread := c.outcome.Value
	c.mu.Unlock()
	if unread != nil && taken != &c.outcome {
		tag := c.tag // Nobody writes it once the call is closed.
		tag.Own = false
		c.caller.Drop(Envelope{unread, &tag}, Late)
	}
}

func (c *call) reply(env Envelope, from *Actor) DropReason {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return Late
	}
	c.closed, c.outcome.Value = true, env.Event
	if env.Tag != nil {
		c.tag = *env.Tag
	}
	c.tag.Own, c.tag.Timer, c.tag.AtMost, c.tag.ReplyTo = true, c.limit, 0, nil
	why := c.caller.Host.Post(Envelope{Await{&c.outcome}, &c.tag}, from)
	if why != "" {
		c.outcome.Value = nil
	}
	return why
}

// asCall returns the call whose address a is, or nil.
func (a *Actor) asCall() *call {
	if a.Type != nil || a.Service != nil {
		return nil
	}
	c, _ := a.Value.(*call)
	return c
}

// CallSerial tells apart the reply addresses of one machine's calls. It is 0 for any other actor.
func (a *Actor) CallSerial() int {
	if c := a.asCall(); c != nil {
		return int(c.serial)
	}
	return 0
}

// TimedOut reports whether the limit has ended the wait.
func (o *Outcome) TimedOut() bool { return o == timedOut.Outcome }
