package replay

import (
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// drawInspector draws pane 4, with its tabs for a title.
func (s *Screen) drawInspector(c *kit.Canvas, r kit.Rect) {
	in := &s.inspector
	f := s.panes.Frame(inspectorPane, "", in.variables.Note()...)
	f.Title, in.titles = nil, [noTab]kit.Rect{}
	names, between := tabNames, " │ "
	if r.W < 56 {
		names, between = shortTabNames, "  "
	}
	for i, t := range s.tabs() {
		name := kit.Dim.Of(names[t])
		if t == in.tab {
			name.Style = kit.Bold | kit.Underline
			if f.Focused {
				name.Style |= kit.Accent
			}
		}
		if i > 0 {
			f.Title = append(f.Title, kit.Border.Of(between))
		}
		in.titles[t] = kit.Rect{X: r.X + len("  4 ") + f.Title.Width(), Y: r.Y, W: len(name.Text), H: 1}
		f.Title = append(f.Title, name)
	}
	inside := c.Frame(r, f)
	switch cursor := cursorIf(f.Focused); in.tab {
	case variablesTab:
		s.drawVariables(c, inside, cursor)
	case stackTab:
		s.drawStack(c, inside, cursor)
	case stepTab:
		lines := s.stepDetails(inside.W)
		in.details.SetLen(len(lines))
		in.details.Draw(c, inside, cursor, func(i int) kit.Line { return lines[i] })
	case breakpointsTab:
		s.drawBreakpoints(c, inside, cursor)
	case outputTab:
		if in.output.SetLen(s.outputLen()); in.output.Len() == 0 {
			c.Lines(inside, kit.Wrap("Nothing has been printed or logged up to this step.", inside.W, kit.Dim)...)
		}
		in.output.Draw(c, inside, cursor, s.outputRow)
	}
}

func (s *Screen) drawVariables(c *kit.Canvas, r kit.Rect, cursor kit.Style) {
	in := &s.inspector
	_, inFrame := s.frame()
	if !inFrame && (!s.live() || len(in.all) == 0) {
		c.Lines(r, slices.Concat(s.absence(r.W), s.stepDetails(r.W))...)
		return
	}
	if len(in.rows) == 0 {
		c.Line(r, 0, kit.Line{kit.Dim.Of("no variables")})
	} else if v := in.rows[0]; v.Bad && v.Name == in.printed {
		// An answer that was asked for is shown whole.
		lines := kit.Wrap(v.Name+": "+v.Value, r.W, kit.Bad)
		var top kit.Rect
		top, r = r.CutTop(min(len(lines), max(1, r.H-2)))
		c.Lines(top, lines...)
	}
	in.variables.Draw(c, r, cursor, func(i int) kit.Line {
		v := in.rows[i]
		arrow, name, value := " ", kit.Plain, kit.Literal
		if v.Parts {
			arrow, value = "▸", kit.Plain
			if in.open[v.Path] {
				arrow, value = "▾", kit.Dim
			}
		}
		changed := kit.Plain.Of(" ")
		if was, known := in.before[v.Path]; v.Bad {
			value = kit.Dim
		} else if known && was != v.Value {
			value, changed = kit.Warn|kit.Bold, kit.Warn.Of("*")
		}
		if v.Watch {
			name = kit.Accent | kit.Bold
		}
		line := kit.Line{kit.Dim.Of(strings.Repeat("  ", v.Depth) + arrow), changed, name.Of(v.Name), kit.Dim.Of(" = "), value.Of(v.Value)}
		if line.Width()+kit.Width(v.Type)+2 <= r.W && !strings.Contains(v.Value, strings.TrimPrefix(v.Type, "*")+"{") {
			line = append(line, kit.Gap, kit.Dim.Of(v.Type))
		}
		return line
	})
}

// absence says why there are no variables or frames to show.
func (s *Screen) absence(width int) []kit.Line {
	key := s.shell.Keys.Key
	switch d := &s.debugger; {
	case d.why != "":
		return slices.Concat(kit.Wrap("No debugger: "+d.why, width, kit.Warn),
			kit.Wrap("The trace, source and machines still work; "+key(keymap.ReplayAgain)+" tries again.", width, kit.Dim))
	case d.problem != "":
		return slices.Concat(kit.Wrap(d.problem, width, kit.Warn), kit.Wrap("Going to a step starts the replay again.", width, kit.Dim))
	case d.delve == nil:
		return kit.Wrap("Building for the debugger…", width, kit.Accent)
	case d.busy() && d.follow:
		return kit.Wrap("Running there…", width, kit.Accent)
	case !s.live():
		return kit.Wrap("Press "+key(keymap.Jump)+" in pane 1 for live variables.", width, kit.Accent)
	}
	return kit.Wrap("None of your code is running.", width, kit.Dim)
}

// stepDetails tells all that the story has on the selected step.
func (s *Screen) stepDetails(width int) []kit.Line {
	if s.step == 0 {
		return nil
	}
	step := &s.story.Steps[s.step-1]
	lines := kit.Wrap(s.story.Line(s.step), width, kit.Plain)
	if step.Action == story.Result {
		lines = append(lines, kit.Wrap(step.Payload, width, kit.Plain)...)
	}
	if step.Cause > 0 && step.Cause <= len(s.story.Steps) {
		lines = append(lines, kit.Line{kit.Dim.Ofs("caused by step %d, of %s", step.Cause, s.story.Name(s.story.Steps[step.Cause-1].Actor))})
	}
	for _, note := range step.Notes {
		span := noteSpan(note, "")
		lines = append(lines, kit.Wrap(span.Text, width, span.Style)...)
	}
	return lines
}

func (s *Screen) drawStack(c *kit.Canvas, r kit.Rect, cursor kit.Style) {
	in := &s.inspector
	row := func(pointer string, f frame) kit.Line {
		who := kit.Name.Of(s.story.Name(f.actor) + " ")
		if f.index > 0 {
			who.Text = kit.Pad("", min(kit.Width(who.Text), 2))
		}
		return kit.Line{kit.Accent.Of(pointer), who, kit.Plain.Of(funcName(f.site.Func)), kit.Gap, kit.Dim.Of(f.site.String())}
	}
	if s.live() && len(in.frames) > 0 {
		in.stack.Draw(c, r, cursor, func(i int) kit.Line {
			if i == in.chosen {
				return row("▶ ", in.frames[i])
			}
			return row("  ", in.frames[i])
		})
		return
	}
	if !s.atViolation || s.step == 0 || len(s.story.Violation.Stack) == 0 {
		c.Lines(r, s.absence(r.W)...)
		return
	}
	// The story has the violation's frames, though not their variables.
	v := s.story.Violation
	var lines []kit.Line
	for _, w := range v.Waiters {
		lines = append(lines, row("  ", frame{actor: w.Actor, site: w.Site}))
	}
	for i := 0; i < len(v.Stack) && len(v.Waiters) == 0; i++ {
		lines = append(lines, row("  ", frame{actor: s.story.Steps[s.step-1].Actor, index: i, site: v.Stack[i]}))
	}
	c.Lines(r, lines...)
}

// funcName returns a function's name without its package: Teller.load.
func funcName(name string) string {
	if i, j := strings.IndexByte(name, '['), strings.LastIndexByte(name, ']'); 0 <= i && i < j {
		name = name[:i] + name[j+1:]
	}
	_, name, _ = strings.Cut(name[strings.LastIndexByte(name, '/')+1:], ".")
	return strings.NewReplacer("(*", "", ")", "").Replace(name)
}

func (s *Screen) drawBreakpoints(c *kit.Canvas, r kit.Rect, cursor kit.Style) {
	list, key := &s.inspector.breakpoints, s.shell.Keys.Key
	if list.SetLen(len(s.marks.Breakpoints)); list.Len() == 0 {
		c.Lines(r, kit.Wrap("None yet. "+key(keymap.Break)+" sets one on a line, and "+key(keymap.BreakOn)+" on a state, an event or a machine.", r.W, kit.Dim)...)
	}
	list.Draw(c, r, cursor, func(i int) kit.Line {
		b := s.marks.Breakpoints[i]
		line := kit.Line{breakpointMark(b), kit.Plain.Of(" " + b.String())}
		if b.Condition != "" {
			line = append(line, kit.Keyword.Of(" if "), kit.Plain.Of(b.Condition))
		}
		switch why := s.marks.homeless[place(b)]; {
		case b.Disabled:
			return append(line, kit.Gap, kit.Dim.Of("disabled"))
		case b.Kind != debug.OnLine:
			return append(line, kit.Gap, kit.Dim.Of(kit.Plural(s.marks.steps(s.story, b), "step")))
		case why != "":
			return append(line, kit.Warn.Of("  "+why))
		}
		return append(line, kit.Dim.Of("  "+b.Text))
	})
}
