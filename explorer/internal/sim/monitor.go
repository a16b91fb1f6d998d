package sim

import (
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// A monitor is the core.MonitorHost of one monitor.
type monitor struct {
	core.Monitor
	engine *Engine
	rows   *typeRows
	state  *core.State // the last that it entered
	cause  *core.Rule
	marks  uint8  // the trackers that have it as dirty
	hash   uint64 // its share of the deep hash
}

const allTrackers = 0xFF

func (a *actor) AddMonitor(t *core.Type, value any) {
	e := a.engine
	if e.inert() {
		return
	}
	m := &monitor{engine: e, rows: e.ledger.of(t, true), marks: allTrackers}
	e.ledger.hit(m.rows.machine)
	e.monitors = append(e.monitors, m)
	defer e.guardMonitors(a.Suspend())
	m.Start(t, value, m)
}

// observe shows the monitors an event.
func (e *Engine) observe(event any, from, to *core.Actor) {
	if len(e.monitors) > 0 {
		e.showMonitors(event, from, to)
	}
}

func (e *Engine) showMonitors(event any, from, to *core.Actor) {
	defer e.guardMonitors(from.Suspend())
	for _, m := range e.monitors {
		m.Observe(event, from, to)
	}
}

// guardMonitors is deferred around monitors. It makes a monitor's panic a
// violation before the sender's recover can swallow it.
func (e *Engine) guardMonitors(runner core.Suspension) {
	runner.Resume()
	if e.over {
		return
	}
	if p := recover(); p != nil {
		e.fail(violation.Panicked(p))
		e.halt()
	}
}

func (m *monitor) Log(format string, args ...any) {
	if m.engine.detailed() {
		m.engine.log(m.Type().Name+": ", format, args)
	}
}

func (m *monitor) Fail(f *violation.Violation) { caller{engine: m.engine}.Fail(f) }

func (m *monitor) Saw(r *core.Rule) {
	m.cause, m.marks = r, allTrackers
	m.engine.ledger.hit(m.rows.rules + r.Index)
}

func (m *monitor) Entered(s *core.State) {
	e, from := m.engine, m.state
	e.ledger.hit(m.rows.states + s.Index)
	if m.state = s; from != nil {
		e.ledger.hit(e.ledger.transition(m.rows, from, s, m.cause))
	}
	if e.detailed() {
		e.rec.entered(m.Type(), s)
		if from != nil && from != s {
			e.rec.noteAt(story.Observe, "monitor "+m.Type().Name+" goes to "+s.Name+map[core.Heat]string{core.Hot: " (hot)"}[s.Heat], m.cause.Where(s))
		}
	}
}

func (m *monitor) Opened(o *core.Obligation) {
	e := m.engine
	if o.Since == 0 {
		o.Since = e.step
		e.owed++
	}
	switch {
	case o.State != nil:
		o.Site, o.Step = m.cause.Where(o.State), e.step
	case e.detailed():
		if text := o.String(); text != o.Told { // to expect the same again changes nothing
			o.Told, o.Site, o.Step = text, callers.Here().Site(), e.step
			e.rec.noteAt(story.Observe, text, o.Site)
		}
	}
}

func (m *monitor) Closed(o *core.Obligation) {
	e := m.engine
	e.owed--
	if e.detailed() && o.State == nil {
		e.rec.note(story.Observe, "monitor "+m.Type().Name+" sees it met: "+o.Text())
	}
}

// obligations returns all that are open.
func (e *Engine) obligations() []*core.Obligation {
	var open []*core.Obligation
	for _, m := range e.monitors {
		open = append(open, m.Obligations()...)
	}
	return open
}
