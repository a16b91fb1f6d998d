package sim

import (
	"time"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/clock"
	"github.com/pswb/pswb/internal/core"
)

// A Timer is a call of After or Every. The next execution reuses its memory, so the user's code gets only a timerHandle.
type Timer struct {
	clock.Alarm
	Owner   *Machine
	Number  int32 // counts its machine's timers from 1
	Event   any
	Tag     core.Tag
	ArmedAt int // the step

	handle *timerHandle
	place  int   // in Owner.Timers
	limits *Task // whose time limit it is, if any
}

// A timerHandle is the core.TimerDriver of a Timer. The user's code may keep it for ever, so it is never reused.
type timerHandle struct {
	face  core.Timer
	owner *Machine
	timer *Timer // is another timer once the owner is stale
}

func (m *Machine) StartTimer(d time.Duration, repeats bool, event any) *core.Timer {
	w := m.world
	h := &timerHandle{owner: m}
	h.face.Driver = h
	if w.coroutines.inert() {
		h.timer = &Timer{Owner: m, handle: h} // An abandoned handler may run beside others, so it takes nothing from the stock.
		return &h.face
	}
	t := w.timers.take()
	t.Delay, t.Repeats, t.Owner, t.Number, t.Event = d, repeats, m, m.timers.next(), event
	h.timer, t.handle, t.Tag.Timer, t.Tag.Own = t, h, &h.face, true
	if w.recording != nil {
		w.recording.armed(t)
	}
	w.Clock.Arm(t)
	t.joinOwner()
	w.effect = otherEffect
	return &h.face
}

// Timer returns the armed timer with the given number, or nil.
func (m *Machine) Timer(number int32) *Timer { return m.timers.Get(number) }

// joinOwner lists a timer that has just been armed with its machine.
func (t *Timer) joinOwner() {
	m := t.Owner
	t.handle.Touch(t)
	t.ArmedAt, t.place = m.world.Step, len(m.Timers)
	m.Timers = append(m.Timers, t)
	m.timers.add(t.Number, t)
}

func (t *Timer) disarm() {
	if !t.Armed() {
		return
	}
	m, last := t.Owner, len(t.Owner.Timers)-1
	t.handle.Touch(t)
	m.world.Clock.Disarm(t)
	m.timers.remove(t.Number)
	m.Timers[last].place = t.place
	m.Timers[t.place], m.Timers = m.Timers[last], m.Timers[:last]
}

func (h *timerHandle) Stopped() {
	if m := h.owner; !m.stale() && !m.world.over {
		h.Touch(h)
		h.timer.disarm()
		m.Wake()
	}
}

// Taken arms the next tick.
func (h *timerHandle) Taken() {
	if t := h.timer; t.Repeats && !h.face.IsStopped() {
		h.owner.world.Clock.Rearm(t)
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
