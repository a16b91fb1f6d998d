package main

import (
	"slices"
	"strconv"
	"time"

	"go.etcd.io/bbolt"

	"github.com/pswb/pswb/examples/poolmanager"
	"github.com/pswb/pswb/machine"
)

// A provider stands in for a cloud. Its VMs are only names, but they are kept in
// a file of their own, so no transaction spans them and the service's rows.
type provider struct {
	db    *bbolt.DB
	delay time.Duration // until new VMs are up
}

type operation struct {
	VMs   []string
	Ready time.Time
}

const (
	operations bucket[operation] = "operations" // by the order's ID
	running    bucket[[]string]  = "running"    // the VMs of each deployment
)

// madeKey is where meta counts the VMs that have ever been made.
const madeKey = "VMs made"

func (p provider) Grow(_ *machine.Task, order poolmanager.Order) ([]string, error) {
	var op operation
	err := p.db.Update(func(tx *bbolt.Tx) (err error) {
		var known bool
		op, known, err = operations.get(tx, order.ID)
		if err != nil || known {
			return err
		}
		op.Ready = time.Now().Add(p.delay)
		op.VMs, err = newNames(tx, order.VMs)
		if err != nil {
			return err
		}
		if err := editDeployment(tx, order.Deployment, func(vms []string) []string { return append(vms, op.VMs...) }); err != nil {
			return err
		}
		return operations.put(tx, order.ID, op)
	})
	if err != nil {
		return nil, err
	}
	if time.Now().Before(op.Ready) {
		return nil, poolmanager.ErrPending
	}
	return op.VMs, nil
}

func (p provider) Shrink(_ *machine.Task, deployment string, leaving []string) error {
	return p.db.Update(func(tx *bbolt.Tx) error {
		return editDeployment(tx, deployment, func(vms []string) []string {
			return slices.DeleteFunc(vms, func(vm string) bool { return slices.Contains(leaving, vm) })
		})
	})
}

func (p provider) Delete(_ *machine.Task, deployment string) error {
	return p.db.Update(func(tx *bbolt.Tx) error {
		return editDeployment(tx, deployment, func([]string) []string { return nil })
	})
}

func newNames(tx *bbolt.Tx, n int) ([]string, error) {
	made, _, err := meta.get(tx, madeKey)
	if err != nil {
		return nil, err
	}
	names := make([]string, n)
	for i := range names {
		names[i] = "vm" + strconv.Itoa(made+i+1)
	}
	return names, meta.put(tx, madeKey, made+n)
}

func editDeployment(tx *bbolt.Tx, deployment string, edit func([]string) []string) error {
	vms, _, err := running.get(tx, deployment)
	if err != nil {
		return err
	}
	return running.put(tx, deployment, edit(vms))
}
