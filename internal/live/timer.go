package live

import (
	"slices"
	"sync"
	"time"

	"github.com/pswb/pswb/internal/clock"
	"github.com/pswb/pswb/internal/core"
)

type timer struct {
	clock.Alarm
	handle core.Timer
	tag    core.Tag
	set    *timers
	event  any // nil once it is stopped
}

// timers are those of one machine. They share one timer of the Go runtime, and so
// reach the inbox in the order of their deadlines.
type timers struct {
	owner *actor
	mu    sync.Mutex // taken before the owner's
	clock clock.Clock[*timer]
	alarm *time.Timer // counts in Runtime.running from when it is set until it has rung
}

func (a *actor) StartTimer(d time.Duration, repeats bool, event any) *core.Timer {
	a.fence()
	a.mu.Lock()
	x := a.extras()
	if x.timers == nil {
		x.timers = &timers{owner: a}
	}
	t := &timer{Alarm: clock.Alarm{Delay: d, Repeats: repeats}, set: x.timers, event: event}
	a.mu.Unlock()
	t.handle.Driver, t.tag = t, core.Tag{Timer: &t.handle, Own: true}
	if !repeats {
		t.tag.Cause = a.worker.cause // A ticker would keep its first cause for ever.
	}
	t.arm(t.set.clock.Arm)
	return &t.handle
}

func (t *timer) arm(arm func(*timer)) {
	ts := t.set
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if t.handle.IsStopped() || ts.owner.Killed() {
		return
	}
	ts.clock.Reach(time.Now())
	arm(t)
	if t == ts.clock.Timers()[0] {
		ts.setAlarm()
	}
}

// setAlarm sets the alarm to the earliest deadline, or stops it if there is none. It is called with the lock held.
func (ts *timers) setAlarm() {
	running := &ts.owner.rt.running
	if ts.alarm != nil && ts.alarm.Stop() {
		running.Add(-1)
	}
	armed := ts.clock.Timers()
	if len(armed) == 0 {
		return
	}
	running.Add(1)
	if wait := time.Until(armed[0].Deadline); ts.alarm == nil {
		ts.alarm = time.AfterFunc(wait, ts.ring)
	} else {
		ts.alarm.Reset(wait)
	}
}

// ring posts the events of the timers that are due.
func (ts *timers) ring() {
	defer ts.owner.rt.running.Add(-1)
	ts.mu.Lock()
	defer ts.mu.Unlock()
	now := time.Now()
	for len(ts.clock.Timers()) > 0 && !ts.clock.Timers()[0].Deadline.After(now) {
		t := ts.clock.Timers()[0]
		ts.clock.Disarm(t)
		// Only a machine that has halted refuses the event, and its timers count as stopped.
		core.Offer(&ts.owner.Actor, core.Envelope{Event: t.event, Tag: &t.tag}, nil)
	}
	ts.setAlarm()
}

// Taken arms the next tick.
func (t *timer) Taken() {
	if t.Repeats {
		t.arm(t.set.clock.Rearm)
	}
}

func (t *timer) Stopped() {
	ts := t.set
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t.event = nil
	if t.Armed() {
		ts.clock.Disarm(t)
	}
	if len(ts.clock.Timers()) == 0 {
		ts.setAlarm()
	}
}

// stopAll can be called on nil.
func (ts *timers) stopAll() {
	if ts == nil {
		return
	}
	ts.mu.Lock()
	armed := slices.Clone(ts.clock.Timers())
	ts.mu.Unlock()
	for _, t := range armed {
		t.handle.Stop()
	}
}
