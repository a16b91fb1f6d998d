package sim

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/sharing"
	"github.com/pswb/pswb/internal/core"
)

// This file connects package sharing. Tasks and values are watched only while steps are recorded.

// Began implements core.Observer.
func (o *recorder) Began(a *core.Actor, kind core.TurnKind, rule *core.Rule, env core.Envelope) {
	o.Observer.Began(a, kind, rule, env)
	o.recording.sharing.Began(a, kind)
}

// checkDefine ends the running handler if the Define of a type that it creates uses its receiver.
func (m *Machine) checkDefine(t *core.Type, instance any) {
	w := m.world
	if t == nil || !w.Rules.OwnedMemory || slices.Contains(w.soundTypes, t) {
		return
	}
	if v := sharing.CheckDefine(t, instance); v != nil {
		m.Fail(v)
		return
	}
	w.soundTypes = append(w.soundTypes, t)
}
