// Package search does the explorer's work on one test, out of single executions
// of package sim: it runs batches, checks that executions repeat, confirms and
// shrinks violations, and replays traces, all under a watchdog.
package search

import (
	"fmt"
	"os"
	"regexp"
	"runtime/debug"
	"strings"
	"time"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/internal/job"
)

// A Runner works on one test, one job at a time.
type Runner struct {
	test     sim.Test
	watchdog *sim.Watchdog
}

// New returns a Runner. Close it after use.
func New(test sim.Test) *Runner { return &Runner{test: test, watchdog: &sim.Watchdog{}} }

// Close says that the test will not run again.
func (r *Runner) Close() { r.watchdog.Close() }

func (r *Runner) engine(s job.Settings) *sim.Engine {
	return sim.New(r.test, s, sim.RulesOf(s.TraceVersion), r.watchdog)
}

// replay runs r on e, with the given detail recorded.
func replay(e *sim.Engine, r decide.Replay, record sim.Detail) *sim.Execution {
	plan := r.Plan()
	plan.Record = record
	return e.Run(plan)
}

// watchdogTicks is how many times the watchdog must see no step. Counting, unlike
// reading the clock, makes nothing of a process that was suspended.
const watchdogTicks = 20

// guard runs work on a goroutine of its own. If a step takes longer than
// patience, guard leaves work behind and returns the execution that is stuck.
func (r *Runner) guard(patience time.Duration, work func()) (stuck *sim.Execution, err error) {
	done := make(chan error, 1)
	go func() {
		returned := false
		defer close(done)
		defer func() {
			if !returned {
				done <- fmt.Errorf("a strategy, or the explorer itself, ended its goroutine or panicked: %v\n%s", recover(), debug.Stack())
			}
		}()
		work()
		returned = true
	}()
	if patience < 0 {
		return nil, <-done
	}
	ticker := time.NewTicker(max(patience/watchdogTicks, time.Millisecond))
	defer ticker.Stop()
	for still := 0; ; {
		select {
		case err := <-done:
			return nil, err
		case <-ticker.C:
		}
		still++
		if !r.watchdog.Poke() {
			still = 0
		}
		if (still >= watchdogTicks || still >= 2 && r.watchdog.Strayed()) && !beingDebugged() {
			if stuck := r.watchdog.Abandon(patience); stuck != nil {
				r.watchdog = &sim.Watchdog{}
				return stuck, nil
			}
		}
	}
}

var traced = regexp.MustCompile(`(?m)^TracerPid:\s*[1-9]`)

// beingDebugged asks the kernel where that is possible, and else goes by the
// names that Delve and editors give their binaries.
func beingDebugged() bool {
	if status, err := os.ReadFile("/proc/self/status"); err == nil {
		return traced.Match(status)
	}
	return strings.Contains(os.Args[0], "__debug_bin") || strings.Contains(os.Args[0], "debug.test")
}
