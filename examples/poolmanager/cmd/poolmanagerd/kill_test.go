package main

import (
	"bufio"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.etcd.io/bbolt"

	"github.com/pswb/pswb/examples/poolmanager"
)

// With this variable set, the test binary is the daemon.
const daemonVariable = "POOLMANAGERD_TEST_DAEMON"

func TestMain(m *testing.M) {
	if os.Getenv(daemonVariable) == "" {
		os.Exit(m.Run())
	}
	main()
}

// spawn starts a daemon in a process of its own. kill sends it SIGKILL, and waits for its end.
func spawn(t *testing.T, dir string) (c client, kill func()) {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-dir", dir, "-delay", "5ms")
	cmd.Env, cmd.Stderr = append(os.Environ(), daemonVariable+"=1"), t.Output()
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { cmd.Wait() })
	url, err := bufio.NewReader(stdout).ReadString('\n')
	require.NoError(t, err)
	return client{t, strings.TrimSpace(url)}, func() {
		require.NoError(t, cmd.Process.Kill())
		require.ErrorContains(t, cmd.Wait(), "killed")
	}
}

// onDisk is what a dead daemon has left.
type onDisk struct {
	pool                      poolmanager.PoolRow
	running, rows, deployment []string // VMs: at the provider, with a row, and in deployments' rows
	made                      int
}

func readDisk(t *testing.T, dir string) (d onDisk) {
	view := func(file string, read func(*bbolt.Tx)) {
		db, err := openDB(filepath.Join(dir, file))
		require.NoError(t, err)
		defer db.Close()
		require.NoError(t, db.View(func(tx *bbolt.Tx) error { read(tx); return nil }))
	}
	view(storageFile, func(tx *bbolt.Tx) {
		require.NoError(t, poolRows.each(tx, func(_ string, r record[poolmanager.PoolRow]) { d.pool = r.Row }))
		require.NoError(t, deploymentRows.each(tx, func(_ string, r record[poolmanager.DeploymentRow]) {
			d.deployment = append(d.deployment, r.Row.VMs...)
		}))
		require.NoError(t, vmRows.each(tx, func(vm string, r record[poolmanager.VMRow]) {
			if !r.Removed {
				d.rows = append(d.rows, vm)
			}
		}))
	})
	view(providerFile, func(tx *bbolt.Tx) {
		require.NoError(t, running.each(tx, func(_ string, vms []string) { d.running = append(d.running, vms...) }))
		var err error
		d.made, _, err = meta.get(tx, madeKey)
		require.NoError(t, err)
	})
	return d
}

// Each round resizes the pool, kills the daemon, and has a new one finish. A
// round counts only if the dead daemon's files show the resize unfinished.
func TestKilledInMidResize(t *testing.T) {
	const kills = 20
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	c, kill := spawn(t, dir)
	c.accepted("POST", "/pools", `{"name": "web", "account": "alice", "size": 12}`)
	began := time.Now()
	vms := c.await("web", steady).VMs
	window := time.Since(began) // in which a kill is likely to be in time
	bought, moments := len(vms), map[string]int{}

	for round, inTime := 0, 0; inTime < kills; round++ {
		require.Less(t, round, 20*kills, "the kills keep coming too late")
		size := 1 + (len(vms)+random.IntN(15))%16 // any from 1 to 16 but the present one
		bought += max(0, size-len(vms))
		c.accepted("POST", "/pools/web/resize", fmt.Sprintf(`{"size": %d}`, size))
		time.Sleep(time.Duration(random.Float64() * float64(window))) // varies the moment, and waits for nothing
		kill()
		if d := readDisk(t, dir); d.pool.State == poolmanager.Resizing {
			inTime++
			moments[fmt.Sprintf("%d changes under way", len(d.pool.Plan))]++
			window += window / 8
		} else {
			window /= 2
		}

		c, kill = spawn(t, dir)
		before := vms
		vms = c.await("web", steady).VMs
		kill()
		require.Len(t, vms, size)
		if size > len(before) {
			require.Subset(t, vms, before)
		} else {
			require.Subset(t, before, vms)
		}
		d := readDisk(t, dir)
		require.Equal(t, bought, d.made, "VMs were made twice")
		require.ElementsMatch(t, vms, d.running, "the pool's VMs and the provider's")
		require.ElementsMatch(t, vms, d.rows, "the pool's VMs and those with a row")
		require.ElementsMatch(t, vms, d.deployment, "the pool's VMs and the deployments'")
		c, kill = spawn(t, dir)
	}
	for _, moment := range slices.Sorted(maps.Keys(moments)) {
		t.Logf("killed %d times with %s", moments[moment], moment)
	}
}
