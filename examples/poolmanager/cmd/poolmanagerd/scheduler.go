package main

import (
	"errors"

	"go.etcd.io/bbolt"

	"github.com/pswb/pswb/examples/poolmanager"
	"github.com/pswb/pswb/machine"
)

// A scheduler stands in for one that runs work. It has none, so it can spare any VM.
type scheduler struct{ db *bbolt.DB }

var errNoVM = errors.New("no such VM")

func (s scheduler) Add(_ *machine.Task, vms []string) error {
	for _, vm := range vms {
		if _, err := s.mark(vm, poolmanager.Good); err != nil {
			return err
		}
	}
	return nil
}

func (s scheduler) Pick(_ *machine.Task, vms []string, n int) ([]string, error) {
	return vms[len(vms)-n:], nil
}

// mark sets the health of a VM, unless that is bad already, and returns its pool.
func (s scheduler) mark(vm string, health poolmanager.Health) (pool string, err error) {
	err = s.db.Update(func(tx *bbolt.Tx) error {
		r, found, err := vmRows.get(tx, vm)
		pool = r.Row.Pool
		switch {
		case err != nil || r.Row.Health == poolmanager.Bad:
			return err
		case !found || r.Removed:
			return errNoVM
		}
		r.Row.Health = health
		r.ETag++
		return vmRows.put(tx, vm, r)
	})
	return pool, err
}
