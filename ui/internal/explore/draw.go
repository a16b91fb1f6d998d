package explore

import (
	"fmt"
	"slices"
	"time"

	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/kit"
)

var titles = [paneCount]string{"Tests", "Strategies", "Failovers", "Coverage", "Violations", "Settings"}

const wideHeader = 100 // columns from which the status is spaced out

// Draw implements kit.Screen.
func (s *Screen) Draw(c *kit.Canvas, area kit.Rect) {
	header, area := area.CutTop(1)
	var selected *session.Test
	if s.selected != nil {
		selected = s.selected.Test
	}
	c.Line(header.Inset(1, 0), 0, slices.Concat(Title(selected), kit.Line{kit.Gap}, s.status(header.W >= wideHeader)))
	if len(s.tests) == 0 && s.build.err != nil {
		inside := c.Frame(area, kit.Frame{Title: kit.Line{kit.Bad.Of("Nothing to explore")}, Focused: true})
		s.drawProblem(c, inside, s.build.err)
		return
	}
	var rows [paneCount]int
	for pane := range rows {
		rows[pane] = s.forms[pane].Len()
	}
	rows[strategiesPane] += s.strategies.rowsAround()
	for pane, r := range s.panes.Place(area, layout(area, rows, s.panes.Focus)) {
		switch {
		case r.Empty():
		case pane == coveragePane:
			s.coverage.draw(c, r)
		default:
			s.drawForm(c, r, pane)
		}
	}
}

func (s *Screen) drawForm(c *kit.Canvas, r kit.Rect, pane int) {
	f := s.forms[pane]
	note, cursor := f.Note(), kit.Plain
	if s.panes.Focus == pane || pane == testsPane {
		cursor = kit.CursorStyle(s.panes.Focus == pane)
	}
	room := r.H - kit.FrameRows
	if pane == strategiesPane {
		room -= s.strategies.rowsAround()
	}
	if note == nil && pane != testsPane && f.Len() > max(1, room) {
		note = kit.Line{kit.Dim.Ofs("%d/%d", f.Cursor()+1, f.Len())}
	}
	inside := c.Frame(r, s.panes.Frame(pane, titles[pane], note...))
	if pane == strategiesPane && f.Len() > 0 {
		inside = s.strategies.drawAround(c, inside)
	}
	f.Draw(c, inside, cursor, func(i int) kit.Line { return f.items[i].line })
	switch {
	case f.Len() > 0:
	case f.Filter != "":
		c.Lines(inside, kit.Line{kit.Dim.Of("nothing matches")})
	case pane == violationsPane && s.selected != nil:
		line := kit.Line{kit.Dim.Of("none found")}
		if want := s.selected.Settings.Want; want != nil {
			line = append(line, kit.Dim.Ofs("; the test wants one with %q", *want))
		}
		c.Lines(inside, line)
	}
}

// drawProblem shows an error in place of a pane's rows.
func (s *Screen) drawProblem(c *kit.Canvas, inside kit.Rect, problem error) {
	lines := kit.Wrap(problem.Error(), inside.W, kit.Plain)
	advice := s.key(keymap.Rebuild) + " builds again"
	const adviceRows = 2
	if room := inside.H - adviceRows; len(lines) > room {
		lines = lines[:max(0, room)]
		advice += "; " + s.key(keymap.Messages) + " shows all of this"
	}
	c.Lines(inside, append(lines, nil, kit.Line{kit.Accent.Of(advice)})...)
}

// status says what is going on, and how far the selected test has got.
func (s *Screen) status(wide bool) kit.Line {
	t, r := s.selected, s.running
	var state kit.Span
	switch {
	case s.build.pending():
		return kit.Line{(kit.Warn | kit.Bold).Of("● building")}
	case s.build.err != nil && r == nil && (t == nil || t.tree == nil):
		return kit.Line{(kit.Bad | kit.Bold).Of("! build failed")}
	case t == nil:
		return nil
	case s.opener.busy():
		return kit.Line{(kit.Accent | kit.Bold).Of("● opening an execution"), kit.Dim.Of("  " + s.key(keymap.Back) + " stops")}
	case r != nil && r.test != t && s.plan != nil:
		return kit.Line{(kit.Accent | kit.Bold).Of("● running "), kit.Plain.Of(r.test.Name)}
	case s.isRunning(t) && s.plan == nil:
		state = kit.Warn.Of("● pausing")
	case s.isRunning(t) && r.shrinking && !*t.settings().KeepGoing && !r.settings.Sweeps():
		state = kit.Bad.Of("● shrinking")
	case s.isRunning(t) && r.settings.Sweeps():
		state = kit.Failure.Of("● sweeping")
	case s.isRunning(t):
		state = kit.Accent.Of("● running")
	case t.failure != nil:
		state = kit.Bad.Of("! error")
	case t.violated():
		state = kit.Bad.Of("✗ violation")
	case t.Totals.Result.Exhausted:
		state = kit.Good.Of("✓ exhausted")
	case t.Totals.Result.Iterations > 0:
		state = kit.Plain.Of("○ paused")
	default:
		return kit.Line{kit.Dim.Of("○ ready")}
	}
	state.Style |= kit.Bold
	gap := map[bool]string{false: "  ", true: "   "}[wide]
	line := kit.Line{state, kit.Plain.Of(gap + kit.Count(t.Totals.Result.Iterations)), kit.Dim.Of(" iterations")}
	if s.isRunning(t) {
		line = append(line, kit.Plain.Ofs("%s%4s", gap, kit.Count(int(r.rate))), kit.Dim.Of("/s"))
	}
	return append(line, kit.Dim.Of(gap+clock(t.Totals.Elapsed)))
}

func clock(d time.Duration) string {
	if d >= time.Hour {
		return fmt.Sprintf("%d:%02d:%02d", d/time.Hour, d%time.Hour/time.Minute, d%time.Minute/time.Second)
	}
	return fmt.Sprintf("%d:%02d", d/time.Minute, d%time.Minute/time.Second)
}
