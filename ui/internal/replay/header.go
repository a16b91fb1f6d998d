package replay

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

// tallHeader is the rows from which a long sentence of the header may take two lines.
const tallHeader = 20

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
	switch v, tall := s.story.Violation, height >= tallHeader; {
	case v != nil:
		return slices.Concat(lines, s.violationLines(v, width, tall), s.decisiveLines(width, tall))
	case s.rebuild.verdict == nil:
		return append(lines, kit.Line{kit.Good.Of("✓ no violation")})
	}
	return lines
}

// violationLines tells the violation on one line. If two is set, a long message gets a second.
func (s *Screen) violationLines(v *violation.Violation, width int, two bool) []kit.Line {
	kind := (kit.Bad | kit.Bold).Of("✗ " + string(v.Kind) + ": ")
	message := kit.Plain.Of(story.Printable(strings.Join(strings.Fields(strings.ReplaceAll(v.Message, "\n", " · ")), " ")))
	end := kit.Line{kit.Dim.Of(" " + v.Site.String())}
	lines, whole := headed(kind, message, end, width, two)
	more := "more"
	if s.story.Stuck != nil {
		more = "who is stuck"
	} else if whole {
		return lines
	}
	lines, _ = headed(kind, message, slices.Concat(s.keyHint(keymap.Details, more), kit.Line{kit.Plain.Of(" ")}, end), width, two)
	return lines
}

// decisiveLines tells the decisive step as violationLines tells the violation.
func (s *Screen) decisiveLines(width int, two bool) []kit.Line {
	d := &s.decisive
	if !d.applies() {
		return nil
	}
	var end kit.Line
	switch count := len(d.steps()); {
	case count > 1 && d.selected() >= 0:
		end = slices.Concat(s.keyHint(keymap.ToDecisive, fmt.Sprint("next of ", count)), s.keyHint(keymap.WhatIf, "what if"))
	case d.selected() >= 0:
		end = s.keyHint(keymap.WhatIf, "what if")
	case count > 0:
		end = s.keyHint(keymap.ToDecisive, "go there")
	}
	sign, sentence := d.headline()
	lines, _ := headed(sign, sentence, end, width, two)
	return lines
}

// keyHint names an action's key. It is empty if the action has none.
func (s *Screen) keyHint(action keymap.Action, text string) kit.Line {
	if len(s.shell.Keys.Binding(action).Keys) == 0 {
		return nil
	}
	return kit.Line{(kit.Accent | kit.Bold).Of("  " + s.shell.Keys.Key(action)), kit.Dim.Of(" " + text)}
}

// headed sets text between a head and an end at the right, on two lines if it must and two is set. It reports whether all of the text shows.
func headed(head, text kit.Span, end kit.Line, width int, two bool) (lines []kit.Line, whole bool) {
	room := max(1, width-kit.Width(head.Text))
	fits := func() bool { return kit.Width(text.Text)+end.Width() < room }
	if two && !fits() {
		first := kit.Wrap(text.Text, room, text.Style)[0]
		lines = append(lines, append(kit.Line{head}, first...))
		text.Text = strings.TrimSpace(strings.TrimPrefix(text.Text, first.String()))
		head.Text = kit.Pad("", kit.Width(head.Text))
	}
	return append(lines, append(kit.Line{head, text, kit.Gap}, end...)), fits()
}
