package sim

import (
	"reflect"
	"slices"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/typename"
)

// waits are the obligations that no monitor states: that the test body gets what it
// waits for, and that MustHandle events are handled. They exist only in a tail.
type waits struct {
	body   *core.Obligation
	events map[*core.Tag]*core.Obligation
}

// took closes the obligation of an event that has left the inbox, if it has one.
func (ws *waits) took(env core.Envelope) {
	if o := ws.events[env.Tag]; o != nil {
		o.Open = false
	}
}

// resumed closes the obligation of the test body, if m is that.
func (ws *waits) resumed(m *Machine) {
	if ws.body != nil && m.Type == core.BodyType {
		ws.body.Open = false
	}
}

// BodyRuns reports whether the test body has yet to return.
func (w *World) BodyRuns() bool { return !w.Machines[0].Halted() }

// Owes reports whether any monitor has an obligation open.
func (w *World) Owes() bool { return w.monitors.open > 0 }

// Obligations returns all that the monitors have open.
func (w *World) Obligations() []*core.Obligation {
	var open []*core.Obligation
	for _, m := range w.monitors.list {
		open = append(open, m.Obligations()...)
	}
	return open
}

// Waits returns obligations for a test body that is in Receive, and for each MustHandle
// event that is queued. Each stays open until that event is taken.
func (w *World) Waits() []*core.Obligation {
	var open []*core.Obligation
	if body := w.Machines[0]; body.awaits != nil && !body.Halted() {
		event := body.awaits.Type()
		name := body.NameOf(event, body.Inbox.Types()...)
		w.waits.body = &core.Obligation{Open: true, Key: typename.ID(event), Format: "the test body waits for %s", Args: []any{name}, Step: body.Since}
		if w.recording != nil {
			w.waits.body.Site = w.recording.waits[body].Site()
		}
		open = append(open, w.waits.body)
	}
	if !w.mustHandle {
		return open
	}
	w.waits.events = map[*core.Tag]*core.Obligation{}
	for _, m := range w.Machines {
		queued := m.Inbox.All()
		if m.Service != nil {
			queued = slices.Values(m.Service.Held())
		}
		for env := range queued {
			if env.Tag != nil && env.Tag.MustHandle {
				w.waits.events[env.Tag] = mustHandle(m, env)
				open = append(open, w.waits.events[env.Tag])
			}
		}
	}
	return open
}

func mustHandle(m *Machine, env core.Envelope) *core.Obligation {
	event := reflect.TypeOf(env.Event)
	o := &core.Obligation{Open: true, Key: typename.ID(event), Format: "%s was sent to %v with MustHandle and is still queued", Args: []any{m.NameOf(event), m}}
	if env.Tag.Origin != nil {
		o.Site, o.Step = env.Tag.Origin.Site(), env.Tag.Step
	}
	return o
}
