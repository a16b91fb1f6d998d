package replay

import (
	"strings"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A stackPane shows the user's frames in the running handler, and then in those that wait.
type stackPane struct {
	basePane
	frames []frame
	chosen int // in frames, or -1
}

// A frame is a row of the Stack tab.
type frame struct {
	actor, stack, index int
	site                callers.Site
}

func newStackPane(s *Screen) *stackPane {
	return &stackPane{basePane: basePane{screen: s, title: "Stack"}}
}

func (p *stackPane) actions() kit.Actions {
	choose := kit.Handler{Do: p.choose}
	actions := p.list.Actions(func(int) { p.choose() }).With(kit.Actions{keymap.Left: choose, keymap.Right: choose, keymap.Toggle: choose})
	if p.chosen < 0 {
		actions[keymap.Down] = choose // the first press chooses the first frame
	}
	return actions
}

func (p *stackPane) mouse(m kit.Mouse) {
	p.list.Mouse(m)
	p.choose()
}

func (p *stackPane) load() { p.frames = nil }

// sameFunction reports whether a new stop is in the machine and function of the chosen frame.
func (p *stackPane) sameFunction(m *debug.Moment) bool {
	if !m.Running || len(p.frames) == 0 || p.chosen < 0 {
		return false
	}
	was := p.frames[p.chosen]
	return was.actor == m.Stacks[0].Actor && was.site.Func == m.Stacks[0].Frames[0].Func
}

// stopped takes in the frames of a new stop.
func (p *stackPane) stopped(m *debug.Moment) {
	p.frames, p.chosen = nil, -1
	for i, stack := range m.Stacks {
		for j, site := range stack.Frames {
			p.frames = append(p.frames, frame{stack.Actor, i, j, site})
		}
	}
	if m.Running {
		p.chosen = 0
	}
	p.list.SetLen(len(p.frames))
	p.list.Select(0)
}

// frame returns the frame whose line and variables show.
func (p *stackPane) frame() (frame, bool) {
	if p.screen.debugger.live() && p.chosen >= 0 {
		return p.frames[p.chosen], true
	}
	return frame{}, false
}

// choose turns the source and the variables to the frame under the cursor.
func (p *stackPane) choose() {
	if !p.screen.debugger.live() || len(p.frames) == 0 || p.chosen == p.list.Cursor() {
		return
	}
	p.chosen = p.list.Cursor()
	p.screen.variables.stopped(nil, false)
	p.screen.source.showStep()
	p.screen.variables.reload()
}

func (p *stackPane) draw(c *kit.Canvas, r kit.Rect, focused bool) {
	s := p.screen
	row := func(pointer string, f frame) kit.Line {
		who := kit.Name.Of(s.story.Name(f.actor) + " ")
		if f.index > 0 {
			who.Text = kit.Pad("", min(kit.Width(who.Text), 2))
		}
		return kit.Line{kit.Accent.Of(pointer), who, kit.Plain.Of(funcName(f.site.Func)), kit.Gap, kit.Dim.Of(f.site.String())}
	}
	if s.debugger.live() && len(p.frames) > 0 {
		p.list.Draw(c, r, kit.CursorIfFocused(focused), func(i int) kit.Line {
			if i == p.chosen {
				return row("▶ ", p.frames[i])
			}
			return row("  ", p.frames[i])
		})
		return
	}
	if !s.atViolation || s.step == 0 || len(s.story.Violation.Stack) == 0 {
		c.Lines(r, s.debugger.whyEmpty(r.W)...)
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
