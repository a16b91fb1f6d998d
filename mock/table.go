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
	"maps"
	"slices"
	"sync"
)

// A Caller is the *machine.Task or *machine.Context that a Table is used from.
type Caller interface {
	Fault(name string) bool
	Bool() bool
}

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
// own. The zero Table is empty and ready to use; it is safe for concurrent use.
//
// Its faults are "read fails", "write times out", "write fails" and "write fails
// although it happened", each after the table's name and a colon.
type Table[K cmp.Ordered, V any] struct {
	// Name begins the names of the faults. The default is "table".
	Name string
	// MaxFaults is how many faults may happen: 0 for no limit, or negative for none.
	MaxFaults int
	// Clone, if set, copies a value on its way in and out. Set it if V holds a
	// slice, map or pointer, or else memory that should die in a crash survives in the table.
	Clone func(V) V

	mu     sync.Mutex
	rows   map[K]Row[K, V]
	last   ETag
	faults int
	names  [len(tableFaults)]string
}

const (
	readFails = iota
	writeTimesOut
	writeFails
	writeFailsLate
)

var tableFaults = [...]string{"read fails", "write times out", "write fails", "write fails although it happened"}

// fault asks without the lock held, since the explorer may stop at the question.
func (t *Table[K, V]) fault(c Caller, which int) bool {
	t.mu.Lock()
	if t.names[which] == "" {
		t.names[which] = cmp.Or(t.Name, "table") + ": " + tableFaults[which]
	}
	name, allowed := t.names[which], t.MaxFaults == 0 || t.faults < t.MaxFaults
	t.mu.Unlock()
	if !allowed || !c.Fault(name) {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.faults++
	return true
}

func (t *Table[K, V]) copied(r Row[K, V]) Row[K, V] {
	if t.Clone != nil {
		r.Value = t.Clone(r.Value)
	}
	return r
}

// Get returns the row with the given key. Its errors are ErrNotFound and ErrUnavailable.
func (t *Table[K, V]) Get(c Caller, key K) (Row[K, V], error) {
	if t.fault(c, readFails) {
		return Row[K, V]{}, ErrUnavailable
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	row, ok := t.rows[key]
	if !ok {
		return row, ErrNotFound
	}
	return t.copied(row), nil
}

// List returns all rows, in the order of their keys. Its error is ErrUnavailable.
func (t *Table[K, V]) List(c Caller) ([]Row[K, V], error) {
	if t.fault(c, readFails) {
		return nil, ErrUnavailable
	}
	return t.Rows(), nil
}

// Rows is List without faults, for checks of what is really stored.
func (t *Table[K, V]) Rows() []Row[K, V] {
	t.mu.Lock()
	defer t.mu.Unlock()
	var rows []Row[K, V]
	for _, key := range slices.Sorted(maps.Keys(t.rows)) {
		rows = append(rows, t.copied(t.rows[key]))
	}
	return rows
}

// Put writes a row if its ETag is match, and returns the new ETag.
func (t *Table[K, V]) Put(c Caller, key K, value V, match ETag) (ETag, error) {
	return t.write(c, key, match, func() {
		if t.rows == nil {
			t.rows = map[K]Row[K, V]{}
		}
		t.rows[key] = t.copied(Row[K, V]{key, value, t.last})
	})
}

// Delete removes a row if its ETag is match. With AnyRow, a missing row is no error.
func (t *Table[K, V]) Delete(c Caller, key K, match ETag) error {
	_, err := t.write(c, key, match, func() { delete(t.rows, key) })
	return err
}

func (t *Table[K, V]) write(c Caller, key K, match ETag, change func()) (ETag, error) {
	if t.fault(c, writeTimesOut) {
		return NoRow, ErrTimeout
	}
	if t.fault(c, writeFails) {
		return NoRow, ErrUnavailable
	}
	tag, err := t.apply(key, match, change)
	if err == nil && t.fault(c, writeFailsLate) {
		// Either error, so that a service cannot take one of them to mean "not written".
		if c.Bool() {
			return NoRow, ErrTimeout
		}
		return NoRow, ErrUnavailable
	}
	return tag, err
}

func (t *Table[K, V]) apply(key K, match ETag, change func()) (ETag, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if match != AnyRow && t.rows[key].ETag != match {
		return NoRow, ErrConflict
	}
	t.last++
	change()
	return t.last, nil
}
