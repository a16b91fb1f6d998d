// Package clock keeps a time that never goes back, and the timers that are armed by it. The
// explorer has one for each execution, and the production runtime one for each machine with timers.
package clock

import (
	"cmp"
	"container/heap"
	"time"
)

// Epoch is the time at which every execution begins.
var Epoch = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// An Alarm is the part of a timer that the clock keeps. A timer embeds it.
type Alarm struct {
	Delay    time.Duration
	Repeats  bool
	Deadline time.Time

	order int // of arming, which breaks ties between deadlines
	place int // in the heap, from 1; 0 while it is not armed
}

func (a *Alarm) alarm() *Alarm { return a }

// Armed reports whether the alarm is waiting to fire.
func (a *Alarm) Armed() bool { return a.place > 0 }

// Compare orders alarms as they would fire in production.
func (a *Alarm) Compare(b *Alarm) int { return cmp.Or(a.Deadline.Compare(b.Deadline), a.order-b.order) }

// A Timer is a pointer to a struct that embeds an Alarm.
type Timer interface{ alarm() *Alarm }

// A Clock starts at the Epoch after Reset. The zero Clock starts wherever Reach first takes it.
type Clock[T Timer] struct {
	armed queue[T]
	now   time.Time
	// late is what programs see beyond now. It grows by nanoseconds, which
	// are kept apart so that the deadlines in a story stay round.
	late   time.Duration
	orders int // given out so far
}

// Reset begins an execution.
func (c *Clock[T]) Reset() {
	clear(c.armed)
	*c = Clock[T]{armed: c.armed[:0], now: Epoch}
}

// Now returns the time that deadlines are counted in.
func (c *Clock[T]) Now() time.Time { return c.now }

// Read returns the time as a program sees it.
func (c *Clock[T]) Read() time.Time { return c.now.Add(c.late) }

// Nudge makes the next Read later than the last, and than every deadline that has been reached.
func (c *Clock[T]) Nudge() { c.late++ }

// lastPass keeps the time well within the range of UnixNano, and of a Duration since the Epoch.
var lastPass = Epoch.AddDate(200, 0, 0)

// Pass moves the time on, and reports whether it could.
func (c *Clock[T]) Pass(d time.Duration) bool {
	if c.now.After(lastPass) {
		return false
	}
	c.now = c.now.Add(d)
	return true
}

// Timers returns those that are armed: the earliest first, and the others in a repeatable order.
func (c *Clock[T]) Timers() []T { return c.armed }

// Arm sets t to fire one delay from now.
func (c *Clock[T]) Arm(t T) { c.armFrom(t, c.now) }

// Rearm sets a ticker that has fired to its next tick, skipping those that were missed.
func (c *Clock[T]) Rearm(t T) {
	a := t.alarm()
	c.armFrom(t, c.now.Add(-(c.now.Sub(a.Deadline) % a.Delay)))
}

func (c *Clock[T]) armFrom(t T, from time.Time) {
	a := t.alarm()
	c.orders++
	a.Deadline, a.order = from.Add(a.Delay), c.orders
	heap.Push(&c.armed, t)
}

// Disarm takes out a timer that is armed.
func (c *Clock[T]) Disarm(t T) { heap.Remove(&c.armed, t.alarm().place-1) }

// Reach moves the time on to a deadline, unless that has passed.
func (c *Clock[T]) Reach(deadline time.Time) {
	if deadline.After(c.now) {
		c.now = deadline
	}
}

// A queue is a heap of timers, each of which knows its place.
type queue[T Timer] []T

func (q *queue[T]) Len() int { return len(*q) }

func (q *queue[T]) Less(i, j int) bool { return (*q)[i].alarm().Compare((*q)[j].alarm()) < 0 }

func (q *queue[T]) Swap(i, j int) {
	timers := *q
	timers[i], timers[j] = timers[j], timers[i]
	timers[i].alarm().place, timers[j].alarm().place = i+1, j+1
}

func (q *queue[T]) Push(timer any) {
	*q = append(*q, timer.(T))
	timer.(T).alarm().place = len(*q)
}

func (q *queue[T]) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	last.alarm().place = 0
	return last
}
