package sim

import (
	"time"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/clock"
	"github.com/pswb/pswb/internal/core"
)

// A Timer is a call of After or Every.
type Timer struct {
	clock.Alarm
	Owner   *Machine
	Number  int32 // counts its machine's timers from 1
	Event   any
	Tag     core.Tag
	ArmedAt int // the step

	handle core.Timer
	place  int   // in Owner.Timers
	limits *Task // whose time limit it is, if any
}

func (m *Machine) StartTimer(d time.Duration, repeats bool, event any) *core.Timer {
	w := m.world
	t := &Timer{Alarm: clock.Alarm{Delay: d, Repeats: repeats}, Owner: m, Number: m.timers.next(), Event: event}
	t.handle.Driver, t.Tag = t, core.Tag{Timer: &t.handle, Own: true}
	if w.coroutines.inert() {
		return &t.handle
	}
	if w.recording != nil {
		w.recording.armed(t)
	}
	w.Clock.Arm(t)
	t.joinOwner()
	w.effect = otherEffect
	return &t.handle
}

// Timer returns the armed timer with the given number, or nil.
func (m *Machine) Timer(number int32) *Timer { return m.timers.Get(number) }

// joinOwner lists a timer that has just been armed with its machine.
func (t *Timer) joinOwner() {
	m := t.Owner
	t.Touch(t)
	t.ArmedAt, t.place = m.world.Step, len(m.Timers)
	m.Timers = append(m.Timers, t)
	m.timers.add(t.Number, t)
}

func (t *Timer) disarm() {
	if !t.Armed() {
		return
	}
	m, last := t.Owner, len(t.Owner.Timers)-1
	t.Touch(t)
	m.world.Clock.Disarm(t)
	m.timers.remove(t.Number)
	m.Timers[last].place = t.place
	m.Timers[t.place], m.Timers = m.Timers[last], m.Timers[:last]
}

func (t *Timer) Stopped() {
	if m := t.Owner; !m.stale() && !m.world.over {
		t.Touch(t)
		t.disarm()
		m.Wake()
	}
}

// Taken arms the next tick.
func (t *Timer) Taken() {
	if t.Repeats && !t.handle.IsStopped() {
		t.Owner.world.Clock.Rearm(t)
		t.joinOwner()
	}
}

// Decision returns the decision that fires t.
func (t *Timer) Decision() trace.Decision {
	return trace.Decision{Op: trace.Timer, Machine: int32(t.Owner.Num), Sub: t.Number}
}

// MayFire reports whether the settings allow an armed timer to fire next.
func (t *Timer) MayFire() bool {
	w := t.Owner.world
	return !w.Settings.OrderedTimers || t == w.Clock.Timers()[0]
}

// MayFire returns the timers that the settings allow to fire next, the earliest first.
func (w *World) MayFire() []*Timer {
	timers := w.Clock.Timers()
	if w.Settings.OrderedTimers {
		return timers[:min(1, len(timers))]
	}
	return timers
}

// fire is the step in which a timer's event enters its owner's inbox.
func (t *Timer) fire() {
	w := t.Owner.world
	w.begin(t.Decision())
	w.callHook()
	t.disarm()
	w.Clock.Reach(t.Deadline)
	if w.clockMoves() {
		w.Clock.Nudge()
	}
	if w.recording != nil {
		w.recording.fired(t)
	}
	core.Deliver(&t.Owner.Actor, core.Envelope{Event: t.Event, Tag: &t.Tag}, nil)
}
