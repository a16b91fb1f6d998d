package kit

import (
	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/explorer/trace"
)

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
