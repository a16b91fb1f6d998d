package sim

import (
	"fmt"
	"slices"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/panics"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// monitors are those of the running execution.
type monitors struct {
	world *World
	list  []*monitor
	open  int // how many obligations
}

// A monitor is the core.MonitorHost of one monitor.
type monitor struct {
	core.Monitor
	world *World
	hash  uint64 // its share of the state's hash
}

func (ms *monitors) reset() { ms.list, ms.open = ms.list[:0], 0 }

func (m *Machine) AddMonitor(t *core.Type, value any) {
	w := m.world
	if w.coroutines.inert() {
		return
	}
	m.checkDefine(t, value)
	if f := w.footprints; f != nil {
		f.step.Everything = true // Every step that sends or announces depends on who listens.
	}
	added := &monitor{world: w}
	added.Index = len(w.monitors.list)
	w.monitors.list = append(w.monitors.list, added)
	defer w.monitors.guard(m.Suspend(), panics.Depth())
	added.Start(w.tree, t, value, added)
}

func (m *Machine) Monitored(notice any) bool {
	w := m.world
	return w.Rules.Stops && slices.ContainsFunc(w.monitors.list, func(m *monitor) bool { return m.Type().HasRuleFor(notice) })
}

// show shows the monitors an event.
func (ms *monitors) show(event any, from, to *core.Actor) {
	if len(ms.list) > 0 {
		ms.showEach(event, from, to)
	}
}

func (ms *monitors) showEach(event any, from, to *core.Actor) {
	if f := ms.world.footprints; f != nil {
		f.shows(event)
	}
	defer ms.guard(from.Suspend(), panics.Depth())
	for _, m := range ms.list {
		m.Observe(event, from, to)
	}
}

// guard is deferred around monitors. It makes a monitor's panic a violation
// before the sender's recover can swallow it.
func (ms *monitors) guard(sender core.Suspension, depth int) {
	sender.Resume()
	w := ms.world
	if v := w.coroutines.escape(recover(), depth); v != nil && !w.over {
		w.coroutines.fail(v)
	}
}

func (m *monitor) Log(format string, args ...any) {
	if m.world.telling() {
		m.world.recording.note(story.Log, m.Type().Name+": "+fmt.Sprintf(format, args...))
	}
}

func (m *monitor) Fail(v *violation.Violation) {
	m.world.coroutines.fail(v)
}

func (m *monitor) Opened(o *core.Obligation) {
	w := m.world
	if o.Since == 0 {
		o.Since = w.Step
		w.monitors.open++
	}
	if o.State != nil {
		o.Site, o.Step = m.Cause.Where(o.State), w.Step
	} else if w.telling() {
		w.recording.expected(o)
	}
}

func (m *monitor) Closed(o *core.Obligation) {
	w := m.world
	w.monitors.open--
	if w.telling() && o.State == nil {
		w.recording.note(story.Observe, "monitor "+m.Type().Name+" sees it met: "+o.Text())
	}
}
