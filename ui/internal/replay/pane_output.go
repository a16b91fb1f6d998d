package replay

import (
	"sort"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/ui/internal/kit"
)

// An outputPane shows what the process has printed, and then what was logged up to the selected step.
type outputPane struct {
	basePane
	printed []string
	logs    []logLine
}

type logLine struct {
	step int
	text string
}

func newOutputPane(s *Screen) *outputPane {
	return &outputPane{basePane: basePane{screen: s, title: "Output"}}
}

func (p *outputPane) load() {
	p.logs = nil
	for i := range p.screen.story.Steps {
		for _, note := range p.screen.story.Steps[i].Notes {
			if note.Kind != story.Log {
				continue
			}
			for line := range strings.Lines(note.Text) {
				p.logs = append(p.logs, logLine{i + 1, strings.TrimSuffix(line, "\n")})
			}
		}
	}
}

func (p *outputPane) showStep() {
	p.refresh()
	p.list.Select(p.list.Len())
}

func (p *outputPane) refresh() {
	p.printed = nil
	if p.screen.debugger.live() {
		p.printed = strings.FieldsFunc(p.screen.debugger.moment.Output, func(r rune) bool { return r == '\n' })
	}
	logged := sort.Search(len(p.logs), func(i int) bool { return p.logs[i].step > p.screen.step })
	p.list.SetLen(len(p.printed) + logged)
}

func (p *outputPane) draw(c *kit.Canvas, r kit.Rect, focused bool) {
	p.refresh()
	if p.list.Len() == 0 {
		c.Text(r, kit.Dim, "Nothing has been printed or logged up to this step.")
	}
	p.list.Draw(c, r, kit.CursorIfFocused(focused), func(i int) kit.Line {
		if i < len(p.printed) {
			return kit.Line{kit.Plain.Of(kit.ExpandTabs(p.printed[i]))}
		}
		l := p.logs[i-len(p.printed)]
		who := p.screen.story.Name(p.screen.story.Steps[l.step-1].Actor)
		return kit.Line{kit.Dim.Ofs("%d ", l.step), kit.Name.Of(who + " "), kit.Plain.Of(kit.ExpandTabs(l.text))}
	})
}
