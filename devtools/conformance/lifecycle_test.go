package conformance

import (
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// A spy writes down each say, until it is told toOther.
type spy struct{ j *journal }

func (*spy) Define(d *monitor.Def) {
	d.Cold("Listening", monitor.Goto[toOther]("Deaf"), monitor.On(func(s *spy, c *monitor.Context, e say) {
		c.Assert(e != "forbidden", "heard %q", e)
		s.j.add("spy: %s %v", e, c.From() != machine.ID{} && c.To() != machine.ID{})
	}))
	d.State("Deaf", monitor.Entry(func(s *spy, _ *monitor.Context) { s.j.add("spy is deaf") }))
	d.Always(monitor.On(func(_ *spy, c *monitor.Context, f func(*monitor.Context)) { f(c) }))
}

// supervised starts a probe that only the program itself stops.
func supervised(c ctx, p probe) machine.ID {
	return failover.Supervise(c, func() machine.Machine { return new(p) }, failover.Times(0))
}

var monitors = []behaviour{
	{name: "monitors see sends and announcements at once, in their state", want: "spy: a true, sent, spy: b false, spy is deaf", body: func(c ctx, j *journal) {
		monitor.Add(c, &spy{j})
		c.Send(c.Self(), say("a"))
		j.add("sent")
		c.Announce(say("b"))
		c.Announce(stranger{})
		c.Announce(toOther{})
		c.Announce(say("c"))
	}},
	{name: "monitors do not see forwarding, Raise, timers or results", want: "spy: once true, Base: once, Base: raised", body: func(c ctx, j *journal) {
		monitor.Add(c, &spy{j})
		send(c, supervised(c, probe{j: j}), say("once"), do(func(c ctx) {
			c.After(0, say("timer"))
			c.Go(func(*machine.Task) any { return say("result") })
			machine.Receive[say](c)
			machine.Receive[say](c)
			c.Raise(say("raised"))
		}))
	}},
	{name: "a monitor's assertion fails", fails: []string{"assertion", `heard "forbidden"`}, body: func(c ctx, j *journal) {
		monitor.Add(c, &spy{j})
		c.Announce(say("forbidden"))
	}},
	{name: "the sender cannot recover a monitor's panic", fails: []string{"panic", "in the monitor"}, body: func(c ctx, j *journal) {
		monitor.Add(c, &spy{j})
		defer func() { _ = recover() }()
		c.Announce(func(*monitor.Context) { panic("in the monitor") })
	}},
}

// child has parent create p, and returns it.
func child(c ctx, parent machine.ID, p *probe) (id machine.ID) {
	call(c, parent, func(c ctx) { id = c.Create(p) })
	return id
}

var lifecycle = []behaviour{
	{name: "Terminate halts children first", want: "leaf terminates, leaf halts, mid terminates, mid halts, root terminates, root halts", body: func(c ctx, j *journal) {
		root := c.Create(&probe{j: j, name: "root"})
		child(c, child(c, root, &probe{j: j, name: "mid"}), &probe{j: j, name: "leaf"})
		c.Send(root, failover.Terminate{})
	}},
	{name: "Terminate overtakes the queue, after the handler and its transition", want: "enter Base, finishing, exit Base, enter Other, p terminates, p halts",
		body: func(c ctx, j *journal) {
			c.Send(c.Create(&probe{j: j, moves: true, name: "p"}), do(func(c ctx) {
				send(c, c.Self(), say("queued"), failover.Terminate{})
				j.add("finishing")
				c.Goto("Other")
			}))
		}},
	{name: "a parent handles nothing while its children terminate", want: "kid terminates, kid halts, root terminates, root halts", body: func(c ctx, j *journal) {
		root := c.Create(&probe{j: j, name: "root"})
		child(c, root, &probe{j: j, name: "kid", last: func(c ctx) { c.Send(root, say("too late")) }})
		c.Send(root, failover.Terminate{})
	}},
	{name: "Terminate unwinds a blocked Receive, whatever recovers", want: "enter Base, deferred, p terminates, p halts", body: func(c ctx, j *journal) {
		p, waiting := c.Create(&probe{j: j, moves: true, name: "p"}), acks(c)
		c.Send(p, do(func(c ctx) {
			c.Goto("Other")
			func() {
				defer func() {
					_ = recover()
					j.add("deferred")
				}()
				waiting(c)
				machine.Receive[stranger](c)
			}()
			j.add("went on")
		}))
		machine.Receive[ack](c)
		c.Send(p, failover.Terminate{})
	}},
	{name: "a deferred call can fail while Terminate unwinds", fails: []string{"assertion", "on the way out"}, body: does(func(c ctx) {
		defer c.Assert(false, "on the way out")
		c.Send(c.Self(), failover.Terminate{})
		machine.Receive[stranger](c)
	})},
	{name: "a deferred call can panic while Terminate unwinds", fails: []string{"panic", "on the way out"}, body: does(func(c ctx) {
		defer func() { panic("on the way out") }()
		c.Send(c.Self(), failover.Terminate{})
		machine.Receive[stranger](c)
	})},
	{name: "Halt with Terminate pending still passes it on", want: "kid terminates, kid halts", body: func(c ctx, j *journal) {
		c.Send(c.Create(&probe{j: j}), do(func(c ctx) {
			c.Create(&probe{j: j, name: "kid"})
			c.Send(c.Self(), failover.Terminate{})
			c.Halt()
		}))
	}},
	{name: "a Receive that need not block goes on under Terminate", want: "got 1, p terminates, p halts", body: func(c ctx, j *journal) {
		c.Send(c.Create(&probe{j: j, name: "p"}), do(func(c ctx) {
			send(c, c.Self(), later(1), failover.Terminate{})
			j.add("got %d", machine.Receive[later](c))
		}))
	}},
	{name: "wildcards never catch Terminate", want: "root terminates, root halts", body: func(c ctx, j *journal) {
		root := c.Create(&probe{j: j, name: "root"})
		call(c, root, func(c ctx) { c.Create(&matcher{j}) })
		c.Send(root, failover.Terminate{})
	}},
	{name: "the nearest living ancestor adopts", want: "leaf terminates, leaf halts, root terminates, root halts", body: func(c ctx, j *journal) {
		root := c.Create(&probe{j: j, name: "root"})
		mid := child(c, root, &probe{j: j, onHalt: acks(c)})
		child(c, mid, &probe{j: j, name: "leaf"})
		c.Send(mid, do(ctx.Halt))
		machine.Receive[ack](c)
		c.Send(root, failover.Terminate{})
	}},
	{name: "the stable address forwards, and differs from Self", want: "root true false, kid true, outside true", body: func(c ctx, j *journal) {
		service := supervised(c, probe{j: j})
		call(c, service, func(c ctx) { j.add("root %v %v", failover.Address(c) == service, c.Self() == service) })
		call(c, child(c, service, &probe{j: j}), func(c ctx) { j.add("kid %v", failover.Address(c) == service) })
		failover.Point(c, "harmless")
		j.add("outside %v", failover.Address(c) == c.Self())
	}},
	{name: "Terminate at the stable address ends the service", want: "enter Base, root terminates, root halts, done", body: func(c ctx, j *journal) {
		service := supervised(c, probe{j: j, moves: true, name: "root", onHalt: acks(c)})
		c.Send(service, failover.Terminate{})
		machine.Receive[ack](c)
		c.Send(service, say("to nobody"))
		j.add("done")
	}},
	{name: "a root that halts ends the service", want: "enter Base, root halts, done", body: func(c ctx, j *journal) {
		service := supervised(c, probe{j: j, moves: true, name: "root", onHalt: acks(c)})
		c.Send(service, do(ctx.Halt))
		machine.Receive[ack](c)
		c.Send(service, say("to nobody"))
		j.add("done")
	}},
}
