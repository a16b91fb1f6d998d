package main

import (
	"go.etcd.io/bbolt"

	"github.com/pswb/pswb/examples/poolmanager"
	"github.com/pswb/pswb/machine"
)

// A record is a row with its version, or the tombstone of one.
type record[R any] struct {
	Row     R `json:",omitzero"`
	ETag    poolmanager.ETag
	Removed bool `json:",omitempty"`
}

const (
	poolRows       bucket[record[poolmanager.PoolRow]]       = "pools"
	deploymentRows bucket[record[poolmanager.DeploymentRow]] = "deployments"
	vmRows         bucket[record[poolmanager.VMRow]]         = "vms"
	accountRows    bucket[record[poolmanager.AccountRow]]    = "accounts"
	quotaRows      bucket[record[poolmanager.QuotaRow]]      = "quota"
)

func newStorage(db *bbolt.DB) poolmanager.Storage {
	return poolmanager.Storage{
		Pools:       newTable(db, poolRows),
		Deployments: newTable(db, deploymentRows),
		VMs:         newTable(db, vmRows),
		Accounts:    newTable(db, accountRows),
		Quota:       newTable(db, quotaRows),
	}
}

type table[R any] struct {
	db      *bbolt.DB
	records bucket[record[R]]
}

func newTable[R any](db *bbolt.DB, records bucket[record[R]]) poolmanager.Table[R] {
	return table[R]{db, records}
}

func (t table[R]) List(*machine.Task) (rows []poolmanager.Stored[R], err error) {
	err = t.db.View(func(tx *bbolt.Tx) error {
		return t.records.each(tx, func(name string, r record[R]) {
			if !r.Removed {
				rows = append(rows, poolmanager.Stored[R]{Name: name, Row: r.Row, ETag: r.ETag})
			}
		})
	})
	return rows, err
}

func (t table[R]) Get(_ *machine.Task, name string) (row poolmanager.Stored[R], err error) {
	err = t.db.View(func(tx *bbolt.Tx) error {
		r, _, err := t.records.get(tx, name)
		row = poolmanager.Stored[R]{Name: name, Row: r.Row, ETag: r.ETag}
		return err
	})
	return row, err
}

func (t table[R]) Put(_ *machine.Task, name string, row R, match poolmanager.ETag) (poolmanager.ETag, error) {
	return match + 1, t.db.Update(func(tx *bbolt.Tx) error {
		switch old, _, err := t.records.get(tx, name); {
		case err != nil:
			return err
		case old.Removed:
			return poolmanager.ErrRemoved
		case old.ETag != match:
			return poolmanager.ErrConflict
		}
		return t.records.put(tx, name, record[R]{Row: row, ETag: match + 1})
	})
}

func (t table[R]) Remove(_ *machine.Task, name string) error {
	return t.db.Update(func(tx *bbolt.Tx) error { return t.records.put(tx, name, record[R]{Removed: true}) })
}
