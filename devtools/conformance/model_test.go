package conformance

import (
	"strings"
	"time"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
)

var inbox = []behaviour{
	{name: "one FIFO, after the start state's entry", body: moving(say("1"), say("2"), say("3")), want: "enter Base, Base: 1, Base: 2, Base: 3"},
	{name: "delivery is causal", want: "Base: first, Base: second", body: func(c ctx, j *journal) {
		target, relay := c.Create(&probe{j: j}), c.Create(&probe{j: j})
		c.Send(target, say("first"))
		c.Send(relay, do(func(c ctx) { c.Send(target, say("second")) }))
	}},
	{name: "deferred events keep their order", body: quiet(later(1), say("a"), later(2), toOther{}, later(3)), want: "Base: a, later 1, later 2, later 3"},
	{name: "ignoring happens at the event's turn", want: "noise 2", body: func(c ctx, j *journal) {
		// All are queued while the state still ignores noise.
		c.Send(c.Create(&probe{j: j}), do(func(c ctx) { send(c, c.Self(), noise(1), toOther{}, noise(2)) }))
	}},
	{name: "a raised event comes first", want: "Base: raised, Base: sent", body: quiet(do(func(c ctx) {
		c.Send(c.Self(), say("sent"))
		c.Raise(say("raised"))
	}))},
	{name: "the body is a machine that halts when it returns", want: "body ends, child lives", body: func(c ctx, j *journal) {
		child := c.Create(&probe{j: j})
		call(c, child, func(ctx) {})
		n := c.Intn(3)
		c.Assert(0 <= n && n < 3 && c.Self() != child, "chose %d", n)
		j.add("body ends")
		body := c.Self()
		c.Send(child, do(func(c ctx) {
			c.Send(body, stranger{})
			j.add("child lives")
		}))
	}},
	{name: "IDs print their type or name", want: "probe, alice, nobody, -1", body: func(c ctx, j *journal) {
		first, second := c.Create(&probe{j: j}), c.Create(&probe{j: j}, machine.Named("alice"))
		for _, id := range []machine.ID{first, second, {}} {
			name, _, _ := strings.Cut(id.String(), "(")
			j.add("%s", name)
		}
		j.add("%d", first.Compare(second))
	}},
}

var rules = []behaviour{
	{name: "the nearest state wins, and Always comes last", want: "Base: a, Side: b, Always: c",
		body: quiet(say("a"), pushSide{}, say("b"), toOther{}, say("c"))},
	{name: "exact type, then interfaces in order, then any", want: "bang, loud, shout, any", body: func(c ctx, j *journal) {
		send(c, c.Create(&matcher{j}), bang{}, boom{}, yell{}, stranger{})
	}},
	{name: "a nearer interface beats a lower exact type", want: "high loud, shout", body: func(c ctx, j *journal) {
		send(c, c.Create(&matcher{j}), pushTop{}, bang{}, yell{})
	}},
	{name: "On, Defer and Ignore from below leave the stack intact", want: "enter Base, enter Top, Base: a, exit Top, Base: b",
		body: moving(pushTop{}, later(1), noise(1), say("a"), do(ctx.Pop), say("b"))},
	{name: "Goto from below pops down to its state", want: "enter Base, enter Top, exit Top, exit Base, enter Other",
		body: moving(pushTop{}, toOther{})},
	{name: "Push from below pops down to its state", want: "enter Base, enter Top, exit Top, enter Side, exit Side, Base: a",
		body: moving(pushTop{}, pushSide{}, do(ctx.Pop), say("a"))},
	{name: "Push in Always leaves no state, and Goto all", want: "enter Base, enter Top, enter Side, exit Side, exit Top, exit Base, enter Other",
		body: moving(pushTop{}, alarm{}, reset{})},
	{name: "no match is unhandled", body: quiet(pushTop{}, stranger{}), fails: []string{"unhandled", "probe(", "stranger", "Top"}},
	{name: "a deferred raised event goes to the front", want: "later 2, later 1",
		body: quiet(later(1), do(func(c ctx) { c.Raise(later(2)) }), toOther{})},
}

