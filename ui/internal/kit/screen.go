package kit

import (
	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/keymap"
)

// A Screen is what fills the terminal above the footer. The Shell turns keys
// into actions for it, and sees to help, prompts and quitting. No method does
// I/O or waits: that is for the commands that they return.
type Screen interface {
	// Scope says which keys apply now.
	Scope() keymap.Scope
	// Hints returns the actions for the footer, the most useful first.
	Hints() []keymap.Action
	// Why says why an action cannot run now, or returns "" if it can.
	Why(keymap.Action) string
	// Do carries out an action to which Why has no objection.
	Do(keymap.Action) tea.Cmd
	Mouse(Mouse) tea.Cmd
	// Update gets every message that is not input, also while another screen shows.
	Update(tea.Msg) tea.Cmd
	// Draw draws the screen, its header included.
	Draw(c *Canvas, area Rect)
}
