package drive

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A stepLine is a row of the Steps pane: a step, or if note is not -1, one of its notes.
type stepLine struct{ step, note int }

func (s *Screen) show(outcome *job.Outcome) {
	last := int32(0)
	if d := outcome.Trace.Decisions; len(d) > 0 {
		last = d[len(d)-1].Machine
	}
	s.outcome, s.next.Filter = outcome, ""
	s.filter()
	// Holding Enter lets a machine finish what it is doing.
	s.next.Select(slices.IndexFunc(s.options, func(o job.Option) bool { return o.Decision.Op == trace.Run && o.Decision.Machine == last }))
	s.steps.Select(len(s.lines))
	s.follow()
}

// filter makes the rows of every pane again.
func (s *Screen) filter() {
	if s.outcome == nil {
		return
	}
	s.options = slices.DeleteFunc(slices.Clone(s.outcome.Options), func(o job.Option) bool { return !kit.Matches(o.Text, s.next.Filter) })
	s.next.SetLen(len(s.options))
	execution := s.outcome.Story
	s.lines = s.lines[:0]
	for i := range execution.Steps {
		if s.steps.Filter == "" || kit.Matches(execution.Line(i+1), s.steps.Filter) {
			for note := -1; note < len(execution.Steps[i].Notes); note++ {
				s.lines = append(s.lines, stepLine{i + 1, note})
			}
		}
	}
	s.steps.SetLen(len(s.lines))
	s.follow()
}

// step returns the selected step, or else the last.
func (s *Screen) step() int {
	if len(s.lines) == 0 {
		return len(s.outcome.Story.Steps)
	}
	return s.lines[s.steps.Cursor()].step
}

func (s *Screen) follow() {
	if s.outcome != nil {
		s.machines.Show(s.outcome.Story, s.step())
	}
}

// layout puts what can happen next above the steps so far, and the machines
// beside both. A narrow screen gives the options its whole width.
func layout(area kit.Rect) []kit.Rect {
	const wideScreen, minOptionRows = 120, 5
	var next, steps, machines kit.Rect
	if area.W < wideScreen {
		next, steps = area.CutTop(max(minOptionRows, area.H*3/8))
		steps, machines = steps.CutLeft(area.W / 2)
	} else {
		steps, machines = area.CutLeft(area.W * 11 / 20)
		next, steps = steps.CutTop(max(minOptionRows, area.H/3))
	}
	return []kit.Rect{nextPane: next, stepsPane: steps, machinesPane: machines}
}

// Draw implements kit.Screen.
func (s *Screen) Draw(c *kit.Canvas, area kit.Rect) {
	header, area := area.CutTop(1)
	status := kit.Line{kit.Gap, (kit.Accent | kit.Bold).Of("driving by hand")}
	if s.outcome != nil {
		status = append(status, kit.Plain.Of("  "+kit.Plural(len(s.outcome.Story.Steps), "step")))
	}
	c.Line(header.Inset(1, 0), 0, slices.Concat(s.title, status))
	for i, r := range s.panes.Place(area, layout(area)) {
		if r.Empty() {
			continue
		}
		switch focused := i == s.panes.Focus; i {
		case nextPane:
			s.drawNext(c, c.Frame(r, s.panes.Frame(i, "What happens next", s.next.Note()...)), focused)
		case stepsPane:
			inside := c.Frame(r, s.panes.Frame(i, "Steps", s.steps.Note()...))
			s.steps.Draw(c, inside, kit.CursorStyle(focused), func(i int) kit.Line { return s.stepLine(i, inside.W) })
			if len(s.lines) == 0 && s.steps.Filter == "" {
				c.Text(inside, kit.Dim, "Nothing has run yet. You make each decision that the explorer would.")
			}
		case machinesPane:
			note := s.machines.List.Note()
			if s.outcome != nil && s.step() < len(s.outcome.Story.Steps) {
				note = append(note, kit.Warn.Ofs(" after step %d", s.step()))
			}
			s.machines.Draw(c, c.Frame(r, s.panes.Frame(i, "Machines", note...)), focused)
		}
	}
}

