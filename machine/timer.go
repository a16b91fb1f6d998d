package machine

import (
	"time"

	"github.com/pswb/pswb/internal/core"
)

// A Timer delivers an event to the machine that started it.
//
// Under the explorer a timer may fire at any step, whatever its duration, so
// that correctness cannot rest on the value of a timeout.
type Timer struct{ timer *core.Timer }

// Stop ends the timer. It delivers nothing from then on, not even an event that
// is already in the inbox. Stop is safe twice, and on the zero Timer.
func (t Timer) Stop() {
	t.timer.Touch()
	t.timer.Stop()
}

// After delivers event once, after d.
func (c *Context) After(d time.Duration, event any) Timer {
	a := c.use()
	core.CheckEvent(a.Host, "After", event)
	return Timer{a.Host.StartTimer(max(d, 0), false, event)}
}

// Every delivers event every d. Ticks do not pile up: there is no new one while
// the last is still in the inbox.
func (c *Context) Every(d time.Duration, event any) Timer {
	a := c.use()
	core.CheckEvent(a.Host, "Every", event)
	if d <= 0 {
		a.Misusef("Every(%v) would tick without pause; pass a positive period", d)
	}
	return Timer{a.Host.StartTimer(d, true, event)}
}

// Now returns the time. Under the explorer it is virtual: it begins at the
// same moment in every run, and never goes back. A timer's event sees a time after
// its deadline, and any amount of time may pass between two steps.
func (c *Context) Now() time.Time { return c.use().Host.Now() }
