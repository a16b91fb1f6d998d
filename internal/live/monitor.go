package live

import (
	"sync"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/panics"
	"github.com/pswb/pswb/internal/violation"
)

// monitors see events one at a time, which is why they are off by default.
type monitors struct {
	mu   sync.Mutex
	list []*monitor
}

type monitor struct {
	core.Monitor
	rt     *Runtime
	failed *violation.Violation // once set, it sees nothing more
	// failedLate says that it has failed in a deferred call of its own panic.
	failedLate bool
	depth      int // of the panics of the machine that it is watching
}

func (a *actor) AddMonitor(t *core.Type, value any) {
	a.fence()
	if !a.rt.Monitors {
		return
	}
	ms, m := &a.rt.monitors, &monitor{rt: a.rt}
	ms.mu.Lock()
	defer ms.mu.Unlock()
	m.Index = len(ms.list)
	ms.list = append(ms.list, m)
	m.guard(&a.Actor, func() { m.Start(&a.rt.tree, t, value, m) })
}

func (rt *Runtime) announce(event any, from *core.Actor) {
	if rt.Monitors {
		rt.monitors.mu.Lock()
		defer rt.monitors.mu.Unlock()
		rt.showMonitors(event, from, nil)
	}
}

// sendObserved shows an event to the monitors and enqueues it as one act, so that they see events
// in the order of the inbox. The machine whose handler is sending, if any, is running.
func (rt *Runtime) sendObserved(from, to *core.Actor, env core.Envelope, running *core.Actor) core.DropReason {
	why := func() core.DropReason {
		rt.monitors.mu.Lock()
		defer rt.monitors.mu.Unlock()
		rt.showMonitors(env.Event, from, to)
		return core.Offer(to, env, running)
	}()
	if why != "" {
		to.Drop(env, why) // The drop handler may send, so the lock must be free.
	}
	return why
}

// showMonitors is called with the monitors' lock held.
func (rt *Runtime) showMonitors(event any, from, to *core.Actor) {
	for _, m := range rt.monitors.list {
		if m.failed == nil {
			m.guard(from, func() { m.Observe(event, from, to) })
		}
	}
}

// guard reports a failure of the monitor, and leaves the machine that it was watching alone.
func (m *monitor) guard(watched *core.Actor, run func()) {
	m.depth = panics.Depth()
	defer func() {
		f := Failure{Violation: m.failed, Actor: watched}
		p := panics.Escaped(recover(), m.depth)
		if p != nil && (m.failed == nil || m.failedLate && p.Value != any(m.failed.Message)) {
			m.failed = violation.Panicked(p)
			f.Violation, f.Panic = m.failed, p.Value
		}
		if m.failed != nil {
			m.rt.start(func() { m.rt.report(f) }) // An observer may send, which takes the monitors' lock.
		}
	}()
	run()
}

func (m *monitor) Fail(f *violation.Violation) {
	if m.failed == nil {
		m.failed, m.failedLate = f, panics.Depth() > m.depth
	}
	panic(f.Message)
}

func (m *monitor) Log(format string, args ...any) {
	m.rt.logf(nil, "monitor", m.Type().Name, format, args)
}

func (m *monitor) Opened(*core.Obligation) {}
func (m *monitor) Closed(*core.Obligation) {}
