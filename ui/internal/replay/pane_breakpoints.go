package replay

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A breakpointsPane lists the breakpoints. It also sets them, whichever pane has the focus.
type breakpointsPane struct {
	basePane
	hits        map[string]int    // caches countHits, by the breakpoint's name
	unreachable map[string]string // by file and line: why the build has no code for a breakpoint
}

func newBreakpointsPane(s *Screen) *breakpointsPane {
	hints := []keymap.Action{keymap.Toggle, keymap.DropBreakpoint, keymap.BreakIf, keymap.BreakOn}
	base := basePane{screen: s, title: "Breakpoints", short: "Breaks", scope: keymap.ReplayBreakpoints, hints: hints}
	return &breakpointsPane{basePane: base, unreachable: map[string]string{}}
}

func (p *breakpointsPane) actions() kit.Actions {
	p.list.SetLen(len(p.screen.saved.Breakpoints))
	none := kit.When(p.list.Len() == 0, "there are none")
	target, found := p.screen.focused().breakpoint()
	toggle := func() { p.toggle(target) }
	line, hasLine := p.breakpoint()
	return p.list.Actions(nil).With(kit.Actions{
		keymap.Toggle:         {Do: p.toggleDisabled},
		keymap.Break:          {Do: toggle, Why: kit.When(!found, "there is no line, event or machine under the cursor")},
		keymap.BreakOn:        {Do: p.askName},
		keymap.BreakIf:        {Do: p.askCondition, Why: kit.When(!hasLine || line.Kind != debug.OnLine, "only a line's breakpoint can have one")},
		keymap.ShowBreakpoint: {Do: p.showSelected, Why: none},
		keymap.DropBreakpoint: {Do: toggle, Why: none},
	})
}

func (p *breakpointsPane) load() { p.hits = map[string]int{} }

// breakpoint returns the selected one while the pane has the focus, and otherwise that of the source's line.
func (p *breakpointsPane) breakpoint() (debug.Breakpoint, bool) {
	if all := p.screen.saved.Breakpoints; p.screen.focused() == p && len(all) > 0 {
		return all[min(p.list.Cursor(), len(all)-1)], true
	}
	return p.basePane.breakpoint()
}

func (p *breakpointsPane) toggleDisabled() {
	if b, _ := p.breakpoint(); p.list.Len() > 0 {
		b.Disabled = !b.Disabled
		p.screen.saved.set(b)
	}
}

// countHits returns how many steps a breakpoint that is not on a line stops at, when enabled.
func (p *breakpointsPane) countHits(b debug.Breakpoint) int {
	b.Disabled = false
	count, known := p.hits[b.String()]
	if !known {
		for i := range p.screen.story.Steps {
			if b.Hits(p.screen.story, i+1) {
				count++
			}
		}
		p.hits[b.String()] = count
	}
	return count
}

func place(b debug.Breakpoint) string { return fmt.Sprint(b.File, ":", b.Line) }

func breakpointMark(b debug.Breakpoint) kit.Span {
	switch {
	case b.Disabled:
		return kit.Dim.Of("○")
	case b.Condition != "":
		return kit.Bad.Of("◆")
	}
	return kit.Bad.Of("●")
}

// onLine returns the breakpoint that is, or would be, on a line.
func (p *breakpointsPane) onLine(path string, line int) debug.Breakpoint {
	b := debug.Breakpoint{Kind: debug.OnLine, File: path, Line: line}
	if i := p.screen.saved.find(b); i >= 0 {
		return p.screen.saved.Breakpoints[i]
	}
	if f := p.screen.source.files[path]; f != nil {
		return b.Follow(f.lines)
	}
	return b
}

func (p *breakpointsPane) toggle(b debug.Breakpoint) {
	if i := p.screen.saved.find(b); i >= 0 {
		p.screen.saved.remove(i)
		p.screen.shell.Say("Removed the breakpoint on %v", b)
		return
	}
	p.add(b)
}

func (p *breakpointsPane) add(b debug.Breakpoint) {
	p.screen.saved.set(b)
	if b.Kind != debug.OnLine {
		p.screen.shell.Say("Breakpoint on %v: %s of this trace", b, kit.Plural(p.countHits(b), "step"))
	}
	p.screen.source.read(b.File)
	p.moveToStatement(b)
}

func (p *breakpointsPane) showSelected() {
	s := p.screen
	b, _ := p.breakpoint()
	b.Disabled = false
	if b.Kind == debug.OnLine {
		s.source.show(b.File, b.Line)
		return
	}
	for _, from := range [...]int{s.step, 0} {
		if n, _ := debug.Seek(s.story, []debug.Breakpoint{b}, from, 1); n > 0 {
			s.debugger.follow = false
			s.reveal(n)
			return
		}
	}
	s.shell.Warn("No step of this trace has the %v", b)
}

