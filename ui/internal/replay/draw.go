package replay

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// layout returns where the panes go. A diagram gets more of the width than a list.
func layout(area kit.Rect, diagram bool) []kit.Rect {
	width := min(area.W*45/100, 84)
	if diagram {
		width = max(area.W*55/100, area.W-84)
	}
	left, right := area.CutLeft(width)
	trace, machines := left.CutTop(left.H - left.H*40/100)
	source, inspector := right.CutTop(trace.H)
	if right.W < 84 || area.H < 30 {
		return []kit.Rect{trace, source, machines, inspector}
	}
	inspector, stack := inspector.CutTop(inspector.H - max(6, inspector.H/3))
	return []kit.Rect{trace, source, machines, inspector, stack}
}

// Draw implements kit.Screen.
func (s *Screen) Draw(c *kit.Canvas, area kit.Rect) {
	lines := s.header(area.W-2, area.H)
	head, body := area.CutTop(len(lines))
	c.Lines(head.Inset(1, 0), lines...)

	rects := layout(body, s.trace.diagram)
	if s.panes.Count = len(rects); len(rects) == stackPane && s.panes.Focus == stackPane {
		s.panes.Focus, s.inspector.tab = inspectorPane, stackTab
	} else if len(rects) > stackPane && s.inspector.tab == stackTab {
		s.inspector.tab = variablesTab
	}
	rects = s.panes.Place(body, rects)
	s.alone = slices.ContainsFunc(rects, kit.Rect.Empty)
	for pane, r := range rects {
		switch focused := pane == s.panes.Focus; {
		case r.Empty():
		case pane == tracePane:
			s.trace.draw(c, c.Frame(r, s.panes.Frame(pane, "Trace", s.trace.note()...)), focused, s.stepMark)
		case pane == sourcePane:
			s.drawSource(c, r)
		case pane == machinesPane:
			note := append(kit.Line{kit.Dim.Ofs("step %d", s.step)}, s.machines.List.Note()...)
			s.machines.Draw(c, c.Frame(r, s.panes.Frame(pane, "Machines", note...)), focused)
		case pane == inspectorPane:
			s.drawInspector(c, r)
		default:
			s.drawStack(c, c.Frame(r, s.panes.Frame(pane, tabNames[stackTab])), cursorIf(focused))
		}
	}
}

// cursorIf returns the attributes of the cursor in a list whose cursor matters only with the focus.
func cursorIf(focused bool) kit.Style {
	if focused {
		return kit.Selected
	}
	return kit.Plain
}

func (s *Screen) header(width, height int) []kit.Line {
	steps := fmt.Sprintf("step %d/%d", s.step, len(s.story.Steps))
	title := kit.Line{(kit.Accent | kit.Bold).Of("pswb"), kit.Dim.Of("  " + path.Base(s.test.Package.ImportPath) + " › "), kit.Bold.Of(s.test.Name), kit.Gap}
	title = append(title, s.status(), kit.Plain.Of("   "), kit.Bold.Of(steps))
	if shrunk := kit.Dim.Ofs(" (shrunk from %d)", s.original.Unshrunk); s.story.Violation != nil && s.original.Unshrunk > len(s.story.Steps) && title.Width()+len(shrunk.Text) < width {
		title = append(title, shrunk)
	}
	lines := []kit.Line{title}
	if s.rebuild.verdict != nil {
		lines = append(lines, s.rebuild.verdict)
	}
	switch v := s.story.Violation; {
	case v != nil:
		return append(lines, s.violationLines(v, width, height >= 20)...)
	case s.rebuild.verdict == nil:
		return append(lines, kit.Line{kit.Good.Of("✓ no violation")})
	}
	return lines
}

