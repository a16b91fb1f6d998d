package search

import (
	"fmt"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/pswb/pswb/explorer/internal/sim"
)

const (
	// longestTick is short enough for a lockout to cost little.
	longestTick = 10 * time.Millisecond
	// looksToHang is the least number of times that the watchdog looks at a step before it calls that a hang.
	looksToHang = 20
	// looksToBeSure tells a thread that is stuck from one that waits for a moment.
	looksToBeSure = 2
	// At ticksToSleep the watchdog looks whether a step sleeps. It does so only for the first few steps that last so long.
	ticksToSleep, looksForSleep = 5, 4
)

// guard runs work on a goroutine of its own. If a step takes longer than patience, guard
// leaves work behind and returns the execution that is stuck. A negative patience has no end.
// After errLockedOut, the caller starts the work afresh on new engines.
func (r *Runner) guard(patience time.Duration, work func()) (stuck *sim.Execution, err error) {
	done := start(work)
	tick, ticksPerLook := longestTick, 0
	if patience >= 0 {
		tick = min(max(patience/looksToHang, time.Millisecond), longestTick)
		ticksPerLook = max(1, int(patience/looksToHang/tick))
	}
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var step stall
	for slowSteps := 0; ; {
		select {
		case err := <-done:
			return nil, err
		case <-ticker.C:
		}
		if !r.watchdog.Poke() {
			step = stall{cpu: cpuTime()}
			continue
		}
		step.ticks++
		if step.ticks == ticksToSleep && slowSteps < looksForSleep && r.sleeps.File == "" {
			slowSteps++
			r.sleeps = r.watchdog.Look().Sleeps
		}
		suspicious := r.watchdog.HasPaused() || r.watchdog.Strayed() || lockedOut.exist()
		due := suspicious && step.isEarlyLook() || ticksPerLook > 0 && step.ticks%ticksPerLook == 0
		if !due {
			continue
		}
		seen := r.watchdog.Look()
		step.add(seen, tick, cpuTime())
		stuck, err := r.judge(&step, seen, patience)
		if stuck != nil || err != nil {
			return stuck, err
		}
	}
}

func start(work func()) <-chan error {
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
	return done
}

// judge returns what guard does, or neither result if the step gets more time.
func (r *Runner) judge(step *stall, seen sim.Sighting, patience time.Duration) (*sim.Execution, error) {
	overdue := patience >= 0 && step.spent >= patience
	// A channel can serve as a lock too, but only time tells that from a slow call.
	mayBeLockedOut := step.onLock >= looksToBeSure || overdue && !seen.Computing
	newSites := !r.atomic.hasAll(seen.Pauses)
	lockout := mayBeLockedOut && (newSites || lockedOut.exist())
	waitsForStray := step.ticks >= looksToBeSure && !seen.Computing && r.watchdog.Strayed()
	hangs := (overdue || waitsForStray) && !beingDebugged()
	if !lockout && !hangs {
		return nil, nil
	}
	old := r.watchdog
	stuck := old.Abandon(patience)
	if stuck == nil {
		return nil, nil
	}
	r.watchdog = &sim.Watchdog{IgnoresStrays: old.IgnoresStrays}
	if !lockout {
		return stuck, nil
	}
	lockedOut.add(old)
	if newSites {
		r.atomic = slices.Concat(r.atomic, seen.Pauses)
	} else {
		lockedOut.release() // The lock has outlived the iteration that took it.
	}
	return nil, errLockedOut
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
