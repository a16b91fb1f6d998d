package poolmanager

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

// A seededBug is a bug with a workload that can show it. Only those that need a failover get any.
type seededBug struct {
	name      string
	bug       bug
	workload  workload
	failovers int
	want      string
}

var seededBugs = []seededBug{
	{"OrderIDFromMemory", orderIDFromMemory, creating, maxFailovers, "belongs to no pool"},
	{"ConflictMeansSaved", conflictMeansSaved, growing, maxFailovers, "is acknowledged, but is not in its row"},
	{"AccountsNotReloaded", accountsNotReloaded, sharingAnAccount, maxFailovers, "account alice exceeds its quota"},
	{"DeleteNotResumed", deleteNotResumed, deleting, maxFailovers, "pool web is deleted"},
	{"RoguesNotResumed", roguesNotResumed, cancelling, maxFailovers, "is stabilized"},
	{"HealthNotReloaded", healthNotReloaded, recovering, maxFailovers, "pool web recovers from unhealthy"},
	{"NewOrderAfterFailures", newOrderAfterFailures, creating, 0, "belongs to no pool"},
	{"EarlyReportDropped", earlyReportDropped, recovering, 0, "pool web recovers from unhealthy"},
	{"ShrinkAsksOnce", shrinkAsksOnce, shrinking, 0, "pool web becomes steady at 1"},
	{"CancelKeepsLeavers", cancelKeepsLeavers, unshrinking, 0, "which is not allocated to it"},
	{"RoguesHoldNoRoom", roguesHoldNoRoom, sharingSubscriptions, 0, "exceeds its quota"},
	{"RogueRowsKept", rogueRowsKept, cancelling, 0, "the row of VM"},
	{"DeleteIgnoresRogues", deleteIgnoresRogues, abandoning, 0, "belongs to no pool"},
}

func (b seededBug) body() func(*machine.Context) { return scenario(b.workload, b.failovers, b.bug) }

// Each test passes because the explorer finds the bug.
func TestSeededBug(t *testing.T) {
	for _, b := range seededBugs {
		t.Run(b.name, func(t *testing.T) {
			explorer.Run(t, b.body(), explorer.WantViolation(b.want), explorer.Iterations(200_000))
		})
	}
}
