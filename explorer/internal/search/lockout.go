package search

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/internal/callers"
)

// A thread may hold a real lock across a call at which the explorer pauses it, as a
// thread-safe mock does. Another thread that then wants the lock blocks the engine. That
// lockout is no bug of the user's, so the work is done again with no pause at those calls.

// errLockedOut says that guard has given up on work which must be done again.
var errLockedOut = errors.New("a paused thread holds a lock that another needs")

// atomicSites are the user's calls at which nothing may pause. Each job starts with none,
// so that its result does not depend on what the process has done before.
type atomicSites []callers.Site

func (sites atomicSites) has(s callers.Site) bool {
	return slices.ContainsFunc(sites, func(t callers.Site) bool { return t.File == s.File && t.Line == s.Line })
}

// hasAll reports whether all the given sites are among these.
func (sites atomicSites) hasAll(others []callers.Site) bool {
	return !slices.ContainsFunc(others, func(s callers.Site) bool { return !sites.has(s) })
}

// check returns a function that reports whether its caller is inside one of the calls, or nil if there are none.
func (sites atomicSites) check() func() bool {
	if len(sites) == 0 {
		return nil
	}
	return func() bool { return sites.has(callers.Here().Site()) }
}

// lockedOut holds the engines of the process whose paused threads still have their locks. Most
// locks belong to one iteration, so the threads are left alone until some step waits for a lock again.
var lockedOut lockHolders

type lockHolders struct {
	mu        sync.Mutex
	watchdogs []*sim.Watchdog
}

func (h *lockHolders) add(d *sim.Watchdog) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.watchdogs = append(h.watchdogs, d)
}

func (h *lockHolders) exist() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.watchdogs) > 0
}

// release ends the threads that hold locks, and waits for them and for those that they have kept waiting.
func (h *lockHolders) release() {
	const mostPolls = 1000 // Some may be blocked for good.
	h.mu.Lock()
	defer h.mu.Unlock()
	polls := 0
	for _, d := range h.watchdogs {
		d.Release()
	}
	for _, d := range h.watchdogs {
		for ; !d.IsAtRest() && polls < mostPolls; polls++ {
			time.Sleep(time.Millisecond)
		}
	}
	h.watchdogs = nil
}