// violationLines tells the violation on one line, or if need be and allowed on two.
func (s *Screen) violationLines(v *violation.Violation, width int, two bool) []kit.Line {
	kind, message := (kit.Bad | kit.Bold).Of("✗ "+string(v.Kind)+": "), strings.Join(strings.Fields(strings.ReplaceAll(v.Message, "\n", " · ")), " ")
	end := kit.Line{kit.Gap, kit.Dim.Of(" " + v.Site.String())}
	room := max(1, width-kit.Width(kind.Text))
	var lines []kit.Line
	if message = story.Printable(message); two && kit.Width(message)+end.Width() >= room {
		first := kit.Wrap(message, room, kit.Plain)[0]
		lines, message = append(lines, kit.Line{kind, first[0]}), strings.TrimSpace(strings.TrimPrefix(message, first.String()))
		kind.Text = kit.Pad("", kit.Width(kind.Text))
	}
	if kit.Width(message)+end.Width() >= room {
		end = slices.Insert(end, 1, (kit.Accent | kit.Bold).Of(s.shell.Keys.Key(keymap.Details)), kit.Dim.Of(" more "))
	}
	return append(lines, append(kit.Line{kind, kit.Plain.Of(message)}, end...))
}

// status says what the debugger is doing.
func (s *Screen) status() kit.Span {
	switch d := &s.debugger; {
	case s.rebuild.interrupt != nil:
		return kit.Accent.Of("◌ rebuilding")
	case s.rebuild.failed:
		return kit.Bad.Of("✗ rebuild failed")
	case d.why != "":
		return kit.Warn.Of("○ no debugger")
	case d.delve == nil:
		return kit.Accent.Of("◌ building")
	case d.busy():
		return kit.Accent.Of("◌ running")
	case d.moment == nil:
		return kit.Warn.Of("○ not running")
	case !s.live():
		return kit.Dim.Ofs("○ debugger at step %d", d.moment.Step)
	}
	return kit.Good.Of("● stopped")
}

// stepMark returns what stands before a step in the trace.
func (s *Screen) stepMark(n int) kit.Span {
	m, v := s.debugger.moment, s.story.Violation
	switch {
	case m != nil && m.Step == n && m.Violated:
		return (kit.Bad | kit.Bold).Of("▶")
	case m != nil && m.Step == n:
		return (kit.Accent | kit.Bold).Of("▶")
	case v != nil && v.Step == n:
		return (kit.Bad | kit.Bold).Of("✗")
	case s.outcome.Diverged != nil && s.outcome.Diverged.Step == n:
		return (kit.Warn | kit.Bold).Of("≠")
	case slices.ContainsFunc(s.marks.Breakpoints, func(b debug.Breakpoint) bool { return b.Hits(s.story, n) }):
		return kit.Bad.Of("●")
	}
	return kit.Plain.Of(" ")
}

func (s *Screen) drawSource(c *kit.Canvas, r kit.Rect) {
	v, here := &s.source, s.here()
	title := "Source"
	if v.path != "" {
		title = path.Base(v.path)
	}
	note := v.list.Note()
	if s.rebuild.edited {
		note = kit.Line{kit.Warn.Ofs("edited; %s rebuilds", s.shell.Keys.Key(keymap.ReplayAgain))}
	} else if f, ok := s.frame(); ok && note == nil && v.path == here.File {
		note = kit.Line{kit.Dim.Of(funcName(f.site.Func))}
	}
	inside := c.Frame(r, s.panes.Frame(sourcePane, title, note...))

	// A hollow pointer is the story's word for the line, and a full one the debugger's.
	pointer := (kit.Accent | kit.Bold).Of("▷")
	if _, ok := s.frame(); ok {
		pointer.Text = "▶"
	}
	if s.violated() {
		pointer.Style = kit.Bad | kit.Bold
	}
	if s.live() && s.debugger.moment.Note != "" && !s.debugger.busy() && inside.H > 3 {
		lines := kit.Wrap(s.debugger.moment.Note, inside.W, kit.Warn)
		var bottom kit.Rect
		inside, bottom = inside.CutTop(inside.H - min(len(lines), inside.H/3))
		c.Lines(bottom, lines...)
	}
	v.draw(c, inside, s.panes.Focus == sourcePane, here, pointer, func(line int) kit.Span {
		if i := s.marks.find(debug.Breakpoint{Kind: debug.OnLine, File: v.path, Line: line}); i >= 0 {
			return breakpointMark(s.marks.Breakpoints[i])
		}
		return kit.Plain.Of(" ")
	})
}
