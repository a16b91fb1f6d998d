package replay

import (
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A stepPane shows the selected step with nothing cut.
type stepPane struct{ basePane }

func newStepPane(s *Screen) *stepPane { return &stepPane{basePane{screen: s, title: "Step"}} }

func (p *stepPane) showStep() { p.list.Select(0) }

func (p *stepPane) draw(c *kit.Canvas, r kit.Rect, focused bool) {
	lines := stepDetails(p.screen.story, p.screen.step, r.W)
	p.list.SetLen(len(lines))
	p.list.Draw(c, r, kit.CursorIfFocused(focused), func(i int) kit.Line { return lines[i] })
}

// stepDetails tells all that the story has on step n.
func stepDetails(s *story.Story, n, width int) []kit.Line {
	if n == 0 {
		return nil
	}
	step := &s.Steps[n-1]
	lines := kit.Wrap(wholeLine(s, n), width, kit.Plain)
	if step.Action == story.Result {
		lines = append(lines, kit.Wrap(step.Payload, width, kit.Plain)...)
	}
	if step.Cause > 0 && step.Cause <= len(s.Steps) {
		lines = append(lines, kit.Line{kit.Dim.Ofs("caused by step %d, of %s", step.Cause, s.Name(s.Steps[step.Cause-1].Actor))})
	}
	for _, note := range step.Notes {
		span := noteSpan(note, "")
		lines = append(lines, kit.Wrap(span.Text, width, span.Style)...)
	}
	return lines
}
