package kit

import (
	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/explorer/trace"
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
	// Actions returns what the keys do now, and why any of them is unavailable.
	Actions() Actions
	// Do carries out one of the Actions, with whatever the screen does around each.
	Do(keymap.Action) tea.Cmd
	Mouse(Mouse) tea.Cmd
	// Update applies a Result that the screen has asked for, also while another screen shows.
	Update(apply func() tea.Cmd) tea.Cmd
	// Draw draws the screen, its header included.
	Draw(c *Canvas, area Rect)
}

// A Result is what a command has found out, as a change for Update to make to the screen that asked.
type Result struct {
	Screen Screen
	Apply  func() tea.Cmd
}

// Async returns a command that does work, which runs in the background and may
// not touch the screen. The function that work returns may, since Update calls it.
func Async(screen Screen, work func() (apply func() tea.Cmd)) tea.Cmd {
	return func() tea.Msg { return Result{screen, work()} }
}

// The messages by which a screen hands over to another.
type (
	// Back closes the screen, and shows the one that opened it.
	Back struct{}
	// SearchFrom closes the screen, and explores its test with every iteration beginning with Prefix.
	SearchFrom struct{ Prefix []trace.Decision }
	// DriveFrom opens Drive on the screen's test, after Prefix.
	DriveFrom struct{ Prefix []trace.Decision }
	// Rebuilt says that the screen has found the code changed, so that Explore builds it again too.
	Rebuilt struct{}
)

// Send returns a command that gives msg.
func Send(msg tea.Msg) tea.Cmd { return func() tea.Msg { return msg } }
