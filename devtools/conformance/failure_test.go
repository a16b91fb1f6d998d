package conformance

import (
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
	"github.com/pswb/pswb/monitor"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// does is a body in which a probe runs f.
func does(f do) func(ctx, *journal) { return quiet(f) }

var failures = []behaviour{
	{name: "Assert", body: does(func(c ctx) { c.Assert(false, "%d apples", 3) }), fails: []string{"assertion", "3 apples"}},
	{name: "a panic", body: does(func(c ctx) { _ = make([]int, c.Intn(1))[0] }), fails: []string{"panic", "index out of range"}},
	{name: "the first violation stands", fails: []string{"assertion", "first"}, body: does(func(c ctx) {
		defer func() {
			_ = recover()
			c.Assert(false, "second")
		}()
		c.Assert(false, "first")
	})},
	{name: "a panic stands before a deferred Assert", fails: []string{"panic", "first"}, body: does(func(c ctx) {
		defer c.Assert(false, "second")
		panic("first")
	})},
	{name: "a panic stands before a deferred panic", fails: []string{"panic", "first"}, body: does(func(ctx) {
		defer func() { panic("second") }()
		panic("first")
	})},
	{name: "a panic stands before Terminate in a deferred Receive", fails: []string{"panic", "first"}, body: does(func(c ctx) {
		defer machine.Receive[stranger](c)
		defer c.Send(c.Self(), failover.Terminate{})
		panic("first")
	})},
	{name: "a task's panic stands before a deferred Assert", fails: []string{"panic", "first"}, body: does(func(c ctx) {
		c.Go(func(t *machine.Task) any {
			defer t.Assert(false, "second")
			panic("first")
		})
	})},
	{name: "a monitor's panic stands before a deferred Assert", fails: []string{"panic", "first"}, body: func(c ctx, j *journal) {
		monitor.Add(c, &spy{j})
		defer func() { _ = recover() }()
		c.Announce(func(c *monitor.Context) {
			defer c.Assert(false, "second")
			panic("first")
		})
	}},
	{name: "a deferred Assert stands if the panic is recovered", fails: []string{"assertion", "second"}, body: does(func(c ctx) {
		defer func() { _ = recover() }()
		defer c.Assert(false, "second")
		panic("first")
	})},
	{name: "a panic that is recovered gives way to the next", fails: []string{"panic", "second"}, body: does(func(ctx) {
		defer func() {
			_ = recover()
			panic("second")
		}()
		panic("first")
	})},
	{name: "a panic can be recovered after Terminate", want: "recovered first", body: func(c ctx, j *journal) {
		does(func(c ctx) {
			defer machine.Receive[stranger](c)
			defer func() { j.add("recovered %v", recover()) }()
			defer machine.Receive[stranger](c)
			defer c.Send(c.Self(), failover.Terminate{})
			panic("first")
		})(c, j)
	}},
	{name: "testify's require", body: does(func(c ctx) { require.Equal(c, 1, 2) }), fails: []string{"assertion", "Not equal"}},
	{name: "testify's assert", body: does(func(c ctx) { assert.Empty(c, "full") }), fails: []string{"assertion", "Should be empty"}},
	{name: "MustHandle holds", want: "Base: a, later 1", body: func(c ctx, j *journal) {
		p := c.Create(&probe{j: j})
		c.Send(p, later(1), machine.MustHandle(), machine.AtMost(1))
		c.Send(p, say("a"), machine.MustHandle(), machine.AtMost(1))
		c.Send(p, toOther{})
	}},
	{name: "MustHandle of an ignored event", fails: []string{"assertion", "noise", "ignores"}, body: func(c ctx, j *journal) {
		c.Send(c.Create(&probe{j: j}), noise(1), machine.MustHandle())
	}},
	{name: "MustHandle for a machine that halts", fails: []string{"assertion", "later", "halted"}, body: func(c ctx, j *journal) {
		p := c.Create(&probe{j: j})
		c.Send(p, later(1), machine.MustHandle())
		c.Send(p, do(ctx.Halt))
	}},
	{name: "AtMost", fails: []string{"assertion", "holds 3 events of type later", "at most 2"}, body: func(c ctx, j *journal) {
		p := c.Create(&probe{j: j})
		for n := range 3 {
			c.Send(p, later(n), machine.AtMost(2))
			c.Send(p, noise(n))
		}
	}},
}

// flawed[F] is a machine whose definition is that of F.
type flawed[F interface{ define(*machine.Def) }] struct{}

func (*flawed[F]) Define(d *machine.Def) { (*new(F)).define(d) }

func creates[F interface{ define(*machine.Def) }](c ctx, _ *journal) { c.Create(&flawed[F]{}) }

type (
	twoRules     struct{}
	twoStates    struct{}
	twoEntries   struct{}
	noStates     struct{}
	lostTarget   struct{}
	otherOwner   struct{}
	holdsOff     struct{}
	usesReceiver struct{ first machine.State }
)

func (twoRules) define(d *machine.Def) { d.State("S", machine.Defer[ack](), machine.Ignore[ack]()) }
func (twoStates) define(d *machine.Def) {
	d.State("S")
	d.State("S")
}
func (twoEntries) define(d *machine.Def) {
	entry := machine.Entry(func(any, ctx) {})
	d.State("S", entry, entry)
}
func (noStates) define(*machine.Def)          {}
func (lostTarget) define(d *machine.Def)      { d.State("S", machine.Goto[ack]("Gone")) }
func (otherOwner) define(d *machine.Def)      { d.State("S", machine.Entry(func(*probe, ctx) {})) }
func (holdsOff) define(d *machine.Def)        { d.State("S", machine.Defer[failover.Terminate]()) }
func (u *usesReceiver) Define(d *machine.Def) { d.State(u.first) }

func misuse(name string, body func(ctx, *journal), parts ...string) behaviour {
	return behaviour{name: name, body: body, fails: append([]string{"misuse"}, parts...)}
}

func inMonitor(f func(*monitor.Context)) func(ctx, *journal) {
	return func(c ctx, j *journal) {
		monitor.Add(c, &spy{j})
		c.Announce(f)
	}
}

var misuses = []behaviour{
	misuse("two transitions", does(func(c ctx) { c.Goto("Other"); c.Halt() }), "Halt after another transition", "return after"),
	misuse("Raise and Goto", does(func(c ctx) { c.Raise(ack{}); c.Goto("Other") }), "Goto after another transition"),
	misuse("a transition in an exit", func(c ctx, j *journal) {
		c.Send(c.Create(&probe{j: j, onExit: func(c ctx) { c.Goto("Top") }}), toOther{})
	}, "Goto in an Exit handler"),
	misuse("popping the last state", does(func(c ctx) { c.Pop() }), "pops its last state", "use Goto or Halt"),
	misuse("an unknown state", does(func(c ctx) { c.Push("Nowhere") }), `"Nowhere"`, "Base, Other, Top, Side"),
	misuse("a state in the body", func(c ctx, _ *journal) { c.Goto("Any") }, "has no states"),
	misuse("the zero ID", does(func(c ctx) { c.Send(machine.ID{}, ack{}) }), "sends ack to the zero ID"),
	misuse("a nil event", does(func(c ctx) { c.Send(c.Self(), nil) }), "nil event"),
	misuse("a nil machine", does(func(c ctx) { c.Create((*probe)(nil)) }), "Create got nil"),
	misuse("Intn of zero", does(func(c ctx) { c.Intn(0) }), "Intn(0)"),
	misuse("Every without a period", does(func(c ctx) { c.Every(0, ack{}) }), "positive period"),
	misuse("AtMost of zero", does(func(c ctx) { c.Send(c.Self(), ack{}, machine.AtMost(0)) }), "AtMost(0)"),
	misuse("Receive while terminating", func(c ctx, j *journal) {
		c.Send(c.Create(&probe{j: j, last: func(c ctx) { machine.Receive[ack](c) }}), failover.Terminate{})
	}, "Receive while it is halting"),

	misuse("two rules for an event", creates[twoRules], "two rules for ack"),
	misuse("two states of a name", creates[twoStates], "declared twice"),
	misuse("two entries", creates[twoEntries], "two Entry rules"),
	misuse("no states", creates[noStates], "declares no state"),
	misuse("a rule to an unknown state", creates[lostTarget], `unknown state "Gone"`),
	misuse("a handler of another type", creates[otherOwner], "takes a *conformance.probe"),
	misuse("deferring Terminate", creates[holdsOff], "cannot hold off Terminate"),
	misuse("Define uses its receiver", func(c ctx, _ *journal) { c.Create(&usesReceiver{"S"}) }, "may not use its receiver"),

	misuse("a Context in another machine", func(c ctx, j *journal) {
		p := c.Create(&probe{j: j})
		c.Send(p, do(func(ctx) { c.Send(p, ack{}) }))
		machine.Receive[ack](c)
	}, "outside its running handler"),
	misuse("a Context in a goroutine", does(func(c ctx) {
		done := make(chan struct{})
		go func() {
			defer close(done)
			c.Announce(ack{})
		}()
		<-done
	}), "outside its running handler"),
	misuse("a Context in a task", does(func(c ctx) { c.Go(func(*machine.Task) any { return c.Self() }) }), "outside its running handler"),
	misuse("a Context in an update", does(func(c ctx) {
		new(shared.Register[bool]).Update(c, func(bool) bool { return c.Bool() })
	}), "outside its running handler"),

	misuse("a monitor's unknown state", inMonitor(func(c *monitor.Context) { c.Goto("Lost") }), `"Lost"`, "Listening, Deaf"),
	misuse("a key that cannot be compared", inMonitor(func(c *monitor.Context) { c.Expect([]int{1}, "x") }), "cannot be compared"),
	misuse("a bad point", does(func(c ctx) {
		failover.Supervise(c, func() machine.Machine { return &probe{} }, failover.At("during:lunch"))
	}), `"during:lunch"`, "enter:Machine.State"),
	misuse("a bad back-off", does(func(c ctx) {
		failover.Supervise(c, func() machine.Machine { return &probe{} }, failover.Backoff(time.Hour, time.Second))
	}), "first <= longest"),
	misuse("watching a plain machine", does(func(c ctx) { failover.Watch(c, c.Self()) }), "no stable address"),
}
