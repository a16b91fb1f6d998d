package live

import (
	"sync"
	"time"

	"github.com/pswb/pswb/internal/core"
)

type timer struct {
	core.Timer
	tag    core.Tag
	owner  *actor
	event  any
	period time.Duration // zero for a one-shot

	mu    sync.Mutex
	clock *time.Timer
	due   time.Time
}

func (a *actor) StartTimer(d time.Duration, periodic bool, event any) *core.Timer {
	a.fence()
	t := &timer{owner: a, event: event}
	t.Driver, t.tag = t, core.Tag{Timer: &t.Timer, Own: true}
	if periodic {
		t.period = d
	}
	a.mu.Lock()
	x := a.extras()
	if x.timers == nil {
		x.timers = map[*timer]struct{}{}
	}
	x.timers[t] = struct{}{}
	a.mu.Unlock()
	t.arm(time.Now().Add(d))
	return &t.Timer
}

func (t *timer) arm(due time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.IsStopped() {
		return
	}
	t.due = due
	t.owner.rt.running.Add(1)
	if t.clock == nil {
		t.clock = time.AfterFunc(time.Until(due), t.fire)
	} else {
		t.clock.Reset(time.Until(due))
	}
}

func (t *timer) fire() {
	defer t.owner.rt.running.Add(-1)
	if t.period == 0 {
		t.forget()
	}
	if !t.IsStopped() && !t.owner.Halted() {
		core.Deliver(&t.owner.Actor, core.Envelope{Event: t.event, Tag: &t.tag}, nil)
	}
}

// Taken arms the next tick, skipping those that were missed.
func (t *timer) Taken() {
	if t.period > 0 {
		t.arm(t.due.Add(t.period * (1 + max(0, time.Since(t.due))/t.period)))
	}
}

func (t *timer) Stopped() {
	t.mu.Lock()
	if t.clock != nil && t.clock.Stop() {
		t.owner.rt.running.Add(-1)
	}
	t.mu.Unlock()
	t.forget()
}

func (t *timer) forget() {
	t.owner.mu.Lock()
	defer t.owner.mu.Unlock()
	delete(t.owner.extra.timers, t)
}
