//go:build unix

package etcdraft

import (
	"flag"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
)

var (
	seeds   = flag.Int("seeds", 0, "run TestFindRate with this many seeds")
	unaimed = flag.Bool("unaimed", false, "have TestFindRate look for every bug in the scenario anything")
)

// TestFindRate makes the measurements in docs/etcdraft.md.
func TestFindRate(t *testing.T) {
	if *seeds == 0 {
		t.Skip("a measurement; run it with -seeds 20")
	}
	for _, bug := range slices.Concat(applicationBugs, libraryBugs) {
		if *unaimed {
			general := anything.with(bug.Bug)
			general.ClientsOnly = bug.ClientsOnly
			bug.scenario = general
		}
		t.Run(bug.name, bug.measure)
	}
}

func (b knownBug) measure(t *testing.T) {
	var iterations, steps []int
	var times []time.Duration
	for seed := 1; seed <= *seeds; seed++ {
		began := cpuTime(t)
		report, err := explorer.Explore(t.Context(), b.run, maxSteps, explorer.Iterations(10_000), explorer.Seed(uint64(seed)))
		if err != nil {
			t.Fatal(err)
		}
		for _, v := range report.Violations {
			if !strings.Contains(v.Message, b.want) {
				t.Logf("seed %d first meets another violation: %s", seed, v.Message)
				continue
			}
			iterations, steps, times = append(iterations, v.Iteration), append(steps, v.Steps), append(times, cpuTime(t)-began)
		}
	}
	if len(steps) == 0 {
		t.Fatal("no seed finds it")
	}
	t.Logf("found by %d of %d seeds; least, median and most:", len(steps), *seeds)
	t.Logf("iterations %v; CPU time to find and shrink %v; steps once shrunk %v", spread(iterations), spread(times), spread(steps))
}

func spread[T int | time.Duration](values []T) [3]T {
	slices.Sort(values)
	return [3]T{values[0], values[len(values)/2], values[len(values)-1]}
}

func cpuTime(t *testing.T) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		t.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Round(10 * time.Millisecond)
}
