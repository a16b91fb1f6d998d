// Package mock has stand-ins for the world outside a service: an unreliable
// [Network] and a [Table] with ETags. All that goes wrong in them is a named
// fault, so it shows in coverage and traces, stops while liveness is being
// checked, and never happens in production.
//
// Make them in the test body, outside any supervised service, so that they
// survive its failovers and each iteration has its own.
package mock

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/pswb/pswb/internal/core"
)

// An ETag is the version of a row. No two writes to a Table give the same one.
type ETag int64

// Conditions of a write, beside the ETag that a row was read with.
const (
	NoRow  ETag = 0  // there must be no row
	AnyRow ETag = -1 // no condition
)

// The errors of a Table.
var (
	ErrNotFound = errors.New("no such row")
	// ErrConflict says that the condition of a write does not hold.
	ErrConflict = errors.New("ETag mismatch")
	// ErrDeleted says that a key has a tombstone.
	ErrDeleted = errors.New("the row was deleted for good")
	// ErrTimeout and ErrUnavailable leave open whether a write has happened.
	ErrTimeout     = errors.New("the store timed out")
	ErrUnavailable = errors.New("the store is unavailable")
)

// A Row is a value in a Table.
type Row[K, V any] struct {
	Key   K
	Value V
	ETag  ETag
}

// A Table is a store of rows with conditional writes. It is a plain object, to
// be called from a function given to Context.Go, or from a mock machine of your
// own. The zero Table is empty and ready to use. Set its fields before the
// first call; from then on it is safe for concurrent use.
//
// Under the explorer each call is atomic, and others may come between two calls. A call
// from a task that has been cancelled may be refused, whatever MaxFaults says; its
// error then is both ErrUnavailable and context.Canceled to errors.Is.
//
// Its faults are "read fails", "write times out", "write fails", "write fails
// although it happened" and, if it is Contended, "another writer gets in first",
// each after the table's name and a colon.
type Table[K cmp.Ordered, V any] struct {
	// Name begins the names of the faults. The default is "table".
	Name string
	// MaxFaults is how many faults may happen: 0 for no limit, or negative for none.
	MaxFaults int
	// Contended lets the ETag of a row change just before a write that depends
	// on it, as if somebody had written the same value again.
	Contended bool
	// Tombstones makes Delete final: a later Put of the key fails with
	// ErrDeleted, even if there was no row. Without them, a Put that was
	// given up for lost can land after a Delete, and bring the row back.
	Tombstones bool
	// Clone, if set, copies a value on its way in and out. Set it if V holds a
	// slice, map or pointer, or else memory that should die in a crash survives in the table.
	Clone func(V) V
	// OnChange, if set, is called after each write that changes the table, also
	// one whose caller is told of a failure. The value is nil if the row has
	// gone. It is the place to announce the change to monitors, and to assert
	// what the real store demands, such as a limit on the size of a row.
	OnChange func(c Caller, key K, value *V)

	mu      sync.Mutex
	rows    []Row[K, V] // in the order of their keys
	deleted map[K]bool
	last    ETag
	faults  tableFaults
}

// Get returns the row with the given key. Its errors are ErrNotFound and ErrUnavailable.
func (t *Table[K, V]) Get(c Caller, key K) (Row[K, V], error) {
	call, err := beginCall(c, t, "Table.Get")
	if err != nil {
		return Row[K, V]{}, err
	}
	defer call.end()
	if t.fault(c, readFails) {
		return Row[K, V]{}, ErrUnavailable
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	i, found := t.find(key)
	if !found {
		return Row[K, V]{}, ErrNotFound
	}
	return t.copied(t.rows[i]), nil
}

// List returns all rows, in the order of their keys. Its error is ErrUnavailable.
func (t *Table[K, V]) List(c Caller) ([]Row[K, V], error) {
	call, err := beginCall(c, t, "Table.List")
	if err != nil {
		return nil, err
	}
	defer call.end()
	if t.fault(c, readFails) {
		return nil, ErrUnavailable
	}
	return t.Rows(), nil
}

// Rows is List without faults, for checks of what is really stored.
func (t *Table[K, V]) Rows() []Row[K, V] {
	core.TouchHere(t)
	t.mu.Lock()
	defer t.mu.Unlock()
	rows := make([]Row[K, V], len(t.rows))
	for i, row := range t.rows {
		rows[i] = t.copied(row)
	}
	return rows
}

// Put writes a row if its ETag is match, and returns the new ETag. Its errors
// are ErrConflict, ErrDeleted, ErrTimeout and ErrUnavailable.
func (t *Table[K, V]) Put(c Caller, key K, value V, match ETag) (ETag, error) {
	return t.write(c, "Table.Put", key, &value, match)
}

// Delete removes a row if its ETag is match. With AnyRow, a missing row is no
// error. Its errors are ErrConflict, ErrTimeout and ErrUnavailable.
func (t *Table[K, V]) Delete(c Caller, key K, match ETag) error {
	_, err := t.write(c, "Table.Delete", key, nil, match)
	return err
}

// write is Put, or Delete if value is nil.
func (t *Table[K, V]) write(c Caller, name string, key K, value *V, match ETag) (ETag, error) {
	call, err := beginCall(c, t, name)
	if err != nil {
		return NoRow, err
	}
	defer call.end()
	if t.fault(c, writeTimesOut) {
		return NoRow, ErrTimeout
	}
	if t.fault(c, writeFails) {
		return NoRow, ErrUnavailable
	}
	if t.Contended && match > NoRow && t.fault(c, writeIsOvertaken) {
		t.touch(key)
	}
	tag, changed, err := t.apply(key, value, match)
	if err != nil {
		return NoRow, err
	}
	if changed && t.OnChange != nil {
		if value != nil && t.Clone != nil {
			*value = t.Clone(*value)
		}
		t.OnChange(c, key, value)
	}
	if t.fault(c, writeFailsLate) {
		// Either error, so that a service cannot take one of them to mean "not written".
		if c.Bool() {
			return NoRow, ErrTimeout
		}
		return NoRow, ErrUnavailable
	}
	return tag, nil
}

func (t *Table[K, V]) apply(key K, value *V, match ETag) (tag ETag, changed bool, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	i, found := t.find(key)
	if found {
		tag = t.rows[i].ETag
	}
	switch {
	case value != nil && t.deleted[key]:
		return NoRow, false, ErrDeleted
	case match != AnyRow && match != tag:
		return NoRow, false, ErrConflict
	case value == nil:
		if found {
			t.rows = slices.Delete(t.rows, i, i+1)
		}
		t.bury(key)
		return NoRow, found, nil
	case !found:
		t.rows = slices.Insert(t.rows, i, Row[K, V]{})
	}
	t.last++
	t.rows[i] = t.copied(Row[K, V]{key, *value, t.last})
	return t.last, true, nil
}

func (t *Table[K, V]) bury(key K) {
	if !t.Tombstones {
		return
	}
	if t.deleted == nil {
		t.deleted = map[K]bool{}
	}
	t.deleted[key] = true
}

// touch gives a row a new ETag.
func (t *Table[K, V]) touch(key K) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if i, found := t.find(key); found {
		t.last++
		t.rows[i].ETag = t.last
	}
}

// find returns the place where the row with the given key is, or would go.
func (t *Table[K, V]) find(key K) (int, bool) {
	return slices.BinarySearchFunc(t.rows, key, func(r Row[K, V], key K) int { return cmp.Compare(r.Key, key) })
}

func (t *Table[K, V]) copied(r Row[K, V]) Row[K, V] {
	if t.Clone != nil {
		r.Value = t.Clone(r.Value)
	}
	return r
}