func (s *Screen) drawNext(c *kit.Canvas, inside kit.Rect, focused bool) {
	s.next.Draw(c, inside, kit.CursorStyle(focused), func(i int) kit.Line { return s.optionLine(i, inside.W) })
	switch {
	case s.failure != nil:
		c.Text(inside, kit.Bad, s.failure.Error())
	case s.outcome == nil:
		c.Lines(inside, kit.Line{kit.Dim.Of("starting the test…")})
	case s.outcome.Story.Violation != nil:
		v := s.outcome.Story.Violation
		where := kit.Line{kit.Dim.Ofs("%s  %s opens it in the debugger", v.Site, s.shell.Keys.Key(keymap.DebugDrive))}
		c.Lines(inside, append(kit.Wrap("✗ "+string(v.Kind)+": "+v.Message, inside.W, kit.Bad|kit.Bold), where)...)
	case len(s.outcome.Options) == 0:
		c.Text(inside, kit.Good, "✓ The execution is over, and has violated nothing.")
	}
}

func (s *Screen) optionLine(i, width int) kit.Line {
	o := s.options[i]
	if o.Decision.Op.IsFailover() {
		return kit.Line{kit.Failure.Of("failover " + o.Text)}
	}
	kind := map[trace.Op]kit.Span{
		trace.Run: kit.Dim.Of("run"), trace.Task: kit.Dim.Of("task"), trace.Timer: kit.Accent.Of("timer"),
		trace.Choice: kit.Accent.Of("choice"), trace.Fault: kit.Warn.Of("fault"), trace.Pause: kit.Dim.Of("pause"),
		trace.Lose: kit.Warn.Of("task"), trace.Refuse: kit.Warn.Of("mock"), trace.Elapse: kit.Accent.Of("time"),
	}[o.Decision.Op]
	kind.Text = kit.Pad(kind.Text, len("failover "))
	return append(kit.Line{kind}, named(fit(o.Text, width-len(kind.Text)), s.outcome.Story.Name(int(o.Decision.Machine)))...)
}

// fit shortens the payload of a sentence that is too long, so that its end still shows.
func fit(sentence string, width int) string {
	from, to := strings.IndexByte(sentence, '{'), strings.LastIndexByte(sentence, '}')
	if from < 0 || to < from || kit.Width(sentence) <= width {
		return sentence
	}
	head, tail := sentence[:from+1], sentence[to:]
	return head + kit.Cut(sentence[from+1:to], max(1, width-kit.Width(head+tail))) + tail
}

// named colours the name with which a sentence begins.
func named(sentence, name string) kit.Line {
	if rest, ok := strings.CutPrefix(sentence, name); ok {
		return kit.Line{kit.Name.Of(name), kit.Plain.Of(rest)}
	}
	return kit.Line{kit.Plain.Of(sentence)}
}

func (s *Screen) stepLine(i, width int) kit.Line {
	execution, at := s.outcome.Story, s.lines[i]
	step, digits := &execution.Steps[at.step-1], len(strconv.Itoa(len(execution.Steps)))
	if at.note >= 0 {
		note, style := step.Notes[at.note], kit.Dim
		if note.Kind == story.Fault {
			style = kit.Warn
		}
		return kit.Line{style.Ofs("%*s   %s", digits, "", fit(note.Text, width-digits-3))}
	}
	line := kit.Line{kit.Dim.Ofs("%*d ", digits, at.step)}
	if step.Action.IsFailover() {
		return append(line, (kit.Failure | kit.Bold).Of("◆ "+execution.Line(at.step)))
	}
	return append(line, named(fit(execution.Line(at.step), width-digits-1), execution.Name(step.Actor))...)
}

// showInFull lays the selected option or step over the screen, with nothing cut.
func (s *Screen) showInFull() {
	switch {
	case s.panes.Focus == nextPane && len(s.options) > 0:
		s.shell.Show("Option", s.options[s.next.Cursor()].Text)
	case s.panes.Focus == stepsPane && len(s.lines) > 0:
		step := &s.outcome.Story.Steps[s.step()-1]
		lines := []string{s.outcome.Story.Line(s.step())}
		for _, note := range step.Notes {
			lines = append(lines, note.Text)
		}
		s.shell.Show("Step "+strconv.Itoa(s.step()), strings.Join(append(lines, step.Site.String()), "\n"))
	}
}
