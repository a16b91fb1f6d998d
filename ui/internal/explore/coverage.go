package explore

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/covertree"
	"github.com/pswb/pswb/ui/internal/kit"
)

const (
	maxProgressBar, progressLabel = 30, 18 // columns
	minBar, maxBar                = 4, 20  // columns beside a figure
	fullNamesFrom, proseWidth     = 56, 70 // columns
	minTreeRows, tallPane         = 4, 20
)

// A coverageView is the Coverage pane.
type coverageView struct {
	covertree.View
	screen *Screen
	all    allTests
}

func (v *coverageView) actions(noTest string) kit.Actions {
	actions := v.Actions().With(v.screen.shell.FilterActions(&v.List, v.Narrowed, nil))
	if v.List.Filter != "" {
		actions[keymap.Back] = kit.Handler{Do: v.ClearFilter}
	}
	if row := v.Selected(); row != nil && row.File != "" {
		actions[keymap.Edit] = kit.Handler{Do: v.screen.editor(callers.Site{File: row.File, Line: row.Line}), Why: noTest}
	}
	return actions
}

func (v *coverageView) nextMode() {
	v.SetMode((v.Mode() + 1) % covertree.Modes)
	v.screen.panes.Focus = coveragePane
}

// allTests is the coverage of all tests, which is added up only while it shows.
type allTests struct {
	on, stale, busy bool
	tree            *covertree.Tree
}

func (v *coverageView) sum() {
	if !v.all.on || !v.all.stale || v.all.busy {
		return
	}
	v.all.stale, v.all.busy = false, true
	var all [][]coverage.Row
	for _, t := range v.screen.tests {
		all = append(all, t.Totals.Result.Coverage)
	}
	v.screen.shell.Async(v.screen, func() func() {
		var set coverage.Set
		for _, rows := range all {
			set.Add(rows...)
		}
		tree := v.screen.treeOf(session.Totals{Result: job.Result{Coverage: set.Rows()}})
		return func() { v.all.tree, v.all.busy = tree, false }
	})
}

// tree returns the coverage to show, or nil.
func (v *coverageView) tree() *covertree.Tree {
	switch {
	case v.all.on:
		return v.all.tree
	case v.screen.selected != nil:
		return v.screen.selected.tree
	}
	return nil
}

func (v *coverageView) draw(c *kit.Canvas, r kit.Rect) {
	t, tree, note := v.screen.selected, v.tree(), v.List.Note()
	mode := map[covertree.Mode]string{covertree.Uncovered: "uncovered", covertree.NoFailover: "no failover yet"}[v.Mode()]
	if mode != "" {
		note = append(note, kit.Warn.Of(strings.Repeat(" ", len(note))+mode))
	}
	title := titles[coveragePane]
	if v.all.on {
		title += " of all tests"
	}
	inside := c.Frame(r, v.screen.panes.Frame(coveragePane, title, note...))
	switch {
	case v.screen.build.pending():
		p := v.screen.build.progress
		lines := kit.Wrap(p.Text+"…", inside.W, kit.Plain)
		if p.Total > 1 {
			lines = append(lines, nil, append(bar(coverage.Figure{Hit: p.Done, Total: p.Total}, min(maxProgressBar, inside.W-progressLabel)), kit.Dim.Ofs(" %d/%d packages", p.Done, p.Total)))
		}
		c.Lines(inside, lines...)
	case t == nil:
	case t.failure != nil:
		v.screen.drawProblem(c, inside, t.failure)
	case tree == nil && v.screen.build.err != nil && v.screen.running == nil:
		v.screen.drawProblem(c, inside, v.screen.build.err)
	case tree == nil:
		c.Lines(inside, v.welcome(t, inside.W)...)
	default:
		summary := v.summary(t, tree, inside)
		top, rest := inside.CutTop(min(len(summary), inside.H-minTreeRows))
		c.Lines(top, summary...)
		v.Draw(c, rest, v.screen.panes.Focus == coveragePane, covertree.Marks{
			Armed: func(name string) bool { return t.armedAt(point.Point{Name: name}.String()) != nil },
			Fresh: func(key coverage.Key) bool { return v.screen.isRunning(t) && !v.screen.running.fresh[key].IsZero() },
		})
		if v.List.Len() == 0 {
			nothing := kit.Dim.Of("nothing matches")
			if v.List.Filter == "" {
				nothing = kit.Good.Of("✓ nothing is missing")
			}
			c.Line(rest, 1, kit.Line{nothing})
		}
	}
}

