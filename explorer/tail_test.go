package explorer_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

const shortBound = 200

func heartbeat(c ctx) { spawn(c, func(c ctx) { c.Every(time.Millisecond, ack{}) }) }

func hourlyChore(c ctx) {
	var chore do
	chore = func(c ctx) { c.After(time.Hour, chore) }
	spawn(c, chore)
}

// beside runs a test next to each kind of unrelated activity, none of which ever ends.
func beside(t *testing.T, test func(t *testing.T, unrelated do)) {
	for name, unrelated := range map[string]do{
		"a heartbeat":  heartbeat,
		"a slow chore": hourlyChore,
		"both":         func(c ctx) { heartbeat(c); hourlyChore(c) },
		"a busy loop":  func(c ctx) { spin(c); hourlyChore(c) },
	} {
		t.Run(name, func(t *testing.T) { test(t, unrelated) })
	}
}

// longJob pays the rent after some pieces of work, each of which follows from next. If its
// deadline passes, it waits for the pause and begins again.
func longJob(pieces int, next func(ctx, do), deadline, pause time.Duration) do {
	attempt := 0
	var begin do
	begin = func(c ctx) {
		attempt++
		mine, left := attempt, pieces
		limit := c.After(deadline, do(func(c ctx) {
			attempt++
			c.After(pause, begin)
		}))
		var work do
		work = func(c ctx) {
			left--
			if mine == attempt && left > 0 {
				next(c, work)
			} else if mine == attempt {
				limit.Stop()
				c.Announce(pay("rent"))
			}
		}
		next(c, work)
	}
	return begin
}

func TestWorkThatEndsIfItsTimeoutWaitsIsNotReported(t *testing.T) {
	byMessage := func(c ctx, work do) { c.Send(c.Self(), work) }
	every := func(d time.Duration) func(ctx, do) { return func(c ctx, work do) { c.After(d, work) } }
	for name, newJob := range map[string]func() do{
		"long work":               func() do { return longJob(400, byMessage, time.Minute, time.Second) },
		"a pause after the limit": func() do { return longJob(400, byMessage, time.Second, time.Minute) },
		"many ticks":              func() do { return longJob(25, every(time.Second), time.Minute, time.Second) },
		"many slow ticks":         func() do { return longJob(25, every(24*time.Hour), 1000*time.Hour, time.Second) },
	} {
		t.Run(name, func(t *testing.T) {
			beside(t, func(t *testing.T, unrelated do) {
				for _, timers := range []explorer.Option{{}, explorer.OrderedTimers()} {
					report := passes(t, owing(func(c ctx) { unrelated(c); spawn(c, newJob()) }),
						explorer.MaxSteps(shortBound), explorer.Iterations(40), timers)
					require.NotContains(t, fmt.Sprint(report.Warnings), "undecided")
				}
			})
		})
	}
}

func TestPollingTheClockComesToAnEnd(t *testing.T) {
	for _, wait := range []time.Duration{time.Millisecond, time.Minute, 100 * 24 * time.Hour} {
		passes(t, owing(func(c ctx) {
			spawn(c, func(c ctx) {
				until := c.Now().Add(wait)
				repeat(c, func(c ctx) bool {
					if c.Now().Before(until) {
						return true
					}
					c.Announce(pay("rent"))
					return false
				})
			})
		}), explorer.MaxSteps(shortBound), explorer.Iterations(100))
	}
}

func TestNothingUnrelatedHidesAnObligation(t *testing.T) {
	for words, stuck := range map[string]do{
		"rent is paid":                   owing(func(ctx) {}),
		"the test body waits for later":  func(c ctx) { machine.Receive[later](c) },
		"MustHandle and is still queued": func(c ctx) { c.Send(spawn(c, nil), later{}, machine.MustHandle()) },
	} {
		beside(t, func(t *testing.T, unrelated do) {
			for _, timers := range []explorer.Option{{}, explorer.OrderedTimers()} {
				v := finds(t, explorer.Liveness, func(c ctx) { unrelated(c); stuck(c) }, explorer.MaxSteps(shortBound), timers)
				require.Contains(t, v.Message, words)
				require.Contains(t, v.File, "_test.go")
			}
		})
	}
}

func TestABodyThatPollsForEverIsNamed(t *testing.T) {
	polls := func(most int) do {
		return func(c ctx) {
			for range c.Intn(2) * most {
				c.After(time.Second, ack{})
				machine.Receive[ack](c)
			}
		}
	}
	const warning = "undecided: the test body did not return"
	require.Contains(t, fmt.Sprint(passes(t, polls(1<<30), explorer.MaxSteps(shortBound), explorer.Iterations(20)).Warnings), warning)
	require.NotContains(t, fmt.Sprint(passes(t, polls(shortBound), explorer.MaxSteps(shortBound), explorer.Iterations(20)).Warnings), warning)
}

func TestATimerThatNeverGetsItsTurnIsNamed(t *testing.T) {
	// Each timer starts one of another kind, for which the tail cannot know whether it would pay the rent.
	kinds := []any{int8(0), int16(0), int32(0), int64(0), uint8(0), uint16(0), uint32(0), uint64(0), 0.0, "", false}
	report := passes(t, owing(func(c ctx) {
		heartbeat(c)
		c.Create(&drifter{events: kinds})
	}), explorer.MaxSteps(shortBound), explorer.Iterations(1), explorer.OrderedTimers())
	require.Regexp(t, `undecided: .*rent is paid; the 1h0m0s timer of drifter`, fmt.Sprint(report.Warnings))
}

// A drifter works for a good part of a tail, waits for a timer, and does the same with its next event.
type drifter struct {
	events []any
	worked int
}

func (*drifter) Define(d *machine.Def) {
	d.State("Working", machine.Goto[any]("Working"), machine.Entry(func(r *drifter, c ctx) {
		r.worked++
		if r.worked%(2*shortBound) != 0 {
			c.Send(c.Self(), ack{})
			return
		}
		c.After(time.Hour, r.events[r.worked/(2*shortBound)%len(r.events)])
	}))
}
