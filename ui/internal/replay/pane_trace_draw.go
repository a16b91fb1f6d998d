package replay

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// heading has a note that says how the trace is narrowed, or else the odds and what mishaps it has.
func (p *tracePane) heading() (string, kit.Line) {
	var line kit.Line
	if !p.narrowed() {
		line = p.screen.decisive.legend()
		if line != nil && p.summary != "" {
			line = append(line, kit.Dim.Of(" · "))
		}
		if p.summary != "" {
			line = append(line, kit.Failure.Of(p.summary))
		}
		return p.title, line
	}
	if p.why.has != nil {
		line = append(line, kit.Warn.Ofs("%s: %d of %d ", p.why.name, p.why.count, len(p.screen.story.Steps)))
	}
	if p.only != 0 {
		line = append(line, kit.Warn.Of("only "+p.screen.story.Name(p.only)+" "))
	}
	line = append(line, p.list.Note()...)
	if len(line) > 0 {
		last := &line[len(line)-1]
		last.Text = strings.TrimSuffix(last.Text, " ")
	}
	return p.title, line
}

// draw draws the rows, each step's with its mark and its odds before it.
func (p *tracePane) draw(c *kit.Canvas, r kit.Rect, focused bool) {
	s := p.screen
	if len(p.rows) == 0 {
		c.Line(r, 0, kit.Line{kit.Dim.Of("no steps to show")})
		return
	}
	digits := len(fmt.Sprint(len(s.story.Steps)))
	number := digits + 2                                       // with the mark and a space
	margin := number + kit.Width(s.decisive.strip(0).Text) + 1 // with the edge of the cycle
	var head kit.Rect
	if p.diagram {
		head, r = r.CutTop(min(1, r.H-1))
	}
	p.scrollToNotes(r.H)
	var lanes lanes
	if p.diagram {
		lanes = p.lanes(r.W-margin, r.H)
		c.Line(head, 0, append(kit.Line{kit.Plain.Of(kit.Pad("", margin))}, lanes.heading()...))
	}
	p.list.Draw(c, r, kit.CursorStyle(focused), func(i int) kit.Line {
		row := p.rows[i]
		n := row.last
		edge := kit.Plain.Of(" ")
		if s.story.Cycle > 0 && n >= s.story.Cycle {
			edge = kit.Warn.Of("┃")
		}
		switch row.kind {
		case stepRow:
			gutter := kit.Line{p.mark(row.span), kit.Dim.Ofs(" %*d", digits, n), s.decisive.strip(n), edge}
			label := s.decisive.label(row.span)
			room := r.W - margin
			if label != nil {
				room -= label.Width() + 1
			}
			return slices.Concat(gutter, p.stepLine(row.span, lanes, room), label)
		case noteRow:
			return kit.Line{kit.Plain.Of(kit.Pad("", number)), s.decisive.strip(n), edge, noteLine(s.story, row, r.W-margin)}
		}
		return p.divider(row.kind, r.W)
	})
}

// scrollToNotes brings into a pane of the given height as many of the selected row's notes as can show with it.
func (p *tracePane) scrollToNotes(height int) {
	cursor := p.list.Cursor()
	p.list.Select(p.rowsUpTo(p.selected()) - 1)
	p.list.Scroll(height)
	p.list.Select(cursor)
}

// stepLine draws a step, or a closed fold, in the given width.
func (p *tracePane) stepLine(steps span, lanes lanes, width int) kit.Line {
	s := p.screen.story
	switch {
	case s.Steps[steps.last-1].Action.IsFailover():
		return kit.Line{rule("═", s.Line(steps.last), width, kit.Failure|kit.Bold)}
	case p.diagram:
		return lanes.row(steps, p.foldSign(steps))
	}
	name := kit.Name.Of(s.Name(s.Steps[steps.last-1].Actor) + " ")
	words, contents := tell(s, steps)
	line := slices.Concat(kit.Line{name, p.foldSign(steps)}, words)
	if line.Width()+kit.Width(contents.Text) > width {
		contents.Text = newsFirst(s, steps.last, s.Steps[steps.last-1].Event, contents.Text)
	}
	return append(line, contents)
}

