package replay

import (
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// shrinking is the state of a screen that has opened before its trace was shrunk.
type shrinking struct {
	screen *Screen
	wait   func() session.Violation // nil unless the shrinking is under way
	result *session.Violation       // nil unless it has come and does not show yet
}

func (k *shrinking) underWay() bool { return k.wait != nil }

// whyWait returns the reason to refuse an action that needs the final trace, or "".
func (k *shrinking) whyWait() string {
	return kit.When(k.underWay(), "the trace is still being shrunk")
}

// actions has the way back to the violation lead to the shrunk trace, once that has come.
func (k *shrinking) actions() kit.Actions {
	if k.result == nil {
		return nil
	}
	return kit.Actions{keymap.ToViolation: {Do: k.show}}
}

func (k *shrinking) await() {
	if wait := k.wait; wait != nil {
		k.screen.shell.Async(k.screen, func() func() {
			v := wait()
			return func() { k.arrive(v) }
		})
	}
}

// arrive shows the shrunk trace, unless that would take the user from a place that they have gone to.
func (k *shrinking) arrive(v session.Violation) {
	s := k.screen
	k.wait, k.result = nil, &v
	if s.violated() && !s.shell.Busy() {
		k.show()
	}
}

func (k *shrinking) show() {
	s, v := k.screen, k.result
	k.result, s.original, s.path = nil, v.Outcome.Trace, v.Path
	s.adopt(s.test, &v.Outcome)
	s.begin(debug.Move{Verb: debug.ToViolation})
}

// offer returns the header's line about a shrunk trace that does not show yet, if there is one.
func (k *shrinking) offer() []kit.Line {
	if k.result == nil {
		return nil
	}
	return []kit.Line{{
		kit.Good.Of("shrunk to " + kit.Plural(len(k.result.Outcome.Story.Steps), "step") + "; "),
		(kit.Accent | kit.Bold).Of(k.screen.shell.Keys.Key(keymap.ToViolation)), kit.Plain.Of(" opens that trace"),
	}}
}
