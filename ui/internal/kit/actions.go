package kit

import (
	"maps"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/keymap"
)

// Actions is the table of what a pane or a screen can do. It is made afresh
// whenever it is needed, so its rows may depend on the present state.
type Actions map[keymap.Action]Handler

// A Handler is one row of Actions. Any of its fields may be left out.
type Handler struct {
	Do  func()         // carries out an action that only changes the screen
	Cmd func() tea.Cmd // carries out one that also has work for the background
	Why string         // says why the action is unavailable now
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
func (a Actions) Do(action keymap.Action) tea.Cmd {
	h := a[action]
	if h.Why == "" && h.Do != nil {
		h.Do()
	}
	if h.Why == "" && h.Cmd != nil {
		return h.Cmd()
	}
	return nil
}