var transitions = []behaviour{
	{name: "transitions take effect when the handler returns", want: "enter Base, returning, exit Base, enter Other", body: func(c ctx, j *journal) {
		c.Send(c.Create(&probe{j: j, moves: true}), do(func(c ctx) {
			c.Goto("Other")
			j.add("returning")
		}))
	}},
	{name: "Goto to the same state runs exit and entry", body: moving(toSelf{}), want: "enter Base, exit Base, enter Base"},
	{name: "Push runs no exit, and Pop no entry", want: "enter Base, enter Side, later 1, exit Side, Base: a",
		body: moving(later(1), do(func(c ctx) { c.Push("Side") }), do(ctx.Pop), say("a"))},
	{name: "Goto in a handler replaces only the top", want: "enter Base, enter Top, exit Top, enter Other, Base: a",
		body: moving(pushTop{}, do(func(c ctx) { c.Goto("Other") }), say("a"))},
	{name: "Halt runs the hook and no exit, and drops all events", want: "enter Base, p halts, done", body: func(c ctx, j *journal) {
		p := c.Create(&probe{j: j, moves: true, name: "p", onHalt: acks(c)})
		send(c, p, do(func(c ctx) {
			c.Every(time.Microsecond, noise(0))
			c.Halt()
		}), say("queued"))
		machine.Receive[ack](c)
		c.Send(p, say("late"))
		j.add("done")
	}},
}

var receiving = []behaviour{
	{name: "Receive takes the earliest match, whatever is deferred or ignored", want: "got 1, got 5, Base: a, later 2", body: func(c ctx, j *journal) {
		send(c, c.Create(&probe{j: j}), later(1), do(func(c ctx) {
			j.add("got %d", machine.Receive[later](c))
			j.add("got %d", machine.Receive[noise](c))
		}), say("a"), later(2), noise(5), toOther{})
	}},
	{name: "Receive applies every predicate", want: "got 6, later 2, later 5, later 8", body: func(c ctx, j *journal) {
		send(c, c.Create(&probe{j: j}), do(func(c ctx) {
			j.add("got %d", machine.Receive(c, func(n later) bool { return n%2 == 0 }, func(n later) bool { return n > 2 }))
		}), later(2), later(5), later(6), later(8), toOther{})
	}},
	{name: "Receive takes an interface", want: "got conformance.yell, got conformance.stranger", body: func(c ctx, j *journal) {
		send(c, c.Self(), stranger{}, yell{}, boom{})
		j.add("got %T", machine.Receive[shout](c))
		j.add("got %T", machine.Receive[any](c))
	}},
}

// pause lets d pass.
func pause(c ctx, d time.Duration) {
	c.After(d, ack{})
	machine.Receive[ack](c)
}

var timers = []behaviour{
	{name: "After fires once, and Now does not go back", want: "true, then conformance.ack", body: func(c ctx, j *journal) {
		before := c.Now()
		c.After(2*time.Millisecond, later(1))
		machine.Receive[later](c)
		j.add("%v", c.Now().Sub(before) >= 2*time.Millisecond)
		c.After(3*time.Millisecond, ack{})
		j.add("then %T", machine.Receive[any](c))
	}},
	{name: "a stopped timer delivers nothing, even if queued", want: "Always: end", body: quiet(do(func(c ctx) {
		timer := c.After(0, later(1))
		pause(c, 2*time.Millisecond)
		timer.Stop()
		timer.Stop()
		machine.Timer{}.Stop()
	}), toOther{}, say("end"))},
	{name: "ticks repeat and do not pile up", want: "3 ticks, then conformance.stranger", body: func(c ctx, j *journal) {
		timer := c.Every(100*time.Microsecond, later(1))
		defer timer.Stop()
		machine.Receive[later](c)
		machine.Receive[later](c)
		pause(c, 3*time.Millisecond)
		c.Send(c.Self(), stranger{})
		machine.Receive[later](c)
		j.add("3 ticks, then %T", machine.Receive[any](c))
	}},
}

