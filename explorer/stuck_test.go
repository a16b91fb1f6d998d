package explorer_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// placeInReport matches a file and line, which the texts below leave out.
var placeInReport = regexp.MustCompile(`  \(\w+\.go:\d+\)`)

// stuckSection returns the part of a violation's report that says who is stuck.
func stuckSection(t *testing.T, kind explorer.Kind, body do) string {
	t.Helper()
	report := finds(t, kind, body, explorer.MaxSteps(50)).Story
	_, section, found := strings.Cut(report, "who is stuck:")
	require.True(t, found, report)
	section, _, _ = strings.Cut(section, "\n\n")
	return strings.ReplaceAll(placeInReport.ReplaceAllString(section, ""), "\n    ", "\n")
}

// A sleeper forgets to set its alarm.
type sleeper struct{}

func (*sleeper) Define(d *machine.Def) {
	d.State("Asleep", machine.Goto[heat]("Awake"), machine.Defer[later](), machine.Ignore[ack]())
	d.State("Awake", machine.Ignore[later]())
}

// A foreman hands a debt to a new machine, and does not take that up again after a failover.
type foreman struct{}

func (*foreman) Define(d *machine.Def) {
	d.State("Up", machine.On(func(_ *foreman, c ctx, debt owe) {
		c.Announce(debt)
		spawn(c, func(c ctx) {
			failover.Point(c, "working")
			c.Announce(pay(debt))
		})
	}))
}

func TestReportSaysWhoIsStuck(t *testing.T) {
	for _, test := range []struct {
		name string
		kind explorer.Kind
		body do
		want string
	}{
		{"waits, defers and ignores", explorer.Deadlock, func(c ctx) {
			to := c.Create(&sleeper{})
			c.Send(to, later{})
			c.Send(to, later{})
			c.Send(to, ack{})
			c.Send(c.Self(), cool{})
			machine.Receive[ack](c)
		}, `
sleeper(2) is idle in Asleep
    waits for heat, and has no timer
    defers 2 later, the first sent in step 3
    ignored 1 ack in Asleep, in step 7
    last step: 7 ignores ack in Asleep
Test(1) is waiting
    waits in Receive for ack, since step 6
    has 1 cool queued, sent in step 6
    last step: 6 sends cool to Test(1)`},
		{"an event for a halted machine", explorer.Deadlock, func(c ctx) {
			test := c.Self()
			to := spawn(c, func(c ctx) {
				c.Send(test, ack{})
				c.Halt()
			})
			machine.Receive[ack](c)
			c.Send(to, later{})
			machine.Receive[ack](c)
		}, `
Test(1) is waiting
    waits in Receive for ack, since step 6
    last step: 6 sends later to doer(2)
doer(2) has halted in Doing
    never got 1 later (the machine has halted), in step 6
    last step: 4 sends ack to Test(1)`},
		{"a machine that only ticks comes last", explorer.Liveness, owing(func(c ctx) {
			c.Create(&sleeper{})
			spawn(c, func(c ctx) { c.Every(time.Second, ack{}) })
		}), `
sleeper(2) is idle in Asleep
    waits for heat, and has no timer
doer(3) is busy in Doing
    keeps ignoring ack in Doing, 561 times`},
		{"busy for ever", explorer.Liveness, owing(spin), `
spinner(2) is busy in Spinning
    keeps handling ack in Spinning
    keeps entering Spinning
    keeps sending ack, last to spinner(2)`},
		{"lost in a failover", explorer.Liveness, func(c ctx) {
			addDebtor(c)
			service := failover.Supervise(c, func() machine.Machine { return &foreman{} }, failover.At("point:working"), failover.CrashOnly())
			c.Send(service, owe("rent"))
		}, `
doer(4) has crashed in Doing
    has no successor: its service has created no doer since
    last step: 8 reaches point:working
foreman(5) is idle in Up
    waits for owe, and has no timer
    is new since the failover that ended foreman(3)
    last step: 11 starts in Up
foreman(3) has crashed in Up
    last step: 6 creates doer`},
		{"a Terminate that is no failover", explorer.Liveness, owing(func(c ctx) {
			failover.Supervise(c, func() machine.Machine {
				return &doer{first: func(c ctx) { c.Send(c.Create(&sleeper{}), failover.Terminate{}) }}
			}, failover.Times(0))
		}), `
doer(3) is idle in Doing
    waits for do, and has no timer
    last step: 5 sends Terminate to sleeper(4)
sleeper(4) has halted in Asleep
    last step for this: 6 starts in Asleep`},
		{"a crowd", explorer.Deadlock, func(c ctx) {
			for range 20 {
				spawn(c, func(c ctx) { machine.Receive[ack](c) })
			}
		}, `
doer(21) is waiting in Doing
    waits in Receive for ack, since step 41
    last step: 41 starts in Doing
doer(20) is waiting in Doing
    waits in Receive for ack, since step 40
    last step: 40 starts in Doing
doer(19) is waiting in Doing
    waits in Receive for ack, since step 39
    last step: 39 starts in Doing
others: 17 waiting (doer)`},
	} {
		t.Run(test.name, func(t *testing.T) { require.Equal(t, test.want, stuckSection(t, test.kind, test.body)) })
	}
}

