package kit

import (
	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/keymap"
)

// A Screen is what fills the terminal above the footer. The Shell turns keys
// into actions for it, and sees to help, prompts and quitting. No method does
// I/O or waits: that is for Shell.Async.
type Screen interface {
	// Scope says which keys apply now.
	Scope() keymap.Scope
	// Hints returns the actions for the footer, the most useful first.
	Hints() []keymap.Action
	// Actions returns what the keys do now, and why any of them is unavailable.
	Actions() Actions
	Mouse(Mouse)
	// Settle is called after each input and each Result, for what follows from any change.
	Settle()
	// Draw draws the screen, its header included.
	Draw(c *Canvas, area Rect)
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
	// Kept says that the screen has kept a trace as a regression, so that Explore lists it.
	Kept struct{}
)

// A Result is what Async's work has found out, as a change to the screen that asked.
type Result struct {
	Screen Screen
	apply  func()
}

// Apply makes the change. The screen need not be the one that shows.
func (r Result) Apply() {
	r.apply()
	r.Screen.Settle()
}

// Async does work in the background, where it may not touch the screen. The function
// that work returns may, since it is called between keys, unless the screen has closed.
func (s *Shell) Async(screen Screen, work func() (apply func())) {
	s.Go(func() tea.Msg { return Result{screen, work()} })
}

// Send sends a message to the workbench.
func (s *Shell) Send(msg tea.Msg) { s.Go(func() tea.Msg { return msg }) }

// Go has Bubble Tea run a command when the present update is over.
func (s *Shell) Go(cmd tea.Cmd) { s.commands = append(s.commands, cmd) }

// Commands returns all that Go has been given since the last call.
func (s *Shell) Commands() tea.Cmd {
	cmd := tea.Batch(s.commands...)
	s.commands = nil
	return cmd
}
