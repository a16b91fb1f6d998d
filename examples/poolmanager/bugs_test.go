package poolmanager

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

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
	{"AccountsNotReloaded", accountsNotReloaded, sharingAnAccount, maxFailovers, "account alice exceeds its quota"},
	{"DeleteNotResumed", deleteNotResumed, deleting, maxFailovers, "pool web is deleted"},
	{"RoguesNotResumed", roguesNotResumed, cancelling, maxFailovers, "is stabilized"},
	{"HealthNotReloaded", healthNotReloaded, recovering, maxFailovers, "pool web recovers from unhealthy"},
	{"NewOrderAfterFailures", newOrderAfterFailures, creating, 0, "belongs to no pool"},
	{"ConflictMeansSaved", conflictMeansSaved, growing, 0, "is acknowledged, but is not in its row"},
	{"EarlyReportDropped", earlyReportDropped, recovering, 0, "pool web recovers from unhealthy"},
	{"ShrinkAsksOnce", shrinkAsksOnce, shrinking, 0, "pool web becomes steady at 1"},
	{"CancelKeepsLeavers", cancelKeepsLeavers, unshrinking, 0, "which is not allocated to it"},
	{"RoguesHoldNoRoom", roguesHoldNoRoom, sharingSubscriptions, 0, "exceeds its quota"},
	{"RogueRowsKept", rogueRowsKept, cancelling, 0, "the row of VM"},
	{"DeleteIgnoresRogues", deleteIgnoresRogues, abandoning, 0, "belongs to no pool"},
}

func (b seededBug) body() func(*machine.Context) { return scenario(b.workload, b.failovers, b.bug) }

// ample is far more iterations than any of the bugs takes.
const ample = 200_000

// Each test passes because the explorer finds the bug.
func TestSeededBug(t *testing.T) {
	bugs := seededBugs
	if testing.Short() { // shrinking takes most of the time
		bugs = bugs[:3]
	}
	for _, b := range bugs {
		t.Run(b.name, func(t *testing.T) {
			explorer.Run(t, b.body(), explorer.WantViolation(b.want), explorer.Iterations(ample))
		})
	}
}

func TestFailoverBugsHideWithoutFailovers(t *testing.T) {
	for _, b := range seededBugs {
		if b.failovers > 0 {
			t.Run(b.name, func(t *testing.T) { explorer.Run(t, scenario(b.workload, 0, b.bug), explorer.Iterations(300)) })
		}
	}
}

func TestReorderingTakesTwoFailuresAndATimeout(t *testing.T) {
	b := seededBugs[slices.IndexFunc(seededBugs, func(b seededBug) bool { return b.bug == newOrderAfterFailures })]
	report, err := explorer.Explore(t.Context(), b.body(), explorer.Iterations(ample))
	require.NoError(t, err)
	require.Len(t, report.Violations, 1)
	story := report.Violations[0].Story
	require.Contains(t, story, "the order has failed twice")
	require.Contains(t, story, "no answer in 30s")
}
