package sim

import (
	"cmp"
	"container/heap"
	"time"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
)

// epoch is the virtual time at which every execution begins.
var epoch = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

type timer struct {
	core.Timer
	tag    core.Tag
	owner  *actor
	number int32
	event  any
	delay  time.Duration
	repeat bool

	deadline time.Time
	order    int // breaks ties between deadlines
	armedAt  int // the step
	slot     int // in the heap, or -1
	place    int // in the owner's list
}

// timers holds those that are armed, the earliest first.
type timers struct {
	heap  []*timer
	now   time.Time
	armed int
}

func (ts *timers) Len() int { return len(ts.heap) }

func (ts *timers) Less(i, j int) bool {
	a, b := ts.heap[i], ts.heap[j]
	return cmp.Or(a.deadline.Compare(b.deadline), a.order-b.order) < 0
}

func (ts *timers) Swap(i, j int) {
	ts.heap[i], ts.heap[j] = ts.heap[j], ts.heap[i]
	ts.heap[i].slot, ts.heap[j].slot = i, j
}

func (ts *timers) Push(x any) {
	t := x.(*timer)
	t.slot, ts.heap = len(ts.heap), append(ts.heap, t)
}

func (ts *timers) Pop() any {
	t := ts.heap[len(ts.heap)-1]
	t.slot, ts.heap = -1, ts.heap[:len(ts.heap)-1]
	return t
}

func (a *actor) Now() time.Time { return a.engine.timers.now }

func (a *actor) StartTimer(d time.Duration, periodic bool, event any) *core.Timer {
	e := a.engine
	a.lastTimer++
	t := &timer{owner: a, number: a.lastTimer, event: event, delay: d, repeat: periodic, slot: -1}
	t.Driver, t.tag = t, core.Tag{Timer: &t.Timer, Own: true}
	if e.inert() {
		return &t.Timer
	}
	if e.rec != nil {
		e.rec.started(&t.tag, event)
		e.rec.absorb(uint64(d))
	}
	t.arm(e.timers.now)
	return &t.Timer
}

// arm sets the timer to fire one delay after from.
func (t *timer) arm(from time.Time) {
	e := t.owner.engine
	e.timers.armed++
	t.deadline, t.order, t.armedAt = from.Add(t.delay), e.timers.armed, e.step
	heap.Push(&e.timers, t)
	t.place, t.owner.timers = len(t.owner.timers), append(t.owner.timers, t)
}

func (t *timer) disarm() {
	if t.slot < 0 {
		return
	}
	a, last := t.owner, len(t.owner.timers)-1
	heap.Remove(&a.engine.timers, t.slot)
	a.timers[last].place = t.place
	a.timers[t.place], a.timers = a.timers[last], a.timers[:last]
}

func (t *timer) Stopped() {
	if a := t.owner; a.serial == a.engine.serial && !a.engine.over {
		t.disarm()
		a.Wake()
	}
}

// Taken arms the next tick, skipping those that were missed.
func (t *timer) Taken() {
	if t.repeat && !t.IsStopped() {
		now := t.owner.engine.timers.now
		t.arm(now.Add(-(now.Sub(t.deadline) % t.delay)))
	}
}

// fire is the step in which a timer's event enters its owner's inbox.
func (e *Engine) fire(t *timer) {
	e.begin(trace.Decision{Op: trace.Timer, Machine: int32(t.owner.Num), Sub: t.number})
	e.resumed()
	t.disarm()
	if t.deadline.After(e.timers.now) {
		e.timers.now = t.deadline
	}
	if e.rec != nil {
		e.rec.fired(t)
	}
	core.Deliver(&t.owner.Actor, core.Envelope{Event: t.event, Tag: &t.tag}, nil)
}

// mayFire returns the timers that the settings allow to fire next.
func (e *Engine) mayFire() []*timer {
	if e.settings.OrderedTimers {
		return e.timers.heap[:min(1, len(e.timers.heap))]
	}
	return e.timers.heap
}

// offerTimer may fire a timer in a search, and must if idle. All timers together
// get one chance a step, so however many there are, they crowd out nothing.
func (e *Engine) offerTimer(idle bool) bool {
	candidates, i := e.mayFire(), 0
	e.Branched = e.Branched || !idle || len(candidates) > 1
	switch {
	case e.exhaustive && idle:
		i = e.consult(len(candidates))
	case e.exhaustive:
		if i = e.consult(len(candidates)+1) - 1; i < 0 {
			return e.over
		}
	case !idle && !e.timesOutEarly():
		return false
	case e.chance(e.rates.disorder):
		i = e.rand.IntN(len(candidates))
	}
	if !idle || i > 0 {
		e.lasso.spoil()
	}
	e.fire(candidates[i])
	return true
}