// moveToStatement has the debugger move a line's breakpoint on to the next statement.
func (p *breakpointsPane) moveToStatement(b debug.Breakpoint) {
	s := p.screen
	delve, build := s.debugger.delve, s.debugger.build
	if delve == nil || b.Kind != debug.OnLine || s.source.files[b.File] == nil {
		return // this is called again when the debugger has started, and when the file has been read
	}
	s.shell.Async(s, func() func() {
		line, err := delve.Slide(s.ctx, b.File, b.Line)
		return func() {
			i := s.saved.find(b)
			delete(p.unreachable, place(b))
			switch {
			case i < 0 || build != s.debugger.build:
			case err != nil:
				p.unreachable[place(b)] = err.Error()
				if b.File == s.source.path {
					s.shell.Warn("The breakpoint on %v will not be hit: %v", b, err)
				}
			case line != b.Line:
				moved := s.saved.Breakpoints[i]
				moved.Line, moved.Text = line, ""
				s.saved.remove(i)
				s.saved.set(moved.Follow(s.source.files[b.File].lines))
			}
		}
	})
}

func (p *breakpointsPane) moveAllToStatements() {
	for _, b := range p.screen.saved.Breakpoints {
		p.moveToStatement(b)
	}
}

// followEdits moves the breakpoints of a file that has just been read to where their lines now are.
func (p *breakpointsPane) followEdits(path string) {
	f := p.screen.source.files[path]
	if f == nil || f.err != nil {
		return
	}
	for i, b := range p.screen.saved.Breakpoints {
		if b.File != path {
			continue
		}
		if moved := b.Follow(f.lines); moved != b {
			p.screen.saved.Breakpoints[i] = moved
			p.screen.saved.changed()
		}
		p.moveToStatement(p.screen.saved.Breakpoints[i])
	}
}

func (p *breakpointsPane) askCondition() {
	b, _ := p.breakpoint()
	p.screen.shell.Ask(kit.Prompt{
		Label: fmt.Sprintf("break at %v if", b), Value: b.Condition, Hint: "a Go expression; leave it empty to stop always",
		Done: func(text string) error {
			b.Condition, b.Disabled = strings.TrimSpace(text), false
			if b.Condition != "" {
				if err := debug.CheckExpression(b.Condition); err != nil {
					return err
				}
			}
			p.add(b)
			return nil
		},
	})
}

// breakpointNames lists the states, events and machines of a story, as breakpoints are named.
func breakpointNames(s *story.Story) []string {
	names := map[string]bool{}
	add := func(kind debug.Kind, name string) { names[debug.Breakpoint{Kind: kind, Name: name}.String()] = true }
	for _, a := range s.Actors {
		add(debug.OnMachine, a.Name)
		if !a.Service {
			add(debug.OnMachine, a.Type)
		}
	}
	for i := range s.Steps {
		if event := s.Steps[i].Event; event != "" {
			add(debug.OnEvent, event)
		}
		for _, state := range s.Steps[i].Entered {
			add(debug.OnState, state)
		}
	}
	return slices.Sorted(maps.Keys(names))
}

func (p *breakpointsPane) askName() {
	choices := breakpointNames(p.screen.story)
	p.screen.shell.Ask(kit.Prompt{
		Label: "break on", Hint: "a state, an event, a machine, or file.go:line", Choices: choices,
		Done: func(text string) error {
			b, err := p.parse(strings.TrimSpace(text), choices)
			if err != nil {
				return err
			}
			p.add(b)
			return nil
		},
	})
}

func (p *breakpointsPane) parse(text string, choices []string) (debug.Breakpoint, error) {
	if at := strings.LastIndex(text, ".go:"); at >= 0 {
		line, err := strconv.Atoi(text[at+len(".go:"):])
		if err != nil || line < 1 {
			return debug.Breakpoint{}, errors.New("a line is written as file.go:12")
		}
		return p.onLine(p.screen.source.resolve(text[:at+len(".go")]), line), nil
	}
	if i := slices.IndexFunc(choices, func(c string) bool { return c == text || strings.HasSuffix(c, " "+text) }); i >= 0 {
		text = choices[i]
	} else {
		text = kit.Complete(text, choices)
	}
	if !slices.Contains(choices, text) {
		return debug.Breakpoint{}, fmt.Errorf("%q is not one state, event or machine of this trace; tab lists them", text)
	}
	kind, name, _ := strings.Cut(text, " ")
	return debug.Breakpoint{Kind: debug.Kind(kind), Name: name}, nil
}

func (p *breakpointsPane) draw(c *kit.Canvas, r kit.Rect, focused bool) {
	key := p.screen.shell.Keys.Key
	p.list.SetLen(len(p.screen.saved.Breakpoints))
	if p.list.Len() == 0 {
		c.Text(r, kit.Dim, "None yet. "+key(keymap.Break)+" sets one on a line, and "+key(keymap.BreakOn)+" on a state, an event or a machine.")
	}
	p.list.Draw(c, r, kit.CursorIfFocused(focused), func(i int) kit.Line {
		b := p.screen.saved.Breakpoints[i]
		line := kit.Line{breakpointMark(b), kit.Plain.Of(" " + b.String())}
		if b.Condition != "" {
			line = append(line, kit.Keyword.Of(" if "), kit.Plain.Of(b.Condition))
		}
		switch why := p.unreachable[place(b)]; {
		case b.Disabled:
			return append(line, kit.Gap, kit.Dim.Of("disabled"))
		case b.Kind != debug.OnLine:
			return append(line, kit.Gap, kit.Dim.Of(kit.Plural(p.countHits(b), "step")))
		case why != "":
			return append(line, kit.Warn.Of("  "+why))
		}
		return append(line, kit.Dim.Of("  "+b.Text))
	})
}