func (v *coverageView) welcome(t *test, width int) []kit.Line {
	if v.screen.isRunning(t) {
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
		lines = append(lines, kit.Line{(kit.Accent | kit.Bold).Ofs("%-7s", v.screen.key(tip.action)), kit.Plain.Of(tip.text)})
	}
	const about = "A search goes on until you pause it or it finds a violation, which then opens in the debugger at the failing line."
	return slices.Concat(lines, []kit.Line{nil}, kit.Wrap(about, min(width, proseWidth), kit.Dim))
}

// summary returns the lines above the tree: the figures, their growth, and warnings.
func (v *coverageView) summary(t *test, tree *covertree.Tree, r kit.Rect) []kit.Line {
	lines := figures(tree.Summary, r.W)
	if !v.all.on {
		lines = append(lines, growthLine(t.Totals, r.W))
	}
	warn := func(text string, more ...kit.Span) {
		lines = append(lines, append(kit.Line{kit.Warn.Of("! " + text)}, more...))
	}
	if prefix := t.Choices.Settings.Prefix; len(prefix) > 0 {
		warn(fmt.Sprintf("every iteration begins with a prefix of %s", kit.Plural(trace.Schedule{Decisions: prefix}.Steps(), "step")))
	}
	if tree.ProductionOnly > 0 {
		tests := "not in this test"
		if v.all.on {
			tests = "in no test"
		}
		warn(kit.Plural(tree.ProductionOnly, "row") + " reached in production and " + tests)
	}
	if tree.NeverCreated > 0 {
		warn(kit.Plural(tree.NeverCreated, "type") + " never created, and not counted above")
	}
	warnings := t.warnings()
	if v.screen.build.err != nil {
		warnings = append([]string{"some packages do not build"}, warnings...)
	}
	if len(warnings) > 0 {
		more := " more"
		if len(warnings) > 1 {
			more = fmt.Sprint(" all ", len(warnings))
		}
		warn(warnings[0], kit.Gap, kit.Accent.Of(v.screen.key(keymap.Messages)), kit.Dim.Of(more))
	}
	if r.H > tallPane {
		lines = append(lines, nil)
	}
	return lines
}

// figures returns the headline figures: with bars if there is room, and on two lines if there is too little.
func figures(s coverage.Summary, width int) []kit.Line {
	all, names := []coverage.Figure{s.States, s.Events, s.FailoverPoints}, [...]string{"states", "events", "failover points", "goals"}
	if s.Goals.Total > 0 {
		all = append(all, s.Goals)
	}
	if width < fullNamesFrom {
		names[2] = "failovers"
	}
	parts := make([]kit.Line, len(all))
	gap := kit.Line{kit.Plain.Of("  ")}
	join := func(parts []kit.Line) kit.Line {
		line := parts[0]
		for _, part := range parts[1:] {
			line = slices.Concat(line, gap, part)
		}
		return line
	}
	for i, f := range all {
		style := kit.Good
		if f.Hit < f.Total {
			style = kit.Warn
		}
		parts[i] = kit.Line{kit.Plain.Of(names[i] + " "), (style | kit.Bold).Ofs("%d/%d", f.Hit, f.Total)}
	}
	spare := width - join(parts).Width()
	if spare < 0 {
		return []kit.Line{join(parts[:2]), join(parts[2:])}
	}
	for i, f := range all {
		if barWidth := min(spare/len(all)-1, maxBar); barWidth >= minBar {
			parts[i] = slices.Concat(parts[i], kit.Line{kit.Plain.Of(" ")}, bar(f, barWidth))
		}
	}
	return []kit.Line{join(parts)}
}

func bar(f coverage.Figure, width int) kit.Line {
	width = max(0, width)
	full := width * f.Hit / max(1, f.Total)
	return kit.Line{kit.Good.Of(strings.Repeat("━", full)), kit.Border.Of(strings.Repeat("─", width-full))}
}
