package replay

import (
	"context"
	"fmt"
	"slices"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

// So many steps of the failing execution show before the two part, and from there on.
const sharedSteps, failingSteps = 2, 4

// whatIf shows the nearest execution that does not fail, on a page over the screen.
type whatIf struct {
	screen *Screen
	cancel context.CancelFunc // of the last search for one; nil before the first
}

func (w *whatIf) actions() kit.Actions {
	return kit.Actions{keymap.WhatIf: {Do: w.show, Why: w.screen.decisive.whyNot()}}
}

// step returns the step to change: the selected one, but the most decisive one while the screen is at the violation.
func (w *whatIf) step() int {
	s := w.screen
	if steps := s.decisive.steps(); s.violated() && len(steps) > 0 {
		return steps[0].Step
	}
	return s.step
}

// show opens the page at once, and fills it when the other execution has been found.
func (w *whatIf) show() {
	s := w.screen
	if w.cancel != nil {
		w.cancel()
	}
	ctx, cancel := context.WithCancel(s.ctx)
	w.cancel = cancel
	test, out, step := s.test, s.outcome, w.step()
	lines := func(width int) []kit.Line {
		return kit.Wrap("Looking for the nearest execution that does not fail…", width, kit.Accent)
	}
	s.shell.ShowLines(fmt.Sprintf("What if step %d had gone otherwise?", step), func(width int) []kit.Line { return lines(width) })
	s.shell.Async(s, func() func() {
		defer cancel()
		found, err := s.session.WhatIf(ctx, test, out.Trace, step)
		return func() {
			lines = func(width int) []kit.Line {
				if err != nil {
					return kit.Wrap("None was found: "+err.Error()+".", width, kit.Warn)
				}
				return contrast(out.Story, found, width)
			}
		}
	})
}

// contrast tells the last steps that two executions share, and then how each goes on.
func contrast(failing *story.Story, found *story.WhatIf, width int) []kit.Line {
	parts, last := found.Parts, len(failing.Steps)
	var lines []kit.Line
	tell := func(s *story.Story, steps span, skipped int) {
		for n := max(1, steps.first); n <= min(steps.last, len(s.Steps)); n++ {
			lines = append(lines, contrastedStep(s, n, skipped+n, skipped+n == parts, width)...)
		}
	}
	if parts > 1 {
		lines = append(lines, kit.Line{kit.Bold.Ofs("Both are the same up to step %d", parts-1)})
		tell(failing, span{parts - sharedSteps, parts - 1}, 0)
		lines = append(lines, nil)
	}
	lines = append(lines, kit.Line{(kit.Bad | kit.Bold).Of("✗ This execution goes on")})
	tell(failing, span{parts, parts + failingSteps - 1}, 0)
	if more := last - (parts + failingSteps - 1); more > 0 {
		lines = append(lines, kit.Line{kit.Dim.Ofs("     and fails after %s", kit.Plural(more, "more step"))})
	}
	lines = append(lines, nil, kit.Line{(kit.Good | kit.Bold).Of("✓ The nearest that does not fail goes on")})
	tell(found.Other, span{1, len(found.Other.Steps)}, parts-1)
	ending := "     and ends"
	if found.Other.Omitted > 0 {
		ending = "     and has " + kit.Plural(found.Other.Omitted, "more step")
	}
	return append(lines, kit.Line{kit.Dim.Of(ending)})
}

// contrastedStep tells step n under the given number. The step at which the two part has all
// its text and notes, since any of them may be the difference. The others have one row.
func contrastedStep(s *story.Story, n, number int, parts bool, width int) []kit.Line {
	gutter := kit.Dim.Ofs("%4d ", number)
	room := max(1, width-len(gutter.Text))
	if !parts {
		return []kit.Line{{gutter, kit.Plain.Of(kit.Cut(wholeLine(s, n), room))}}
	}
	rows := kit.Wrap(wholeLine(s, n), room, kit.Bold)
	for _, note := range s.Steps[n-1].Notes {
		text := noteSpan(brief(note), "  ")
		rows = append(rows, kit.Line{text.Style.Of(kit.Cut(text.Text, room))})
	}
	for i := range rows {
		rows[i] = slices.Insert(rows[i], 0, gutter)
		gutter.Text = kit.Pad("", len(gutter.Text))
	}
	return rows
}
