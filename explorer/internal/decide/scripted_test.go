package decide

import (
	"cmp"
	"fmt"
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
)

var policies = [][]failover.Option{
	{},
	{failover.CrashOnly()},
	{failover.TerminateOnly()},
	{failover.At("point:p")},
	{failover.At("point:p"), failover.Times(2), failover.CrashOnly()},
	{failover.At("point:p#2")},
	{failover.After("point:p"), failover.CrashOnly()},
	{failover.Until("point:p"), failover.CrashOnly()},
	{failover.After("point:p"), failover.Until("point:p#2")},
}

var networks = []mock.Limits{{}, {Lose: 1}, {Reorder: 1}, {Duplicate: 1}, {Partition: 1}, {Stall: 1}}

// A run is one execution of a random program.
type run struct {
	program  *program
	ids      [nodes]machine.ID
	counters [nodes]shared.Counter
	tables   [2]mock.Table[int, int]
	network  mock.Network
	ownMock  int

	// logs is the outcome: what each machine, task and monitor has seen. It says nothing of the order between them.
	logs map[string]string
	done bool
}

func (r *run) log(who string, what ...any) {
	if !r.done { // What follows Done is a random tail.
		r.logs[who] += fmt.Sprintln(what...)
	}
}

func (r *run) start(c *machine.Context) {
	for i := range r.tables {
		r.tables[i].MaxFaults = -1
	}
	monitor.Add(c, &listener[note]{r, "notes"})
	monitor.Add(c, &listener[other]{r, "others"})
	monitor.Add(c, &listener[failover.Restarted]{r, "restarts"})
	r.network = mock.NewNetwork(c, networks[r.program.network])
	const last = nodes - 1
	for i := range last {
		r.ids[i] = c.Create(r.newNode(nil))
	}
	newLast := func() machine.Machine { return r.newNode(r.program.entry) }
	if r.program.policy >= 0 {
		r.ids[last] = failover.Supervise(c, newLast, policies[r.program.policy]...)
	} else {
		r.ids[last] = c.Create(newLast())
	}
	(&node{run: r}).do(c, r.program.body)
}

// The events of a random program. Their receiver runs the op's script.
type (
	plain struct {
		Op    *op
		Timer machine.Timer // the sender's latest
	}
	other   struct{ Op *op }
	request struct {
		Op      *op
		ReplyTo machine.ID
	}
	note struct{ ID int }
	tick struct{ ID int }
)

func (e plain) String() string { return fmt.Sprint(e.Op.id) }

func (e other) String() string { return fmt.Sprint(e.Op.id) }

type listener[E any] struct {
	run  *run
	name string
}

func (*listener[E]) Define(d *monitor.Def) {
	d.State("Listening", monitor.On(func(l *listener[E], _ *monitor.Context, e E) { l.run.log(l.name, e) }))
}

// A node runs scripts. It logs under its ID, so the outcome shows how machines are numbered.
type node struct {
	run       *run
	entry     script
	deferring bool
	timer     machine.Timer         // its latest, or else the first that it was sent
	tickers   map[int]machine.Timer // by op
	ticks     int
}

// An idleNode has no entry handler, which saves dfs the orders of its first turn.
type idleNode struct{ node }

func (r *run) newNode(entry script) machine.Machine {
	if len(entry) == 0 {
		return &idleNode{node{run: r}}
	}
	return &node{run: r, entry: entry}
}

func (*node) Define(d *machine.Def) {
	d.State("Starting", machine.Entry(func(n *node, c *machine.Context) { n.do(c, n.entry) }))
	defineRest(d)
}

func (*idleNode) Define(d *machine.Def) {
	d.State("Idle")
	defineRest(d)
}

func defineRest(d *machine.Def) {
	d.State("Deferring", machine.Defer[other]())
	d.State("Taking")
	d.Always(machine.On((*node).handle), machine.On((*node).terminate))
}

func (n *node) handle(c *machine.Context, event any) {
	switch e := event.(type) {
	case plain:
		n.timer = cmp.Or(n.timer, e.Timer)
		n.log(c, "got", e)
		n.do(c, e.Op.then)
	case other:
		n.log(c, "got", e)
		n.do(c, e.Op.then)
	case request:
		n.log(c, "asked", e.Op.id)
		c.Send(e.ReplyTo, e.Op.id)
		n.do(c, e.Op.then)
	case tick:
		n.log(c, "tick", e.ID)
		n.ticks++
		if n.ticks > 1 {
			n.tickers[e.ID].Stop()
		}
	default:
		n.log(c, fmt.Sprintf("%T", e))
	}
}

func (n *node) terminate(c *machine.Context, _ failover.Terminate) {
	n.log(c, "ends")
	c.Announce(note{})
}

func (n *node) log(c *machine.Context, what ...any) { n.run.log(c.Self().String(), what...) }

