package sharing

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/value"
)

// A Watch watches one execution. It gives warnings and not violations, since memory can be
// shared safely in ways that it cannot see. The zero Watch is ready to use.
type Watch struct {
	warnings []string
	hasher   value.Hasher
	looks    int                 // at the fields of a machine, those that were left out included
	holders  map[any]*core.Actor // the latest machine of each value, or nil for a monitor
	// doubled holds the machines whose value has been created again, and the warning for each.
	// It is due unless the machine was just halting, so it waits for what that does next.
	doubled map[*core.Actor]string
}

func (w *Watch) warn(text string) {
	if !slices.Contains(w.warnings, text) {
		w.warnings = append(w.warnings, text)
	}
}

// hold notes who has a value, which is nil for a monitor, and returns who had it before.
func (w *Watch) hold(instance any, holder *core.Actor) (earlier *core.Actor, held bool) {
	if t := reflect.TypeOf(instance); t == nil || t.Kind() != reflect.Pointer || t.Elem().Size() == 0 {
		return nil, false
	}
	if w.holders == nil {
		w.holders, w.doubled = map[any]*core.Actor{}, map[*core.Actor]string{}
	}
	earlier, held = w.holders[instance]
	w.holders[instance] = holder
	return earlier, held
}

// Created is told of each new machine, on the goroutine that creates it.
func (w *Watch) Created(child, parent *core.Actor) {
	earlier, held := w.hold(child.Value, child)
	if !held || earlier == nil || earlier.Halted() {
		return
	}
	at := callers.Here().Site()
	if parent.Service != nil && at.File == "" {
		at = callers.OfFunc(parent.Service.Func)
	}
	w.doubled[earlier] = twice(at, child.Type, child.Value, "machines")
}

// Added is told of each new monitor, on the goroutine that adds it.
func (w *Watch) Added(m *core.Monitor) {
	_, held := w.hold(m.Value(), nil)
	if held {
		w.warn(twice(callers.Here().Site(), m.Type(), m.Value(), "monitors"))
	}
}

func twice(at callers.Site, t *core.Type, instance any, what string) string {
	const fieldsNamed = 5
	var names []string
	for _, f := range layoutOf(t, instance).fields {
		names = append(names, f.Path)
	}
	if len(names) > fieldsNamed {
		names = append(names[:fieldsNamed], "…")
	}
	shared := "its memory"
	if len(names) > 0 {
		shared = "its fields (" + strings.Join(names, ", ") + ")"
	}
	return fmt.Sprintf("%v: the same %s value is created twice, so two %s share %s; in production that is a data race, so make a new value for each", at, t.Name, what, shared)
}

// Began is told of each turn.
func (w *Watch) Began(a *core.Actor, kind core.TurnKind) {
	if text, ok := w.doubled[a]; ok && (kind == core.Starting || kind == core.Entering || kind == core.Handling) && !a.Terminating() {
		w.warn(text)
	}
}

// End returns the warnings of the execution.
func (w *Watch) End() []string {
	for a, text := range w.doubled {
		if !a.Halted() && !a.Terminating() && a.Running() == nil && a.Due() == nil {
			w.warn(text)
		}
	}
	slices.Sort(w.warnings)
	return w.warnings
}
