package replay

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// heading has a note that says how the trace is narrowed, or else what mishaps it has.
func (p *tracePane) heading() (string, kit.Line) {
	if !p.narrowed() && p.summary != "" {
		return p.title, kit.Line{kit.Failure.Of(p.summary)}
	}
	var line kit.Line
	if p.causes != nil {
		line = append(line, kit.Warn.Of("causes "))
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

// draw draws the rows, each step's with its mark before it.
func (p *tracePane) draw(c *kit.Canvas, r kit.Rect, focused bool) {
	s := p.screen
	if len(p.rows) == 0 {
		c.Line(r, 0, kit.Line{kit.Dim.Of("no steps to show")})
		return
	}
	digits := len(fmt.Sprint(len(s.story.Steps)))
	margin := digits + 3 // the mark, a space and the edge of the cycle
	var lanes lanes
	if p.diagram {
		var head kit.Rect
		head, r = r.CutTop(min(1, r.H-1))
		lanes = p.lanes(r.W-margin, r.H)
		c.Line(head, 0, append(kit.Line{kit.Plain.Of(kit.Pad("", margin))}, lanes.heading()...))
	}
	p.list.Draw(c, r, kit.CursorStyle(focused), func(i int) kit.Line {
		row := p.rows[i]
		n := int(row.step)
		step := &s.story.Steps[n-1]
		edge := kit.Plain.Of(" ")
		if s.story.Cycle > 0 && n >= s.story.Cycle {
			edge = kit.Warn.Of("┃")
		}
		if row.part > isStep && row.part != isEnd {
			return kit.Line{kit.Plain.Of(kit.Pad("", margin-1)), edge, noteSpan(brief(step.Notes[row.part-1]), "  ")}
		}
		if row.part != isStep {
			return p.divider(row.part, r.W)
		}
		line := kit.Line{p.mark(n), kit.Dim.Ofs(" %*d", digits, n), edge}
		switch {
		case step.Action.IsFailover():
			return append(line, rule("═", s.story.Line(n), r.W-margin, kit.Failure|kit.Bold))
		case p.diagram:
			return append(line, lanes.row(n)...)
		}
		return append(line, sentence(s.story, n)...)
	})
}

// mark returns what stands before a step in the trace.
func (p *tracePane) mark(n int) kit.Span {
	s := p.screen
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
	case slices.ContainsFunc(s.saved.Breakpoints, func(b debug.Breakpoint) bool { return b.Hits(s.story, n) }):
		return kit.Bad.Of("●")
	}
	return kit.Plain.Of(" ")
}

func (p *tracePane) divider(part int32, width int) kit.Line {
	switch s := p.screen.story; {
	case part == isCycle:
		return kit.Line{rule("─", "↻ the cycle begins", width, kit.Warn|kit.Bold)}
	case part == isTail:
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

// sentence tells step n, with its event standing out and the payload last.
func sentence(s *story.Story, n int) kit.Line {
	step := &s.Steps[n-1]
	name := kit.Name.Of(s.Name(step.Actor) + " ")
	before, after, found := strings.Cut(step.Text, " "+step.Event)
	if !found || step.Event == "" {
		return kit.Line{name, kit.Plain.Of(strings.TrimPrefix(s.Line(n), name.Text))}
	}
	event := kit.Bold.Of(step.Event)
	if step.TimesOut {
		event.Style |= kit.Warn
	}
	if step.Action == story.Fire {
		after += fmt.Sprint(" of ", step.Delay)
	}
	return kit.Line{name, kit.Plain.Of(before + " "), event, kit.Plain.Of(after), kit.Dim.Of(payload(step))}
}

// payload returns the contents of a step's event after a space, or "" if it has none.
func payload(step *story.Step) string {
	if text := strings.TrimPrefix(step.Payload, step.Event); text != "{}" && text != "" {
		return " " + text
	}
	return ""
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
