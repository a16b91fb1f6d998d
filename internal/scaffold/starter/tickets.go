// Package tickets hands out numbers, and never the same one twice, even if it is killed.
package tickets

import "github.com/pswb/pswb/machine"

type (
	// Take asks for a Ticket.
	Take struct{ ReplyTo machine.ID }
	// Ticket answers a Take.
	Ticket struct{ Number int }
)

// A Store keeps the last number that was handed out. Its methods may block, so
// they run in tasks; a Task is also a context.Context.
type Store interface {
	Load(t *machine.Task) (int, error)
	Save(t *machine.Task, last int) error
}

// What the tasks come back with.
type (
	loaded struct{ last int }
	saved  struct{}
	failed struct{ err error }
)

// A Dispenser serves one Take at a time.
type Dispenser struct {
	Store Store

	last   int
	client machine.ID
}

// Define declares the states. The first is the start state.
func (*Dispenser) Define(d *machine.Def) {
	d.State("Loading",
		machine.Entry((*Dispenser).load),
		machine.On((*Dispenser).loaded),
		machine.Goto[failed]("Loading"),
		machine.Defer[Take]())
	d.State("Open",
		machine.On((*Dispenser).take))
	d.State("Saving",
		machine.Entry((*Dispenser).save),
		machine.On((*Dispenser).saved),
		machine.Goto[failed]("Saving"),
		machine.Defer[Take]())
}

func (d *Dispenser) load(c *machine.Context) {
	store := d.Store
	c.Go(func(t *machine.Task) any {
		last, err := store.Load(t)
		if err != nil {
			return failed{err}
		}
		return loaded{last}
	})
}

func (d *Dispenser) loaded(c *machine.Context, l loaded) {
	d.last = l.last
	c.Goto("Open")
}

func (d *Dispenser) take(c *machine.Context, t Take) {
	d.last++
	d.client = t.ReplyTo
	c.Goto("Saving")
}

func (d *Dispenser) save(c *machine.Context) {
	store, last := d.Store, d.last // a task must not touch the machine's fields
	c.Go(func(t *machine.Task) any {
		if err := store.Save(t, last); err != nil {
			return failed{err}
		}
		return saved{}
	})
}

func (d *Dispenser) saved(c *machine.Context, _ saved) {
	c.Send(d.client, Ticket{Number: d.last})
	c.Goto("Open")
}
