//go:build slurm

package clitest

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/devtools/ptytest"
	"github.com/pswb/pswb/internal/gotest"
)

// TestSlurm explores PoolManager on a cluster of two nodes that it starts itself.
func TestSlurm(t *testing.T) {
	dir, err := os.MkdirTemp("", "slurm") // short, since it holds a socket
	require.NoError(t, err)
	script := filepath.Join(ptytest.Root(t), "scripts", "slurm-cluster")
	t.Cleanup(func() {
		out, err := exec.Command(script, "stop", dir).CombinedOutput()
		require.NoError(t, err, "%s", out)
		os.RemoveAll(dir)
	})
	out, err := exec.Command(script, "start", dir).CombinedOutput()
	require.NoError(t, err, "%s", out)

	p := project{dir: filepath.Join(ptytest.Root(t), "examples")}.with("SLURM_CONF=" + filepath.Join(dir, "slurm.conf"))
	folder := t.TempDir()
	test := func(pattern string, flags ...string) []string {
		return append([]string{"test", "./poolmanager", "--json", "--out", folder, "--run", pattern}, flags...)
	}
	firstOf := func(pattern string) string {
		return "^" + strings.ReplaceAll(names(p.pswb(t, 0, "list", "./poolmanager", "--out", folder, "--run", pattern))[0], "/", "$/^") + "$"
	}
	sound, buggy := firstOf("TestPoolManager"), firstOf("TestSeededBug")
	jobs := func(flags ...string) []string {
		return strings.Fields(p.start(t, "squeue", append([]string{"-h", "-o", "%i"}, flags...)...).wait(t, 0).stdout)
	}

	t.Run("a job is cancelled", func(t *testing.T) {
		const iterations = 20_000
		args := test(sound, "--iterations", strconv.Itoa(iterations))
		pids := t.TempDir()
		srun := `srun -u -N1 -n1 --exact sh -c 'echo $$ > $PIDS/$SLURM_JOB_ID; exec "$0" "$@"'`
		r := p.with("PIDS="+pids).start(t, ptytest.Binary(t), append(args, "--exec", srun, "--workers", "3")...)
		eventually(t, "both nodes work", func() bool {
			return len(jobs("-t", "running", "-w", "node1")) > 0 && len(jobs("-t", "running", "-w", "node2")) > 0
		})
		victim := jobs("-t", "running")[0]
		eventually(t, "its worker is exploring", func() bool { return busy(filepath.Join(pids, victim)) })
		p.start(t, "scancel", victim).wait(t, 0)

		remote, local := r.wait(t, 0).result(t), p.pswb(t, 0, args...).result(t)
		require.Equal(t, []int{iterations, local.Steps}, []int{remote.Iterations, remote.Steps})
		require.Contains(t, remote.Warnings, "workers lost: 1; their unfinished batches were handed out again")
		eventually(t, "no job is left", func() bool { return len(jobs()) == 0 })
	})

	t.Run("a remote find replays here", func(t *testing.T) {
		found := p.pswb(t, 0, test(buggy, "--exec", "srun -u -N1 -n1 --exact", "--workers", "3")...).result(t).Violations[0]
		require.True(t, p.pswb(t, 1, "replay", "--json", "--out", folder, found.Trace).result(t).Reproduced)
	})

	t.Run("no job outlives pswb", func(t *testing.T) {
		eventually(t, "the queue is empty", func() bool { return len(jobs()) == 0 })
		r := p.start(t, ptytest.Binary(t), test(sound, "--time", "1h", "--exec", "srun -u -N1 -n1 --exact", "--workers", "5")...)
		eventually(t, "four jobs run and one waits", func() bool { return len(jobs("-t", "running")) == 4 && len(jobs("-t", "pending")) == 1 })
		require.NoError(t, r.Process.Kill())
		r.wait(t, -1)
		eventually(t, "no job is left", func() bool { return len(jobs()) == 0 })
	})

	// allocated explores with four workers inside an allocation of all four CPUs, and returns the nodes on which workers started.
	allocated := func(t *testing.T, srun string) (result, []string) {
		log := project{dir: t.TempDir()}
		noting := srun + ` sh -c 'echo $SLURMD_NODENAME >> $NODES; exec "$0" "$@"'`
		args := append([]string{"-Q", "-N2", "-n4", "pswb"}, test(sound, "--time", "5s", "--exec", noting, "--workers", "4")...)
		r := p.with("NODES="+filepath.Join(log.dir, "nodes")).start(t, "salloc", args...).wait(t, 0).result(t)
		return r, slices.Sorted(strings.FieldsSeq(log.read(t, "nodes")))
	}

	t.Run("four workers run inside an allocation", func(t *testing.T) {
		r, nodes := allocated(t, "srun -u -N1 -n1 --exact")
		require.Equal(t, []string{"node1", "node1", "node2", "node2"}, nodes)
		require.NotContains(t, strings.Join(r.Warnings, "\n"), "workers", "a step that waits may start as the search ends")
	})

	t.Run("steps that take whole nodes are warned of", func(t *testing.T) {
		r, _ := allocated(t, "srun -u -n1")
		require.Contains(t, strings.Join(r.Warnings, "\n"), "workers that never started: 2 of 4")
	})

	t.Run("an array with a step merges", func(t *testing.T) {
		command := gotest.Command(append([]string{"pswb"}, test(sound, "--iterations", "500", "--shard", "auto")...)...)
		logs := project{dir: t.TempDir()}
		p.start(t, "sbatch", "--wait", "--array=10-16:2", "--output", logs.dir+"/%a.json", "--error", logs.dir+"/%a.log", "--wrap", command).wait(t, 0)
		var steps []int
		total := 0
		for _, path := range logs.glob("*.json") {
			part := outcome{stdout: logs.read(t, path)}.result(t)
			steps, total = append(steps, part.Steps), total+part.Steps
		}
		slices.Sort(steps)
		require.Len(t, slices.Compact(steps), 4, "four shards, each with seeds of its own")
		sum := p.pswb(t, 0, "merge", "--out", folder, "--json").result(t)
		require.Equal(t, []int{2000, total}, []int{sum.Iterations, sum.Steps})
	})
}

// busy reports whether the process whose id is in the file has used a fifth of
// a second of CPU time, far more than starting takes.
func busy(pidFile string) bool {
	const utime, ticks = 13, 20 // a field of /proc/PID/stat, in hundredths of a second
	pid, _ := os.ReadFile(pidFile)
	stat, _ := os.ReadFile("/proc/" + strings.TrimSpace(string(pid)) + "/stat")
	fields := strings.Fields(string(stat))
	if len(pid) == 0 || len(fields) <= utime {
		return false
	}
	used, _ := strconv.Atoi(fields[utime])
	return used >= ticks
}
