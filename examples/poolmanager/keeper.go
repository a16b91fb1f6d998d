package poolmanager

import (
	"errors"

	"github.com/pswb/pswb/machine"
)

// A keeper is the part of a machine that owns a row. A machine embeds it, and
// puts keeperRules in its Always.
type keeper[R any] struct {
	caller
	name  string
	row   R
	etag  ETag
	table Table[R] `pswb:"-"` // the tag keeps it out of the workbench's view of the machine
}

func keep[R any](table Table[R], s Stored[R]) keeper[R] {
	return keeper[R]{name: s.Name, row: s.Row, etag: s.ETag, table: table}
}

// The ends of a save. On rowSaved, the machine takes over the ETag.
type (
	rowSaved    struct{ ETag ETag }
	rowRemoved  struct{}
	rowOutdated struct{ ETag ETag }
)

type keeping interface {
	overwrite(*machine.Context, rowOutdated)
}

func keeperRules(more ...machine.Rule) []machine.Rule {
	return callRules(append(more, machine.On(keeping.overwrite))...)
}

// save writes the row.
func (k *keeper[R]) save(c *machine.Context) {
	table, name, row, etag := k.table, k.name, k.row, k.etag
	k.call(c, func(t *machine.Task) any {
		next, err := table.Put(t, name, row, etag)
		switch {
		case errors.Is(err, ErrRemoved):
			return rowRemoved{}
		case errors.Is(err, ErrConflict):
			t.Yield()
			found, err := table.Get(t, name)
			return outcome(rowOutdated{found.ETag}, err)
		}
		return outcome(rowSaved{next}, err)
	})
}

// overwrite saves again after a write that the keeper did not know of. That was
// an earlier attempt, its own or from before a failover. Nobody saw it succeed,
// so nobody has acted on it, and it may be undone.
func (k *keeper[R]) overwrite(c *machine.Context, e rowOutdated) {
	k.etag = e.ETag
	k.save(c)
}

// remove removes the row for good, and ends in rowRemoved.
func (k *keeper[R]) remove(c *machine.Context) {
	table, name := k.table, k.name
	k.call(c, func(t *machine.Task) any { return outcome(rowRemoved{}, table.Remove(t, name)) })
}
