package sim

import (
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/panics"
)

// This file ends the handlers and tasks that are still parked when an execution is over.
// Most end as Terminate ends them, by a Goexit that no recover sees. Two kinds go on, with
// calls that have no effect: one whose panic may yet be recovered, and one that has a lock to release.

// unwind ends every parked handler.
func (p *coroutines) unwind() {
	if len(p.free) == len(p.all) {
		return
	}
	p.unwinding, p.world.plan.Debugged = true, nil
	p.world.watchdog.enter(p.world) // That hands the verdict to the watchdog, in case a deferred call hangs.
	// A paused thread may hold a lock that the deferred calls of the others need.
	p.unwindEach(func(co *coroutine) bool { return co.paused && co.flight == nil })
	p.settleFlights()
	p.unwindEach(func(*coroutine) bool { return true })
	p.unwinding = false
}

func (p *coroutines) unwindEach(chosen func(*coroutine) bool) {
	for i := len(p.all) - 1; i >= 0; i-- {
		if co := p.all[i]; co.thread != nil && chosen(co) {
			p.finish(co)
		}
	}
}

// finish runs a parked coroutine until its turn has ended.
func (p *coroutines) finish(co *coroutine) {
	p.lateCalls.Store(0)
	p.run(co)
}

// release is the first thing that a parked thread does when it is to end. It returns if the thread goes on.
func (p *coroutines) release(co *coroutine) {
	goesOn := co.flight != nil || co.paused && slices.ContainsFunc(callers.Stack(), unlocksByHand)
	if !goesOn {
		panics.Exit()
	}
	p.world.failovers.asking = false
}

var (
	plainUnlock = regexp.MustCompile(`(?mi)(^|[;{])\s*[\w.\[\]]*unlock\w*\(`)
	unlockers   sync.Map // says by site what unlocksByHand has found
)

// unlocksByHand reports whether the rest of the function at s may release a lock other than by a defer statement.
func unlocksByHand(s callers.Site) bool {
	if known, ok := unlockers.Load(s); ok {
		return known.(bool)
	}
	source, err := os.ReadFile(s.File)
	lines := strings.SplitAfterN(string(source), "\n", max(1, s.Line))
	rest, _, _ := strings.Cut(lines[len(lines)-1], "\n}")
	unlocks := err != nil || plainUnlock.MatchString(rest)
	unlockers.Store(s, unlocks)
	return unlocks
}

// inert reports whether the caller is a handler that is being unwound, or one that
// the watchdog has given up on. It may still use its Context, to no effect.
func (p *coroutines) inert() bool {
	if p.world.watchdog.abandoned.Load() || p.unwinding {
		p.countLateCall()
		return true
	}
	return false
}

// countLateCall ends a handler that loops because its calls have no effect.
func (p *coroutines) countLateCall() {
	const mostLateCalls = 1000
	if p.lateCalls.Add(1) > mostLateCalls {
		panics.Exit()
	}
}

// awaitInert is a Receive of an inert handler, and ends it. But while the handler's panic
// is in flight it gets a zero event, since the deferred call may be about to recover.
func (p *coroutines) awaitInert(m *Machine, match core.Matcher) {
	event := reflect.Zero(match.Type()).Interface()
	if event == nil || !p.isSettling() {
		panics.Exit()
	}
	m.Accept(core.Envelope{Event: event})
}
