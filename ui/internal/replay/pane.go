package replay

import (
	"slices"

	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// addPanes lists the panes. The first three have a frame each, and the others are the tabs of the fourth.
func (s *Screen) addPanes() {
	s.trace, s.source, s.variables = newTracePane(s), newSourcePane(s), newVariablesPane(s)
	s.stack, s.breakpoints = newStackPane(s), newBreakpointsPane(s)
	s.panes = []pane{
		s.trace,
		s.source,
		newMachinesPane(s),
		s.variables,
		s.stack,
		newStepPane(s),
		s.breakpoints,
		newOutputPane(s),
	}
	s.tab = s.variables
}

// A pane is one view of the screen's moment. It embeds basePane, which supplies every method but draw.
type pane interface {
	base() *basePane
	// load takes in a new story, and showStep turns to the selected step.
	load()
	showStep()
	// actions returns the pane's table. Rows for the keys of keymap.Everywhere count only while it has the focus.
	actions() kit.Actions
	mouse(kit.Mouse)
	// breakpoint returns the breakpoint that the cursor stands for, if any.
	breakpoint() (debug.Breakpoint, bool)
	// heading returns the title of the frame, and the note at its right.
	heading() (string, kit.Line)
	draw(c *kit.Canvas, inside kit.Rect, focused bool)
}

// A basePane is a plain list.
type basePane struct {
	screen *Screen
	title  string
	short  string          // if set, replaces the title of a tab in a narrow frame
	scope  keymap.Scope    // if set, the scope of the pane's own keys
	hints  []keymap.Action // come first in the footer
	list   kit.List
}

func (p *basePane) base() *basePane             { return p }
func (p *basePane) load()                       {}
func (p *basePane) showStep()                   {}
func (p *basePane) actions() kit.Actions        { return p.list.Actions(nil) }
func (p *basePane) heading() (string, kit.Line) { return p.title, p.list.Note() }

// mouse moves the cursor. A click on the selected row toggles it.
func (p *basePane) mouse(m kit.Mouse) {
	if p.list.Mouse(m) {
		p.screen.Actions().Do(keymap.Toggle)
	}
}

// breakpoint returns the one on the selected line of the source.
func (p *basePane) breakpoint() (debug.Breakpoint, bool) {
	source := p.screen.source
	return p.screen.breakpoints.onLine(source.path, source.line()), source.path != ""
}

// The frames, which hold the panes. The stack has one only on a large screen, and is otherwise a tab.
const (
	traceFrame = iota
	sourceFrame
	machinesFrame
	tabsFrame
	stackFrame
)

func (s *Screen) paneIn(frame int) pane {
	switch frame {
	case tabsFrame:
		return s.tab
	case stackFrame:
		return s.stack
	}
	return s.panes[frame]
}

func (s *Screen) focused() pane { return s.paneIn(s.frames.Focus) }

func (s *Screen) tabs() []pane {
	return slices.DeleteFunc(slices.Clone(s.panes[tabsFrame:]), func(p pane) bool { return p == s.stack && s.frames.Count > stackFrame })
}

func (s *Screen) focusTab(tab pane) { s.frames.Focus, s.tab = tabsFrame, tab }

func (s *Screen) nextTab() {
	tabs := s.tabs()
	s.focusTab(tabs[(slices.Index(tabs, s.tab)+1)%len(tabs)])
}
