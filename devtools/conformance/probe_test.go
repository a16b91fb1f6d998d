package conformance

import (
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

type ctx = *machine.Context

// Events.
type (
	// do makes a probe do anything, in any state.
	do func(c ctx)

	say      string // is written in the journal with the state that handles it
	later    int    // Base defers it
	noise    int    // Base ignores it
	stranger struct{}
	ack      struct{}

	toOther  struct{}
	toSelf   struct{}
	pushTop  struct{}
	pushSide struct{}
	reset    struct{} // a Goto in Always
	alarm    struct{} // a Push in Always
)

// A probe has a state for each rule of the semantics, and writes down what it does.
type probe struct {
	j *journal
	// moves makes it write entries and exits, and name its last words.
	moves  bool
	name   string
	onExit do
	onHalt do
	last   do // runs for Terminate
}

func (*probe) Define(d *machine.Def) {
	state := func(name machine.State, rules ...machine.Rule) {
		d.State(name, append(rules,
			machine.Entry(func(p *probe, _ ctx) { p.move("enter", name) }),
			machine.Exit(func(p *probe, c ctx) {
				p.move("exit", name)
				p.onExit.run(c)
			}))...)
	}
	says := func(state string) machine.Rule {
		return machine.On(func(p *probe, _ ctx, s say) { p.j.add("%s: %s", state, s) })
	}
	handlesLater := machine.On(func(p *probe, _ ctx, n later) { p.j.add("later %d", n) })

	state("Base", says("Base"), machine.Defer[later](), machine.Ignore[noise](),
		machine.Goto[toOther]("Other"), machine.Goto[toSelf]("Base"), machine.Push[pushTop]("Top"), machine.Push[pushSide]("Side"))
	state("Other", handlesLater, machine.On(func(p *probe, _ ctx, n noise) { p.j.add("noise %d", n) }))
	state("Top")
	state("Side", says("Side"), handlesLater)
	d.Always(says("Always"), machine.Goto[reset]("Other"), machine.Push[alarm]("Side"),
		machine.On(func(_ *probe, c ctx, f do) { f(c) }),
		machine.On(func(p *probe, c ctx, _ failover.Terminate) {
			p.noteEnd("terminates")
			p.last.run(c)
		}),
		machine.OnHalt(func(p *probe, c ctx) {
			p.noteEnd("halts")
			p.onHalt.run(c)
		}))
}

func (f do) run(c ctx) {
	if f != nil {
		f(c)
	}
}

func (p *probe) move(how string, state machine.State) {
	if p.moves {
		p.j.add("%s %s", how, state)
	}
}

func (p *probe) noteEnd(what string) {
	if p.name != "" {
		p.j.add("%s %s", p.name, what)
	}
}

func send(c ctx, to machine.ID, events ...any) {
	for _, event := range events {
		c.Send(to, event)
	}
}

// quiet is a body that sends a probe some events.
func quiet(events ...any) func(ctx, *journal) {
	return func(c ctx, j *journal) { send(c, c.Create(&probe{j: j}), events...) }
}

// moving is quiet with a probe that also writes down its entries and exits.
func moving(events ...any) func(ctx, *journal) {
	return func(c ctx, j *journal) { send(c, c.Create(&probe{j: j, moves: true}), events...) }
}

// call has a probe run f, and waits for that.
func call(c ctx, to machine.ID, f do) {
	caller := c.Self()
	c.Send(to, do(func(c ctx) {
		f(c)
		c.Send(caller, ack{})
	}))
	machine.Receive[ack](c)
}

// acks returns a function that sends the caller an ack.
func acks(c ctx) do {
	caller := c.Self()
	return func(c ctx) { c.Send(caller, ack{}) }
}

type (
	loud  interface{ loud() }
	shout interface{ shout() }
	bang  struct{}
	boom  struct{}
	yell  struct{}
)

func (bang) loud()  {}
func (boom) loud()  {}
func (boom) shout() {}
func (yell) shout() {}

// A matcher's rules overlap. Its handlers are for an interface that it implements.
type matcher struct{ j *journal }

type writer interface{ write(string) }

func (m *matcher) write(s string) { m.j.add("%s", s) }

func writes[E any](s string) machine.Rule {
	return machine.On(func(w writer, _ ctx, _ E) { w.write(s) })
}

func (*matcher) Define(d *machine.Def) {
	d.State("Low", writes[any]("any"), writes[loud]("loud"), writes[shout]("shout"), writes[bang]("bang"), machine.Push[pushTop]("High"))
	d.State("High", writes[loud]("high loud"))
}
