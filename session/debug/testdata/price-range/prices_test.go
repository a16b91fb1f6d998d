// Package prices fails inside loops over functions. Its folder's name has a
// hyphen, and a word that the compiler also puts into the names of loop bodies.
package prices

import (
	"slices"
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

// edition is set by the linker.
var edition = "unset"

type Put struct{ Limit int }

type Store struct{ rows map[string][]int }

func (*Store) Define(d *machine.Def) { d.State("Open", machine.On((*Store).put)) }

func (s *Store) put(c *machine.Context, p Put) {
	limit := p.Limit
	for key, row := range machine.Range(c, s.rows) {
		for price := range slices.Values(row) {
			check(c, key, price, limit)
		}
	}
}

func check(c *machine.Context, key string, price, limit int) {
	for bound := range slices.Values([]int{limit}) {
		c.Assert(price < bound, "%s is too dear in edition %s", key, edition)
	}
}

func TestNested(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { c.Send(c.Create(&Store{map[string][]int{"tea": {1, 5}}}), Put{3}) })
}

type Shelf[T any] struct{ items []T }

func (*Shelf[T]) Define(d *machine.Def) { d.State("Open", machine.On((*Shelf[T]).put)) }

func (s *Shelf[T]) put(_ *machine.Context, p Put) {
	for item := range slices.Values(s.items) {
		s.items[p.Limit] = item
	}
}

func TestGeneric(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { c.Send(c.Create(&Shelf[Put]{[]Put{{5}}}), Put{3}) })
}

// A Kiosk's handlers are all promoted from the fields that it embeds, and lie in another file.
type Kiosk struct {
	Number int
	till
	drawer[Put]
}

func (*Kiosk) Define(d *machine.Def) {
	d.State("Open", machine.Entry((*Kiosk).open), machine.On((*Kiosk).keep))
}

func TestPromoted(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { c.Send(c.Create(&Kiosk{}), Put{3}) })
}
