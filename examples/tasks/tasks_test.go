// Package tasks shows when to start a task with Go rather than to await it: the machine goes on
// answering while the task runs.
package tasks

import (
	"errors"
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

type (
	// Read asks for the number that is durable.
	Read struct{ ReplyTo machine.ID }

	saved  struct{}
	failed struct{ err error }
)

// A Saver writes one number, and answers each Read at once, even while the store is slow.
type Saver struct {
	Store *MockStore
	Last  int

	durable int
}

func (*Saver) Define(d *machine.Def) {
	d.State("Saving", machine.Entry((*Saver).save), machine.On((*Saver).saved), machine.Goto[failed]("Saving"))
	d.Always(machine.On((*Saver).read))
}

func (s *Saver) save(c *machine.Context) {
	store, last := s.Store, s.Last // A task must not touch the machine's fields.
	c.Go(func(t *machine.Task) any {
		if err := store.Save(t, last); err != nil {
			return failed{err}
		}
		return saved{}
	})
}

func (s *Saver) saved(*machine.Context, saved) { s.durable = s.Last }

func (s *Saver) read(c *machine.Context, r Read) { c.Send(r.ReplyTo, s.durable) }

type MockStore struct{ last int }

func (s *MockStore) Save(t *machine.Task, last int) error {
	t.Yield()
	if t.Fault("save fails") {
		return errors.New("the store is down")
	}
	s.last = last
	return nil
}

func TestOnlyWhatIsSavedIsRead(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		store := &MockStore{}
		saver := c.Create(&Saver{Store: store, Last: 7})
		c.Send(saver, Read{ReplyTo: c.Self()})
		read := machine.Receive[int](c)
		c.Assert(read <= store.last, "read %d, but the store has %d", read, store.last)
	})
}
