package core

import (
	"context"
	"sync/atomic"
)

// A Timer is the part of a timer that both hosts share.
type Timer struct {
	Driver  TimerDriver
	stopped atomic.Bool
	// limits says that it is the time limit of a task. Taking either the timeout or
	// the task's result stops the timer, which voids the other of the two.
	limits bool
	cancel atomic.Pointer[context.CancelFunc] // of the task that it limits
}

// A TimerDriver is a host's side of a Timer.
type TimerDriver interface {
	// Stopped is called once, by the first Stop.
	Stopped()
	// Taken says that the timer's event has left the inbox, so the next tick may come.
	Taken()
}

// Stop voids the timer and any event of it in the inbox.
func (t *Timer) Stop() {
	if t != nil && !t.stopped.Swap(true) {
		t.Driver.Stopped()
		if cancel := t.cancel.Load(); cancel != nil {
			(*cancel)()
		}
	}
}

// IsStopped reports whether Stop has been called.
func (t *Timer) IsStopped() bool { return t != nil && t.stopped.Load() }

// Bind returns the context of a task whose time limit is t, which may be nil.
func (t *Timer) Bind(owner context.Context) context.Context {
	if t == nil {
		return owner
	}
	ctx, cancel := context.WithCancel(owner)
	t.cancel.Store(&cancel)
	if t.IsStopped() {
		cancel()
	}
	return ctx
}

func (env Envelope) taken() {
	switch {
	case env.Tag == nil || env.Tag.Timer == nil:
	case env.Tag.Timer.limits:
		env.Tag.Timer.Stop()
	default:
		env.Tag.Timer.Driver.Taken()
	}
}
