package conformance

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// patiently is Call for a server that answers. The explorer lets any limit pass, so it tries again.
func patiently[R any](c ctx, to machine.ID, reply any) (R, error) {
	for {
		r, err := machine.Call[R](c, to, time.Minute, func(replyTo machine.ID) any {
			return do(func(c ctx) { send(c, replyTo, reply, say("second reply")) })
		})
		if !errors.Is(err, context.DeadlineExceeded) {
			return r, err
		}
	}
}

// An heir has the states of a probe, and one more.
type heir struct {
	greeting string
	probe
}

func (h *heir) Define(d *machine.Def) {
	h.probe.Define(d)
	d.State("Own", machine.Entry(func(h *heir, _ ctx) { h.j.add("%s", h.greeting) }))
}

// A hopeful monitor has a goal that is never met.
type hopeful struct{ j *journal }

func (*hopeful) Define(d *monitor.Def) {
	d.State("Hoping", monitor.On(func(h *hopeful, c *monitor.Context, s say) {
		c.Sometimes(false, "not met by a monitor")
		h.j.add("%s", s)
	}))
}

var everyday = []behaviour{
	{name: "Await returns the result, and events wait meanwhile", want: "7 EOF, Base: queued", body: func(c ctx, j *journal) {
		c.Send(c.Create(&probe{j: j}), do(func(c ctx) {
			c.Send(c.Self(), say("queued"))
			n, err := machine.Await(c, func(*machine.Task) (int, error) { return 7, io.EOF })
			j.add("%d %v", n, err)
		}))
	}},
	{name: "Await can return a nil interface", want: "<nil> <nil>", body: func(c ctx, j *journal) {
		r, err := machine.Await(c, func(*machine.Task) (io.Reader, error) { return nil, nil })
		j.add("%v %v", r, err)
	}},
	{name: "a panic in awaited work is the machine's", fails: []string{"panic", "disk on fire"}, body: quiet(do(func(c ctx) {
		_, _ = machine.Await(c, func(*machine.Task) (int, error) { panic("disk on fire") })
	}))},
	{name: "AwaitWithin gives the result or the timeout, and leaves no event", want: "true, Base: end", body: func(c ctx, j *journal) {
		c.Send(c.Create(&probe{j: j}), do(func(c ctx) {
			n, err := machine.AwaitWithin(c, 0, func(t *machine.Task) (int, error) {
				t.Yield()
				return 7, nil
			})
			j.add("%v", n == 7 && err == nil || n == 0 && errors.Is(err, context.DeadlineExceeded))
			pause(c, 2*time.Millisecond)
			c.Send(c.Self(), say("end"))
		}))
	}},
	{name: "Call takes one reply, and no other reaches the inbox", want: "7 <nil>, Base: end", body: func(c ctx, j *journal) {
		server := c.Create(&probe{j: j})
		c.Send(c.Create(&probe{j: j}), do(func(c ctx) {
			n, err := patiently[int](c, server, 7)
			j.add("%d %v", n, err)
			call(c, server, func(ctx) {})
			c.Send(c.Self(), say("end"))
		}))
	}},
	{name: "Call returns a reply that is an error, and refuses one of another type", want: "true, true", body: func(c ctx, j *journal) {
		server := c.Create(&probe{j: j})
		_, err := patiently[int](c, server, io.EOF)
		j.add("%v", errors.Is(err, io.EOF))
		_, err = patiently[int](c, server, "seven")
		j.add("%v", err != nil)
	}},
	{name: "Call times out, and drops a late reply", want: "true, Base: end", body: func(c ctx, j *journal) {
		server := c.Create(&probe{j: j})
		c.Send(c.Create(&probe{j: j}), do(func(c ctx) {
			var address machine.ID
			_, err := machine.Call[say](c, server, time.Millisecond, func(replyTo machine.ID) any {
				address = replyTo
				return noise(0)
			})
			j.add("%v", errors.Is(err, context.DeadlineExceeded))
			c.Send(address, say("late"))
			c.Send(c.Self(), say("end"))
		}))
	}},
	{name: "TaskFrom looks through derived contexts", want: "true <nil>, false", body: func(c ctx, j *journal) {
		type key struct{}
		same, err := machine.Await(c, func(t *machine.Task) (bool, error) {
			found, ok := machine.TaskFrom(context.WithValue(t, key{}, 1))
			return ok && found == t, nil
		})
		j.add("%v %v", same, err)
		_, ok := machine.TaskFrom(context.Background())
		j.add("%v", ok)
	}},
	{name: "no two machines or tasks share random values", want: "3", body: func(c ctx, j *journal) {
		draw := func(r *machine.Rand) (id [16]byte) {
			_, _ = r.Read(id[:])
			return id
		}
		var theirs [16]byte
		call(c, c.Create(&probe{j: j}), func(c ctx) { theirs = draw(c.Rand()) })
		tasks, _ := machine.Await(c, func(t *machine.Task) ([16]byte, error) { return draw(t.Rand()), nil })
		j.add("%d", len(map[[16]byte]bool{draw(c.Rand()): true, theirs: true, tasks: true}))
	}},
	{name: "Range visits each entry once, and none that is deleted", want: "[1 2 3], 1", body: func(c ctx, j *journal) {
		m := map[int]bool{1: true, 2: true, 3: true}
		j.add("%v", slices.Sorted(maps.Keys(maps.Collect(machine.Range(c, m)))))
		visits := 0
		for range machine.Range(c, m) {
			visits++
			clear(m)
		}
		j.add("%d", visits)
	}},
	{name: "Sometimes fails nothing, and lets no event in", want: "handler, task, Base: queued", body: func(c ctx, j *journal) {
		c.Send(c.Create(&probe{j: j}), do(func(c ctx) {
			c.Send(c.Self(), say("queued"))
			c.Sometimes(true, "met")
			c.Sometimes(false, "not met")
			j.add("handler")
			who, _ := machine.Await(c, func(t *machine.Task) (string, error) {
				t.Sometimes(false, "not met by a task")
				return "task", nil
			})
			j.add("%s", who)
		}))
	}},
	{name: "Sometimes fails no monitor", want: "monitor", body: func(c ctx, j *journal) {
		monitor.Add(c, &hopeful{j})
		c.Announce(say("monitor"))
	}},
	{name: "a run with a ticker ends after Done", want: "done", body: func(c ctx, j *journal) {
		call(c, c.Create(&probe{j: j}), func(c ctx) { c.Every(time.Millisecond, noise(0)) })
		explorer.Done(c)
		j.add("done")
	}},
	{name: "a machine inherits the states of one that it embeds", want: "Base: inherited, hello", body: func(c ctx, j *journal) {
		send(c, c.Create(&heir{"hello", probe{j: j}}), say("inherited"), do(func(c ctx) { c.Goto("Own") }))
	}},
}
