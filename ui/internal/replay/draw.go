package replay

import (
	"cmp"
	"slices"

	"github.com/pswb/pswb/ui/internal/kit"
)

// fullTabsWidth is the columns from which the tabs have their full titles.
const fullTabsWidth = 56

// Draw implements kit.Screen.
func (s *Screen) Draw(c *kit.Canvas, area kit.Rect) {
	lines := s.header(area.W-2, area.H)
	head, body := area.CutTop(len(lines))
	c.Lines(head.Inset(1, 0), lines...)

	rects := layout(body, s.demands())
	s.frames.Count = len(rects)
	if s.frames.Focus >= len(rects) { // the stack has lost its frame
		s.focusTab(s.stack)
	} else if len(rects) > stackFrame && s.tab == s.stack {
		s.tab = s.variables
	}
	rects = s.frames.Place(body, rects)
	s.alone = slices.ContainsFunc(rects, kit.Rect.Empty)
	for i, r := range rects {
		if r.Empty() {
			continue
		}
		title, note := s.paneIn(i).heading()
		frame := s.frames.Frame(i, title, note...)
		if i == tabsFrame {
			frame = s.tabbedFrame(r)
		}
		s.paneIn(i).draw(c, c.Frame(r, frame), frame.Focused)
	}
}

// tabbedFrame returns the frame whose title lists the tabs, and notes where each is for the mouse.
func (s *Screen) tabbedFrame(r kit.Rect) kit.Frame {
	f := s.frames.Frame(tabsFrame, "")
	f.Title, s.tabTitles = nil, map[pane]kit.Rect{}
	for i, tab := range s.tabs() {
		title, note := tab.heading()
		name, separator := kit.Dim.Of(title), " │ "
		if r.W < fullTabsWidth {
			name.Text, separator = cmp.Or(tab.base().short, title), "  "
		}
		if tab == s.tab {
			name.Style = kit.Bold | kit.Underline
			if f.Focused {
				name.Style |= kit.Accent
			}
		}
		if i > 0 {
			f.Title = append(f.Title, kit.Border.Of(separator))
		}
		s.tabTitles[tab] = kit.Rect{X: r.X + len("  4 ") + f.Title.Width(), Y: r.Y, W: len(name.Text), H: 1}
		f.Title, f.Note = append(f.Title, name), append(f.Note, note...)
	}
	return f
}
