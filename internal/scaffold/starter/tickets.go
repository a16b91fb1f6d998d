// Package tickets hands out numbers, and never the same one twice, even if it is killed.
package tickets

import (
	"time"

	"github.com/pswb/pswb/machine"
)

type (
	// Take asks for a Ticket.
	Take struct{ ReplyTo machine.ID }
	// Ticket answers a Take.
	Ticket struct{ Number int }
)

// A Store keeps the last number that was handed out. Its methods may block, so
// machine.Await runs them as tasks; a Task is also a context.Context.
type Store interface {
	Load(t *machine.Task) (int, error)
	Save(t *machine.Task, last int) error
}

// When the store fails, a timer delivers a retry after a pause.
type retry struct{}

const pause = time.Second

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
		machine.Goto[retry]("Loading"),
		machine.Defer[Take]())
	d.State("Open",
		machine.On((*Dispenser).take))
	d.State("Saving",
		machine.Entry((*Dispenser).save),
		machine.Goto[retry]("Saving"),
		machine.Defer[Take]())
}

func (d *Dispenser) load(c *machine.Context) {
	last, err := machine.Await(c, d.Store.Load)
	if err != nil {
		c.After(pause, retry{})
		return
	}
	d.last = last
	c.Goto("Open")
}

func (d *Dispenser) take(c *machine.Context, t Take) {
	d.last++
	d.client = t.ReplyTo
	c.Goto("Saving")
}

func (d *Dispenser) save(c *machine.Context) {
	_, err := machine.Await(c, func(t *machine.Task) (any, error) { return nil, d.Store.Save(t, d.last) })
	if err != nil {
		c.After(pause, retry{})
		return
	}
	c.Send(d.client, Ticket{Number: d.last})
	c.Goto("Open")
}
