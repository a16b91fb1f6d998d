package poolmanager

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// Each property can fail: its monitor, alone, objects to a made-up history.
func TestEachPropertyCanFail(t *testing.T) {
	pool := func(row PoolRow) any { return stored[PoolRow]{"web", &row} }
	vms := func(names ...string) []Group { return []Group{{Deployment: "web.1", VMs: names}} }
	order := func(n int) []Change { return []Change{{Kind: Grow, Deployment: "web.1", Add: n}} }
	made := func(names ...string) any {
		return vmsMade{Order{Pool: "web", Deployment: "web.1", Subscription: "east"}, names}
	}
	accounted := func() monitor.Monitor { return &VMsAreAccountedFor{accounts: accounts, subscriptions: subscriptions} }
	var (
		noPool  = stored[PoolRow]{Name: "web"}
		deleted = Reply{To: DeletePool{Pool: "web"}}
		resized = Reply{To: ResizePool{Pool: "web", Size: 2}}
	)

	for _, test := range []struct {
		want    string
		monitor func() monitor.Monitor
		history []any
	}{
		{"pool web becomes steady at 2", fresh[PoolsSettle], []any{resized, pool(PoolRow{State: Steady, Groups: vms("vm1")})}},
		{"pool web is deleted, and its VMs are returned", fresh[PoolsSettle], []any{made("vm1"), deleted, noPool}},
		{"deployment web.1 is stabilized", fresh[WorkEnds], []any{pool(PoolRow{Plan: []Change{{Deployment: "web.1", Rogue: true}}})}},
		{"pool web is deleted", fresh[WorkEnds], []any{pool(PoolRow{State: Deleting})}},
		{"pool web recovers from unhealthy vm1", fresh[WorkEnds], []any{
			stored[VMRow]{"vm1", &VMRow{Pool: "web", Health: Bad}}, pool(PoolRow{State: Steady, Groups: vms("vm1")})}},
		{"the client of pool web gets all its replies", fresh[WorkEnds], []any{scriptBegun{"web"}}},

		{"pool web is steady with vm1, which is not allocated to it", accounted, []any{pool(PoolRow{State: Steady, Groups: vms("vm1")})}},
		{"the creation of pool web is acknowledged, but it has no row", fresh[RepliesAreTrue], []any{Reply{To: CreatePool{Pool: "web"}}}},
		{"the resize of pool web to 2 is acknowledged, but is not in its row", fresh[RepliesAreTrue], []any{pool(PoolRow{Target: 1}), resized}},
		{"pool web is deleted, but has a row", fresh[RepliesAreTrue], []any{pool(PoolRow{}), deleted, Reply{To: GetPool{Pool: "web"}, Err: ErrNoPool}}},
		{"pool web is deleted, but has a row", fresh[RepliesAreTrue], []any{noPool, poolGone{"web"}, pool(PoolRow{})}},
		{"a pool lists deployment web.1, which has no row", fresh[RowsAgree], []any{pool(PoolRow{Groups: vms("vm1")})}},
		{"the row of deployment web.1 belongs to no pool", fresh[RowsAgree], []any{pool(PoolRow{}), stored[DeploymentRow]{"web.1", &DeploymentRow{Pool: "web"}}}},
		{"the row of VM vm1 belongs to no pool", fresh[RowsAgree], []any{pool(PoolRow{}), stored[VMRow]{"vm1", &VMRow{Pool: "web"}}}},
		{"account bob exceeds its quota: it has 6 cores", accounted, []any{pool(PoolRow{Account: "bob", Cores: 2, Plan: order(3)})}},
		{"subscription east exceeds its quota: it has 4 VMs", accounted, []any{pool(PoolRow{Plan: order(4)}), made("vm1", "vm2", "vm3", "vm4")}},
		{"deployment web.1 has 2 new VMs, and its pool has ordered 1", accounted, []any{pool(PoolRow{Plan: order(1)}), made("vm1"), made("vm2")}},
	} {
		report, err := explorer.Explore(t.Context(), func(c *machine.Context) {
			monitor.Add(c, test.monitor())
			for _, event := range test.history {
				c.Announce(event)
			}
		}, explorer.Iterations(1))
		require.NoError(t, err)
		require.Len(t, report.Violations, 1, test.want)
		require.Contains(t, report.Violations[0].Message, test.want)
	}
}

func fresh[M any, P interface {
	*M
	monitor.Monitor
}]() monitor.Monitor {
	return P(new(M))
}

func TestAnOversizedRowIsCaught(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		storage, _ := newMockStorage()
		c.Go(func(t *machine.Task) any {
			_, err := storage.Deployments.Put(t, "web.1", DeploymentRow{VMs: make([]string, maxRowItems+1)}, NoRow)
			return outcome(rowSaved{}, err)
		})
		machine.Receive[any](c)
	}, explorer.WantViolation("row web.1 of deployments is oversized"))
}