// noteLine draws a noteRow in the given width.
func noteLine(s *story.Story, row traceRow, width int) kit.Span {
	const indent = "  "
	note := brief(*row.note)
	if note.Kind == story.Move { // The row above names the machine.
		note.Text = strings.TrimPrefix(note.Text, s.Name(s.Steps[row.last-1].Actor)+" ")
	}
	if i := strings.IndexByte(note.Text, '{'); note.Kind == story.Announce && i >= 0 && len(indent)+kit.Width(note.Text) > width {
		note.Text = note.Text[:i] + newsFirst(s, row.first, note.Text[:i], note.Text[i:])
	}
	return noteSpan(note, indent)
}

// mark returns what stands before a row: the weightiest mark that any of its steps has.
func (p *tracePane) mark(steps span) kit.Span {
	s := p.screen
	m, v := s.debugger.moment, s.story.Violation
	switch {
	case m != nil && steps.has(m.Step) && m.Violated:
		return (kit.Bad | kit.Bold).Of("▶")
	case m != nil && steps.has(m.Step):
		return (kit.Accent | kit.Bold).Of("▶")
	case v != nil && steps.has(v.Step):
		return (kit.Bad | kit.Bold).Of("✗")
	case s.decisive.among(steps) >= 0:
		return (kit.Warn | kit.Bold).Of("▲")
	case s.outcome.Diverged != nil && steps.has(s.outcome.Diverged.Step):
		return (kit.Warn | kit.Bold).Of("≠")
	}
	for n := steps.first; n <= steps.last; n++ {
		if slices.ContainsFunc(s.saved.Breakpoints, func(b debug.Breakpoint) bool { return b.Hits(s.story, n) }) {
			return kit.Bad.Of("●")
		}
	}
	return kit.Plain.Of(" ")
}

func (p *tracePane) divider(kind rowKind, width int) kit.Line {
	switch s := p.screen.story; {
	case kind == cycleRow:
		return kit.Line{rule("─", "↻ the cycle begins", width, kit.Warn|kit.Bold)}
	case kind == tailRow:
		return kit.Line{rule("─", "fair scheduling from here", width, kit.Warn)}
	case s.Cycle > 0:
		return kit.Line{rule("─", fmt.Sprintf("↻ again from %d, for ever", s.Cycle), width, kit.Warn|kit.Bold)}
	default:
		return kit.Line{rule("─", fmt.Sprintf("and %d more fair steps", s.Omitted), width, kit.Warn)}
	}
}

// rule returns text set into a line of the given width.
func rule(stroke, text string, width int, style kit.Style) kit.Span {
	return style.Of(stroke + stroke + " " + text + " " + strings.Repeat(stroke, max(0, width-kit.Width(text)-4)))
}

// brief takes the payload out of a drop's note, where it would push the rest of the text out of sight.
func brief(note story.Note) story.Note {
	if i, j := strings.IndexByte(note.Text, '{'), strings.LastIndexByte(note.Text, '}'); note.Kind == story.Drop && 0 <= i && i < j {
		note.Text = note.Text[:i] + note.Text[j+1:]
	}
	return note
}

func noteSpan(note story.Note, indent string) kit.Span {
	switch note.Kind {
	case story.Fault:
		return (kit.Warn | kit.Bold).Of(indent + "! " + note.Text)
	case story.Drop:
		return kit.Warn.Of(indent + note.Text)
	case story.Observe:
		return kit.Keyword.Of(indent + note.Text)
	case story.Log:
		return kit.Dim.Of(indent + "» " + note.Text)
	}
	return kit.Dim.Of(indent + note.Text)
}