var tasks = []behaviour{
	{name: "the result of Go is an event, and nil is none", want: "Base: result", body: quiet(do(func(c ctx) {
		c.Go(func(*machine.Task) any { return nil })
		c.Go(func(t *machine.Task) any {
			t.Assert(t.Err() == nil && t.Intn(1) == 0, "cancelled too soon")
			return say("result")
		})
	}))},
	{name: "a task is cancelled when its owner stops", want: "context canceled", body: func(c ctx, j *journal) {
		owner, watcher := c.Create(&probe{j: j}), c.Self()
		c.Send(owner, do(func(c ctx) {
			c.Go(func(t *machine.Task) any { return struct{ t *machine.Task }{t} })
			c.Send(watcher, machine.Receive[struct{ t *machine.Task }](c).t.Done())
			c.Halt()
		}))
		for done := machine.Receive[<-chan struct{}](c); ; pause(c, time.Millisecond) {
			select {
			case <-done:
				j.add("context canceled")
				return
			default:
			}
		}
	}},
	{name: "GoWithin gives the result or the timeout, never both", want: "Base: one of them, Base: end", body: quiet(do(func(c ctx) {
		c.GoWithin(0, say("one of them"), func(t *machine.Task) any {
			t.Yield()
			return say("one of them")
		})
		c.GoWithin(0, say("stopped"), func(*machine.Task) any { return say("stopped") }).Stop()
		c.Raise(machine.Receive[say](c))
		pause(c, 2*time.Millisecond)
		c.Send(c.Self(), say("end"))
	}))},
	{name: "a task can send", want: "called back, result", body: func(c ctx, j *journal) {
		body := c.Self()
		c.Go(func(t *machine.Task) any {
			t.Send(body, say("called back"))
			return say("result")
		})
		j.add("%s, %s", machine.Receive[say](c), machine.Receive[say](c))
	}},
	{name: "a task's panic is its owner's", fails: []string{"panic", "disk on fire"},
		body: quiet(do(func(c ctx) { c.Go(func(*machine.Task) any { panic("disk on fire") }) }))},
	{name: "a task can assert", fails: []string{"assertion", "bad 7"}, body: quiet(do(func(c ctx) {
		c.Go(func(t *machine.Task) any {
			t.Assert(false, "bad %d", 7)
			return nil
		})
	}))},
}

var objects = []behaviour{
	{name: "shared objects are atomic", want: "counter 6, register 6, map 6 of 2, winners 1", body: func(c ctx, j *journal) {
		var counter, winners, lock shared.Counter
		var register shared.Register[int]
		var table shared.Map[string, int]
		done := acks(c)
		for range 3 {
			c.Send(c.Create(&probe{j: j}), do(func(c ctx) {
				counter.Add(c, 2)
				register.Update(c, func(n int) int { return n + 2 })
				table.Update(c, "sum", func(n int) int { return n + 2 })
				if _, lost := table.LoadOrStore(c, "first", 1); !lost && lock.CompareAndSwap(c, 0, 1) {
					winners.Add(c, 1)
				}
				done(c)
			}))
		}
		for range 3 {
			machine.Receive[ack](c)
		}
		sum, _ := table.Load(c, "sum")
		j.add("counter %d, register %d, map %d of %d, winners %d", counter.Load(c), register.Load(c), sum, table.Len(c), winners.Load(c))
	}},
	{name: "shared objects store and delete", want: "4 x true false false", body: func(c ctx, j *journal) {
		var counter shared.Counter
		var register shared.Register[string]
		var table shared.Map[int, bool]
		counter.Store(c, 4)
		register.Store(c, "x")
		table.Store(c, 1, true)
		j.add("%d %s %v %v %v", counter.Load(c), register.Load(c), table.Delete(c, 1), table.Delete(c, 1), counter.CompareAndSwap(c, 3, 9))
	}},
}
