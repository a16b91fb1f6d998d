// Package philosophers is the dining philosophers, with a livelock.
//
// A Philosopher takes one fork and tries the other. If that is in use, it puts
// the first back and starts over, so there is no deadlock. The bug: all begin
// with the left fork, and can go on giving way to each other for ever.
package philosophers

import "github.com/pswb/pswb/machine"

// Events between philosophers and forks.
type (
	// Take waits for a fork, and is answered by Taken.
	Take struct{ By machine.ID }
	// Try is answered at once, by Taken or InUse.
	Try struct{ By machine.ID }
	// Taken says that the philosopher has the fork.
	Taken struct{}
	// InUse says that another has it.
	InUse struct{}
	// PutBack frees a fork.
	PutBack struct{}
)

// Eats is announced by a philosopher that has both forks.
type Eats struct{}

// A Fork is held by one philosopher at a time.
type Fork struct{}

// Define implements machine.Machine.
func (*Fork) Define(d *machine.Def) {
	d.State("Free",
		machine.On((*Fork).take),
		machine.On((*Fork).try))
	d.State("Held",
		machine.Defer[Take](),
		machine.On((*Fork).refuse),
		machine.Goto[PutBack]("Free"))
}

func (*Fork) take(c *machine.Context, t Take) {
	c.Send(t.By, Taken{})
	c.Goto("Held")
}

func (f *Fork) try(c *machine.Context, t Try) { f.take(c, Take(t)) }

func (*Fork) refuse(c *machine.Context, t Try) { c.Send(t.By, InUse{}) }

// A Philosopher eats once, and leaves.
type Philosopher struct{ First, Second machine.ID }

// NewPhilosopher returns a philosopher that begins with the left fork or, if
// fixed, with the older one, which breaks the symmetry.
func NewPhilosopher(left, right machine.ID, fixed bool) *Philosopher {
	if fixed && right.Compare(left) < 0 {
		return &Philosopher{First: right, Second: left}
	}
	return &Philosopher{First: left, Second: right}
}

// Define implements machine.Machine.
func (*Philosopher) Define(d *machine.Def) {
	d.State("NoFork",
		machine.Entry((*Philosopher).takeFirst),
		machine.Goto[Taken]("OneFork"))
	d.State("OneFork",
		machine.Entry((*Philosopher).trySecond),
		machine.On((*Philosopher).eat),
		machine.On((*Philosopher).giveWay))
}

func (p *Philosopher) takeFirst(c *machine.Context) { c.Send(p.First, Take{By: c.Self()}) }

func (p *Philosopher) trySecond(c *machine.Context) { c.Send(p.Second, Try{By: c.Self()}) }

func (p *Philosopher) giveWay(c *machine.Context, _ InUse) {
	c.Send(p.First, PutBack{})
	c.Goto("NoFork")
}

func (p *Philosopher) eat(c *machine.Context, _ Taken) {
	c.Announce(Eats{})
	c.Send(p.Second, PutBack{})
	c.Send(p.First, PutBack{})
	c.Halt()
}