// do runs a script in a handler.
func (n *node) do(c *machine.Context, s script) {
	var halts, toggles, hasRead bool
	for i := 0; i < len(s); i++ {
		switch o := s[i]; o.kind {
		case opHalt:
			halts = true
		case opDefer:
			toggles = true
		case opIf:
			if n.run.counters[o.target].Add(c, 0) == 0 {
				i++
			}
		case opChoose:
			i += c.Intn(2)
		case opNow:
			// Between two reads, dpor can let time pass where dfs has no step to put there.
			if !hasRead {
				n.log(c, c.Now().UnixNano())
			}
			hasRead = true
		default:
			n.doOp(c, o)
			n.log(c, o.id)
		}
	}
	isBody := (*core.Context)(c).Use().Type == core.BodyType
	switch {
	case halts:
		c.Halt()
	case toggles && !isBody:
		n.deferring = !n.deferring
		c.Goto(map[bool]machine.State{true: "Deferring", false: "Taking"}[n.deferring])
	}
}

func (n *node) doOp(c *machine.Context, o *op) {
	r := n.run
	to, delay := r.ids[o.target], time.Duration(o.target+1)*time.Second
	switch o.kind {
	case opAtMost:
		c.Send(to, plain{Op: o}, machine.AtMost(1))
	case opMust:
		c.Send(to, other{o}, machine.MustHandle())
	case opNetwork:
		r.network.Send(c, to, plain{Op: o})
	case opCall:
		_, err := machine.Call[int](c, to, delay, func(replyTo machine.ID) any { return request{o, replyTo} })
		n.log(c, err == nil)
	case opReceive:
		n.log(c, machine.Receive[plain](c))
	case opPick:
		n.log(c, machine.Receive(c, func(e plain) bool { return e.Op.id%2 == 0 }))
	case opMonitor:
		r.addMonitor(c, o)
	case opSupervise:
		n.log(c, failover.Supervise(c, func() machine.Machine { return r.newNode(o.then) }, policies[o.id%len(policies)]...))
	case opEvery:
		n.startTicker(c, o, delay)
	case opRows:
		n.log(c, r.tables[o.target%2].Rows())
	case opCreate:
		n.log(c, c.Create(r.newNode(o.then)))
	case opAfter:
		n.timer = c.After(delay, plain{Op: o})
	case opGo:
		c.Go(n.work(c, o))
	case opGoWithin:
		n.timer = c.GoWithin(delay, other{o}, n.work(c, o))
	case opAwait:
		work := n.work(c, o)
		_, err := machine.Await(c, func(t *machine.Task) (any, error) { return work(t), nil })
		n.log(c, err)
	case opAdd:
		n.log(c, r.counters[o.target].Add(c, 1))
	case opPoint:
		failover.Point(c, "p")
	case opWatch:
		failover.Watch(c, r.ids[nodes-1])
		failover.WatchStops(c, r.ids[nodes-1])
	case opFail:
		c.Errorf("op %d fails", o.id)
	case opDone:
		(*core.Context)(c).Use().Host.Done()
		r.done = true
	case opSend:
		c.Send(to, plain{o, n.timer})
	case opSendOther:
		c.Send(to, other{o})
	case opTerminate:
		c.Send(to, failover.Terminate{})
	case opAnnounce:
		c.Announce(note{o.id})
	case opStop:
		n.timer.Stop()
	case opPut, opReliably:
		n.log(c, r.put(c, o))
	}
}

func (r *run) addMonitor(c *machine.Context, o *op) {
	name := fmt.Sprint("monitor", c.Self(), o.id)
	if o.target == 0 {
		monitor.Add(c, &listener[failover.Stopped]{r, name})
	} else {
		monitor.Add(c, &listener[note]{r, name})
	}
}

func (n *node) startTicker(c *machine.Context, o *op, period time.Duration) {
	if n.tickers == nil {
		n.tickers = map[int]machine.Timer{}
	}
	n.tickers[o.id].Stop()
	n.timer = c.Every(period, tick{o.id})
	n.tickers[o.id] = n.timer
}

func (r *run) put(c mock.Caller, o *op) string {
	if o.kind == opReliably {
		c = mock.Reliably(c)
	}
	return fmt.Sprint(r.tables[o.target%2].Put(c, 0, o.id, mock.AnyRow))
}

// work returns the task that parent starts.
func (n *node) work(c *machine.Context, parent *op) func(*machine.Task) any {
	r, timer, name := n.run, n.timer, fmt.Sprint(c.Self(), parent.id)
	return func(t *machine.Task) any {
		for i := 0; i < len(parent.work); i++ {
			o := parent.work[i]
			switch to := r.ids[o.target]; o.kind {
			case opSend:
				t.Send(to, plain{Op: o})
			case opSendOther:
				t.Send(to, other{o})
			case opTerminate:
				t.Send(to, failover.Terminate{})
			case opAnnounce:
				announce(t, o)
			case opStop:
				timer.Stop()
			case opPut, opReliably:
				r.log(name, r.put(t, o))
			case opRows:
				r.log(name, r.tables[o.target%2].Rows())
			case opChoose:
				i += t.Intn(2)
			case opYield:
				t.Yield()
			case opOwnMock:
				r.ownMock++
				r.log(name, r.ownMock)
			}
			r.log(name, o.id, t.Err())
		}
		if len(parent.then) == 0 {
			return nil
		}
		return plain{Op: parent}
	}
}

// announce stands for a mock that announces. A task does not pause between two of its calls.
func announce(t *machine.Task, o *op) { t.Announce(note{o.id}) }
