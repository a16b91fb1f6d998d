package explore

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/covertree"
	"github.com/pswb/pswb/ui/internal/kit"
)

// tree returns the coverage to show, or nil.
func (s *Screen) tree() *covertree.Tree {
	switch {
	case s.together.on:
		return s.together.tree
	case s.selected != nil:
		return s.selected.tree
	}
	return nil
}

func (s *Screen) drawCoverage(c *kit.Canvas, r kit.Rect) {
	t, tree, note := s.selected, s.tree(), s.coverage.List.Note()
	lens := map[covertree.Lens]string{covertree.Uncovered: "uncovered", covertree.NeverKilled: "no failover yet"}[s.coverage.Lens()]
	if lens != "" {
		note = append(note, kit.Warn.Of(strings.Repeat(" ", len(note))+lens))
	}
	title := titles[coveragePane]
	if s.together.on {
		title += " of all tests"
	}
	inside := c.Frame(r, s.panes.Frame(coveragePane, title, note...))
	switch {
	case s.build.pending():
		p := s.build.progress
		lines := kit.Wrap(p.Text+"…", inside.W, kit.Plain)
		if p.Total > 1 {
			lines = append(lines, nil, append(bar(coverage.Figure{Hit: p.Done, Total: p.Total}, min(30, inside.W-18)), kit.Dim.Ofs(" %d/%d packages", p.Done, p.Total)))
		}
		c.Lines(inside, lines...)
	case t == nil:
	case t.failure != nil:
		s.drawProblem(c, inside, t.failure)
	case tree == nil && s.build.err != nil && s.running == nil:
		s.drawProblem(c, inside, s.build.err)
	case tree == nil:
		c.Lines(inside, s.welcome(t, inside.W)...)
	default:
		summary := s.summary(t, tree, inside)
		top, rest := inside.CutTop(min(len(summary), inside.H-4))
		c.Lines(top, summary...)
		s.coverage.Draw(c, rest, s.panes.Focus == coveragePane, covertree.Marks{
			Armed: func(point string) bool { return t.armedAt(point) != nil },
			Fresh: func(key coverage.Key) bool {
				return s.running != nil && s.running.test == t && !s.running.fresh[key].IsZero()
			},
		})
		if s.coverage.List.Len() == 0 {
			nothing := kit.Dim.Of("nothing matches")
			if s.coverage.List.Filter == "" {
				nothing = kit.Good.Of("✓ nothing is missing")
			}
			c.Line(rest, 1, kit.Line{nothing})
		}
	}
}

func (s *Screen) welcome(t *test, width int) []kit.Line {
	if s.running != nil && s.running.test == t {
		return []kit.Line{{kit.Dim.Of("starting the workers…")}}
	}
	var lines []kit.Line
	if t.Totals.Changed {
		lines = append(kit.Wrap("The code has changed, so the earlier counts are reset.", width, kit.Warn), nil)
	}
	for _, tip := range []struct {
		action keymap.Action
		text   string
	}{
		{keymap.Run, "explore " + t.Name},
		{keymap.RunAll, "explore all tests in turn"},
		{keymap.DriveByHand, "drive one execution by hand"},
		{keymap.Help, "show all keys"},
	} {
		lines = append(lines, kit.Line{(kit.Accent | kit.Bold).Ofs("%-7s", s.key(tip.action)), kit.Plain.Of(tip.text)})
	}
	const about = "A search goes on until you pause it or it finds a violation, which then opens in the debugger at the failing line."
	return slices.Concat(lines, []kit.Line{nil}, kit.Wrap(about, min(width, 70), kit.Dim))
}

