package poolmanager

import (
	"errors"
	"slices"

	"github.com/pswb/pswb/machine"
)

// A bug is a mistake that the tests switch on, to show that the explorer finds
// it. Nothing outside the package can. To follow one, search for its name.
type bug int

const (
	noBug bug = iota

	// These show only after a failover.

	orderIDFromMemory   // an order's ID comes from a machine's, so a repeated change buys its VMs again
	accountsNotReloaded // accounts start empty, as their pools will claim again: but a new claim may come first
	deleteNotResumed    // a pool that was being deleted is taken to be gone
	roguesNotResumed    // a cancelled order is not repeated, so nobody learns which VMs to remove
	healthNotReloaded   // a report of an unhealthy VM lives only in memory

	// This one takes two failed operations and a timeout.

	newOrderAfterFailures // an order that has failed twice is placed anew, though an attempt that timed out may yet succeed

	// These take a race or a fault.

	conflictMeansSaved  // an ETag mismatch is taken to mean that an earlier attempt at the same write got through
	earlyReportDropped  // a report is dropped if its VM has not joined the pool yet
	shrinkAsksOnce      // a shrink settles for the VMs that the scheduler gives up at first
	cancelKeepsLeavers  // a cancelled shrink keeps VMs that the provider is already deleting
	roguesHoldNoRoom    // a cancel releases the subscription's room, though the VMs will still come
	rogueRowsKept       // rogue VMs are taken to have no rows
	deleteIgnoresRogues // a delete does not wait for a stabilization
)

// The bugs that take more than a condition follow. The first two hide a method
// of an embedded type, and without their bug do nothing but call it.

func (p *Pool) overwrite(c *machine.Context, e rowOutdated) {
	if p.cfg.bug == conflictMeansSaved && p.unanswered != nil {
		c.Raise(rowSaved(e))
		return
	}
	p.keeper.overwrite(c, e)
}

func (d *Deployment) callFailed(c *machine.Context, e callFailed) {
	if d.cfg.bug == newOrderAfterFailures && errors.Is(e.Err, ErrFailed) && d.job.Change.Kind == Grow {
		if d.failed {
			c.Logf("the order has failed twice, placing a new one")
			d.job.Change.ID += 100
			c.Goto("Operating")
			return
		}
		d.failed = true
	}
	d.keeper.callFailed(c, e)
}

func keepLeavers(row *PoolRow) {
	for _, ch := range row.Plan {
		if i := row.group(ch.Deployment); i >= 0 && !ch.Rogue {
			row.Groups = slices.Clone(row.Groups)
			row.Groups[i].VMs = slices.Concat(row.Groups[i].VMs, ch.Remove)
		}
	}
}
