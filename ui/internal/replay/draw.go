package replay

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

const (
	fullTabsWidth = 56 // columns from which the tabs have their full titles
	tallHeader    = 20 // rows from which the violation may take two lines
)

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

func (s *Screen) header(width, height int) []kit.Line {
	steps := fmt.Sprintf("step %d/%d", s.step, len(s.story.Steps))
	title := kit.Line{(kit.Accent | kit.Bold).Of("pswb"), kit.Dim.Of("  " + path.Base(s.test.Package.ImportPath) + " › "), kit.Bold.Of(s.test.Name), kit.Gap}
	title = append(title, s.debugger.status(), kit.Plain.Of("   "), kit.Bold.Of(steps))
	if shrunk := kit.Dim.Ofs(" (shrunk from %d)", s.original.Unshrunk); s.story.Violation != nil && s.original.Unshrunk > len(s.story.Steps) && title.Width()+len(shrunk.Text) < width {
		title = append(title, shrunk)
	}
	lines := append([]kit.Line{title}, s.shrinking.offer()...)
	if s.rebuild.verdict != nil {
		lines = append(lines, s.rebuild.verdict)
	}
	switch v := s.story.Violation; {
	case v != nil:
		return append(lines, s.violationLines(v, width, height >= tallHeader)...)
	case s.rebuild.verdict == nil:
		return append(lines, kit.Line{kit.Good.Of("✓ no violation")})
	}
	return lines
}

// violationLines tells the violation on one line. If two is set, a long message gets a second.
func (s *Screen) violationLines(v *violation.Violation, width int, two bool) []kit.Line {
	kind, message := (kit.Bad | kit.Bold).Of("✗ "+string(v.Kind)+": "), strings.Join(strings.Fields(strings.ReplaceAll(v.Message, "\n", " · ")), " ")
	end := kit.Line{kit.Gap, kit.Dim.Of(" " + v.Site.String())}
	room := max(1, width-kit.Width(kind.Text))
	var lines []kit.Line
	message = story.Printable(message)
	if two && kit.Width(message)+end.Width() >= room {
		first := kit.Wrap(message, room, kit.Plain)[0]
		lines = append(lines, kit.Line{kind, first[0]})
		message = strings.TrimSpace(strings.TrimPrefix(message, first.String()))
		kind.Text = kit.Pad("", kit.Width(kind.Text))
	}
	if kit.Width(message)+end.Width() >= room {
		end = slices.Insert(end, 1, (kit.Accent | kit.Bold).Of(s.shell.Keys.Key(keymap.Details)), kit.Dim.Of(" more "))
	}
	return append(lines, append(kit.Line{kind, kit.Plain.Of(message)}, end...))
}