// summary returns the lines above the tree: the figures, their growth, and warnings.
func (s *Screen) summary(t *test, tree *covertree.Tree, r kit.Rect) []kit.Line {
	lines := figures(tree.Summary, r.W)
	if !s.together.on {
		lines = append(lines, growthLine(t.Totals, r.W))
	}
	warn := func(text string, more ...kit.Span) {
		lines = append(lines, append(kit.Line{kit.Warn.Of("! " + text)}, more...))
	}
	if prefix := t.Choices.Settings.Prefix; len(prefix) > 0 {
		warn(fmt.Sprintf("every iteration begins with a prefix of %s", kit.Plural(trace.Schedule{Decisions: prefix}.Steps(), "step")))
	}
	if tree.Unborn > 0 {
		warn(kit.Plural(tree.Unborn, "type") + " never created, and not counted above")
	}
	warnings := t.warnings()
	if s.build.err != nil {
		warnings = append([]string{"some packages do not build"}, warnings...)
	}
	if len(warnings) > 0 {
		more := " more"
		if len(warnings) > 1 {
			more = fmt.Sprint(" all ", len(warnings))
		}
		warn(warnings[0], kit.Gap, kit.Accent.Of(s.key(keymap.Messages)), kit.Dim.Of(more))
	}
	if r.H > 20 {
		lines = append(lines, nil)
	}
	return lines
}

// figures returns the three headline figures: with bars if there is room, and on two lines if there is too little.
func figures(s coverage.Summary, width int) []kit.Line {
	all, names := [...]coverage.Figure{s.States, s.Events, s.FailoverPoints}, [...]string{"states", "events", "failover points"}
	if width < 56 {
		names[2] = "failovers"
	}
	var parts [len(all)]kit.Line
	gap := kit.Line{kit.Plain.Of("  ")}
	spare := width - 2*gap.Width()
	for i, f := range all {
		style := kit.Good
		if f.Hit < f.Total {
			style = kit.Warn
		}
		parts[i] = kit.Line{kit.Plain.Of(names[i] + " "), (style | kit.Bold).Ofs("%d/%d", f.Hit, f.Total)}
		spare -= parts[i].Width()
	}
	if spare < 0 {
		return []kit.Line{slices.Concat(parts[0], gap, parts[1]), parts[2]}
	}
	for i, f := range all {
		if barWidth := min(spare/len(all)-1, 20); barWidth >= 4 {
			parts[i] = slices.Concat(parts[i], kit.Line{kit.Plain.Of(" ")}, bar(f, barWidth))
		}
	}
	return []kit.Line{slices.Concat(parts[0], gap, parts[1], gap, parts[2])}
}

func bar(f coverage.Figure, width int) kit.Line {
	width = max(0, width)
	full := width * f.Hit / max(1, f.Total)
	return kit.Line{kit.Good.Of(strings.Repeat("━", full)), kit.Border.Of(strings.Repeat("─", width-full))}
}

// growthLine plots what had been reached against the logarithm of the
// iterations, and says whether that has levelled off: whether the last nine
// tenths of the iterations, and at least a thousand, have found nothing new.
func growthLine(t session.Totals, width int) kit.Line {
	if len(t.Growth) == 0 {
		return nil
	}
	total, last := t.Result.Iterations, t.Growth[len(t.Growth)-1]
	levels, plot := []rune("▁▂▃▄▅▆▇"), make([]rune, max(6, min(width-40, 28)))
	first := float64(max(1, t.Growth[0].Iteration)) / 2
	for x := range plot {
		upTo, reached := first*math.Pow(float64(total)/first, float64(x)/float64(len(plot)-1)), 0
		for _, g := range t.Growth {
			if float64(g.Iteration) <= upTo+0.5 {
				reached = g.Reached
			}
		}
		plot[x] = levels[max(0, min(reached*(len(levels)-1)/max(1, last.Reached), len(levels)-1))]
	}
	line, since := kit.Line{kit.Accent.Of(string(plot) + " ")}, total-last.Iteration
	if since >= max(1000, 9*last.Iteration) {
		return append(line, kit.Good.Of("levelled off"), kit.Dim.Ofs(": none new in %s runs", kit.Count(since)))
	}
	if since == 0 && len(t.Growth) == 1 {
		return append(line, kit.Dim.Of("growth not yet known"))
	}
	if line = append(line, kit.Warn.Of("still growing")); since > 0 {
		line = append(line, kit.Dim.Ofs(": last new %s runs ago", kit.Count(since)))
	}
	return line
}