func TestOnlyAReportOfWaitingSaysWhoIsStuck(t *testing.T) {
	v := finds(t, explorer.Assertion, owing(func(c ctx) { c.Assert(false, "no") }))
	require.NotContains(t, v.Story, "who is stuck")
}

// A quitter ticks for ever, and sends one event at one tick.
type quitter struct{ ticks, sendsAt int }

func (*quitter) Define(d *machine.Def) {
	d.State("Ticking",
		machine.Entry(func(_ *quitter, c ctx) { c.Send(c.Self(), ack{}) }),
		machine.On(func(q *quitter, c ctx, _ ack) {
			q.ticks++
			if q.ticks == q.sendsAt {
				c.Send(c.Self(), cool{})
			}
			c.Send(c.Self(), ack{})
		}),
		machine.On(func(*quitter, ctx, cool) {}))
}

func TestATailIsToldUntilNothingNewHappens(t *testing.T) {
	const sendsAt, quietSteps = 15, 40
	v := explore(t, owing(func(c ctx) { c.Create(&quitter{sendsAt: sendsAt}) }), explorer.MaxSteps(100)).Violations[0]
	require.Regexp(t, `quitter\(2\) is busy in Ticking\n +no longer sends cool, last in step \d+\n`, v.Story)
	_, after, _ := strings.Cut(v.Story, "handles cool{}")
	require.Equal(t, quietSteps, strings.Count(after, " quitter(2) ")-strings.Count(after, "to quitter(2) "), v.Story)
}

type (
	chore struct {
		Number  int
		ReplyTo machine.ID
	}
	choreDone struct{ Number int }
)

// chores stays hot for as long as any chore is open.
type chores struct{ open []int }

func (*chores) Define(d *monitor.Def) {
	asked := monitor.On(func(m *chores, c *monitor.Context, e chore) {
		m.open = append(m.open, e.Number)
		c.Goto("Busy")
	})
	d.Cold("Quiet", asked)
	d.Hot("Busy", asked, monitor.On(func(m *chores, c *monitor.Context, e choreDone) {
		m.open = slices.DeleteFunc(m.open, func(number int) bool { return number == e.Number })
		if len(m.open) == 0 {
			c.Goto("Quiet")
		}
	}))
}

// A runner forgets every chore but the first.
type runner struct{}

func (*runner) Define(d *machine.Def) {
	d.State("Ready", machine.On(func(_ *runner, c ctx, e chore) {
		if e.Number == 1 {
			c.Send(e.ReplyTo, choreDone{e.Number})
		}
	}))
}

func TestAHotMonitorLeadsToTheRequestWithNoAnswer(t *testing.T) {
	body := func(c ctx) {
		monitor.Add(c, &chores{})
		to := c.Create(&runner{})
		spawn(c, func(c ctx) {
			c.Send(to, chore{1, c.Self()})
			spawn(c, func(c ctx) { c.Send(to, chore{2, c.Self()}) })
			machine.Receive[choreDone](c)
		})
	}
	section := stuckSection(t, explorer.Liveness, body)
	require.Contains(t, section, "\nthe monitor ends as chores{open: [2]}\nrunner(2) is idle in Ready\n")
	require.Contains(t, section, "\ndoer(4) is idle")
	require.NotContains(t, section, "doer(3)")

	report := finds(t, explorer.Liveness, body).Story
	step := regexp.MustCompile(`, step (\d+)\n`).FindStringSubmatch(report)[1]
	require.Contains(t, report, " "+step+" doer(4) sends chore{Number: 2")
}
