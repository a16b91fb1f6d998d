package corpus

import (
	"fmt"
	"slices"

	"github.com/pswb/pswb/machine"
)

// twoLocks has two transfers each take the locks of two accounts, in a fixed order, and start
// again if one is taken. The bug takes them in the transfer's own order, so the two can give way to
// each other for ever. A random schedule soon ends that, so only the search for cycles finds it.
func twoLocks(c *machine.Context, bug bool) {
	a, b := c.Create(&accountLock{}), c.Create(&accountLock{})
	for i, locks := range [][]machine.ID{{a, b}, {b, a}} {
		if !bug {
			slices.SortFunc(locks, machine.ID.Compare)
		}
		name := fmt.Sprintf("transfer %d ends", i)
		c.Announce(owed(name))
		c.Create(&transfer{locks: locks, name: name})
	}
}

type (
	tryLock struct{ from machine.ID }
	gotLock bool
	unlock  struct{}
)

type accountLock struct{ held bool }

func (*accountLock) Define(d *machine.Def) {
	d.State("Up", machine.On((*accountLock).try), machine.On((*accountLock).unlock))
}

func (l *accountLock) try(c *machine.Context, t tryLock) {
	c.Send(t.from, gotLock(!l.held))
	l.held = true
}

func (l *accountLock) unlock(*machine.Context, unlock) { l.held = false }

type transfer struct {
	locks []machine.ID
	held  int
	name  string
}

func (*transfer) Define(d *machine.Def) {
	d.State("Locking", machine.Entry((*transfer).try), machine.On((*transfer).answered))
}

func (t *transfer) try(c *machine.Context) { c.Send(t.locks[t.held], tryLock{c.Self()}) }

func (t *transfer) answered(c *machine.Context, got gotLock) {
	if got {
		t.held++
	} else {
		t.unlockAll(c)
	}
	if t.held < len(t.locks) {
		t.try(c)
		return
	}
	c.Announce(settled(t.name))
	t.unlockAll(c)
	c.Halt()
}

func (t *transfer) unlockAll(c *machine.Context) {
	for _, lock := range t.locks[:t.held] {
		c.Send(lock, unlock{})
	}
	t.held = 0
}
