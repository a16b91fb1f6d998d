package poolmanager

import (
	"errors"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
)

// maxFaults is how often each mock may go wrong in one iteration.
const maxFaults = 3

// maxRowItems stands for the store's limit on the size of a row. It is generous
// for the tests' small pools, so it catches rows that grow and grow.
const maxRowItems = 24

// stored tells the monitors what is really in storage. Row is nil if it has gone.
type stored[R any] struct {
	Name string
	Row  *R
}

// A mockTable is a mock.Table in the shape of a Table.
type mockTable[R any] struct{ rows mock.Table[string, R] }

// newMockTable returns a table whose rows have the given number of list items.
func newMockTable[R any](name string, items func(*R) int) *mockTable[R] {
	return &mockTable[R]{mock.Table[string, R]{
		Name: name, MaxFaults: maxFaults, Contended: true, Tombstones: true,
		OnChange: func(c mock.Caller, key string, row *R) {
			if row != nil && items(row) > maxRowItems {
				c.Assert(false, "row %s of %s is oversized: it has %d items", key, name, items(row))
			}
			c.Announce(stored[R]{key, row})
		},
	}}
}

func newMockStorage() (Storage, *mock.Table[string, VMRow]) {
	vms := newMockTable("vms", func(*VMRow) int { return 1 })
	return Storage{
		Pools:       newMockTable("pools", func(r *PoolRow) int { return len(r.Groups) + r.size() + len(r.Plan) }),
		Deployments: newMockTable("deployments", func(r *DeploymentRow) int { return len(r.VMs) }),
		VMs:         vms,
		Accounts:    newMockTable("accounts", func(r *AccountRow) int { return len(r.Cores) }),
		Quota:       newMockTable("quota", func(r *QuotaRow) int { return len(r.Pools) }),
	}, &vms.rows
}

func (m *mockTable[R]) List(t *machine.Task) ([]Stored[R], error) {
	rows, err := m.rows.List(t)
	list := make([]Stored[R], len(rows))
	for i, row := range rows {
		list[i] = Stored[R]{row.Key, row.Value, ETag(row.ETag)}
	}
	return list, err
}

func (m *mockTable[R]) Get(t *machine.Task, name string) (Stored[R], error) {
	row, err := m.rows.Get(t, name)
	if errors.Is(err, mock.ErrNotFound) {
		err = nil
	}
	return Stored[R]{name, row.Value, ETag(row.ETag)}, err
}

func (m *mockTable[R]) Put(t *machine.Task, name string, row R, match ETag) (ETag, error) {
	etag, err := m.rows.Put(t, name, row, mock.ETag(match))
	switch {
	case errors.Is(err, mock.ErrConflict):
		err = ErrConflict
	case errors.Is(err, mock.ErrDeleted):
		err = ErrRemoved
	}
	return ETag(etag), err
}

func (m *mockTable[R]) Remove(t *machine.Task, name string) error {
	return m.rows.Delete(t, name, mock.AnyRow)
}
