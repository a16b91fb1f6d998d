package kit

import (
	"maps"

	"github.com/pswb/pswb/keymap"
)

// Actions is the table of what a pane or a screen can do. It is made afresh for each
// key and each frame, so its rows may depend on the present state, and must be cheap to make.
type Actions map[keymap.Action]Handler

// A Handler is one row of Actions.
type Handler struct {
	Do  func() // may be nil, for an action that does nothing here
	Why string // unless empty, why the action is unavailable now
}

// When returns why if the condition holds, and otherwise "".
func When(condition bool, why string) string {
	if condition {
		return why
	}
	return ""
}

// With adds the rows of other tables to a, and returns it. Later rows replace earlier ones.
func (a Actions) With(others ...Actions) Actions {
	for _, other := range others {
		maps.Copy(a, other)
	}
	return a
}

// Do carries out an action, if the table has it and it is available.
func (a Actions) Do(action keymap.Action) {
	if h := a[action]; h.Why == "" && h.Do != nil {
		h.Do()
	}
}
