package replay

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// marks are what the user has set, and keeps from one screen to the next.
type marks struct {
	Breakpoints []debug.Breakpoint `json:"breakpoints,omitempty"`
	Watches     []string           `json:"watches,omitempty"`

	encoded  json.RawMessage
	hits     map[string]int    // by place: how many steps a breakpoint stops at; made when needed
	homeless map[string]string // by file and line: why a breakpoint has no place in the build
}

// load reads saved marks. If they are damaged it keeps what it can, and the text until there is a change.
func (m *marks) load(saved json.RawMessage) {
	_ = json.Unmarshal(saved, m)
	m.encoded, m.homeless = saved, map[string]string{}
}

func (m *marks) changed() { m.encoded, _ = json.Marshal(m) }

func (m *marks) find(b debug.Breakpoint) int { return slices.IndexFunc(m.Breakpoints, b.SamePlace) }

func (m *marks) remove(i int) {
	m.Breakpoints = slices.Delete(m.Breakpoints, i, i+1)
	m.changed()
}

// set adds a breakpoint, or replaces the one in its place.
func (m *marks) set(b debug.Breakpoint) {
	if i := m.find(b); i >= 0 {
		m.Breakpoints[i] = b
	} else {
		m.Breakpoints = append(m.Breakpoints, b)
	}
	m.changed()
}

// steps returns how many steps of s a breakpoint that is not on a line stops at, when enabled.
func (m *marks) steps(s *story.Story, b debug.Breakpoint) int {
	if m.hits == nil {
		m.hits = map[string]int{}
	}
	count, known := m.hits[b.String()]
	if b.Disabled = false; !known {
		for i := range s.Steps {
			if b.Hits(s, i+1) {
				count++
			}
		}
		m.hits[b.String()] = count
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
func (s *Screen) onLine(path string, line int) debug.Breakpoint {
	b := debug.Breakpoint{Kind: debug.OnLine, File: path, Line: line}
	if i := s.marks.find(b); i >= 0 {
		return s.marks.Breakpoints[i]
	}
	if f := s.source.files[path]; f != nil {
		return b.Follow(f.lines)
	}
	return b
}

// pointedAt returns the breakpoint that the focused pane's cursor stands for.
func (s *Screen) pointedAt() (debug.Breakpoint, bool) {
	if b, ok := s.selectedBreakpoint(); ok {
		return b, true
	}
	switch actor := s.machines.Selected(); {
	case s.panes.Focus == machinesPane:
		return debug.Breakpoint{Kind: debug.OnMachine, Name: s.story.Name(actor)}, actor > 0
	case s.panes.Focus != tracePane:
		return s.onLine(s.source.path, s.source.line()), s.source.path != ""
	case s.step == 0:
		return debug.Breakpoint{}, false
	}
	switch step := &s.story.Steps[s.step-1]; {
	case step.Event != "":
		return debug.Breakpoint{Kind: debug.OnEvent, Name: step.Event}, true
	case len(step.Entered) > 0:
		return debug.Breakpoint{Kind: debug.OnState, Name: step.Entered[0]}, true
	default:
		return debug.Breakpoint{Kind: debug.OnMachine, Name: s.story.Name(step.Actor)}, true
	}
}

func (s *Screen) toggleBreakpoint(b debug.Breakpoint) tea.Cmd {
	if i := s.marks.find(b); i >= 0 {
		s.marks.remove(i)
		s.shell.Say("Removed the breakpoint on %v", b)
		return nil
	}
	return s.setBreakpoint(b)
}

func (s *Screen) setBreakpoint(b debug.Breakpoint) tea.Cmd {
	s.marks.set(b)
	if b.Kind != debug.OnLine {
		s.shell.Say("Breakpoint on %v: %s of this trace", b, kit.Plural(s.marks.steps(s.story, b), "step"))
	}
	return tea.Batch(s.read(b.File), s.slide(b))
}

// slide has the debugger move a line's breakpoint on to the next statement.
func (s *Screen) slide(b debug.Breakpoint) tea.Cmd {
	delve, build := s.debugger.delve, s.debugger.build
	if delve == nil || b.Kind != debug.OnLine || s.source.files[b.File] == nil {
		return nil // it is done once both are there
	}
	return s.async(func() func() tea.Cmd {
		line, err := delve.Slide(s.ctx, b.File, b.Line)
		return func() tea.Cmd {
			i := s.marks.find(b)
			delete(s.marks.homeless, place(b))
			switch {
			case i < 0 || build != s.debugger.build:
			case err != nil:
				s.marks.homeless[place(b)] = err.Error()
				if b.File == s.source.path {
					s.shell.Warn("The breakpoint on %v will not be hit: %v", b, err)
				}
			case line != b.Line:
				moved := s.marks.Breakpoints[i]
				moved.Line, moved.Text = line, ""
				s.marks.remove(i)
				s.marks.set(moved.Follow(s.source.files[b.File].lines))
			}
			return nil
		}
	})
}

func (s *Screen) slideAll() tea.Cmd {
	var cmds []tea.Cmd
	for _, b := range s.marks.Breakpoints {
		cmds = append(cmds, s.slide(b))
	}
	return tea.Batch(cmds...)
}

// followEdits moves the breakpoints of a file that has just been read to where their lines now are.
func (s *Screen) followEdits(path string) tea.Cmd {
	f := s.source.files[path]
	if f == nil || f.err != nil {
		return nil
	}
	var cmds []tea.Cmd
	for i, b := range s.marks.Breakpoints {
		if b.File != path {
			continue
		}
		if moved := b.Follow(f.lines); moved != b {
			s.marks.Breakpoints[i] = moved
			s.marks.changed()
		}
		cmds = append(cmds, s.slide(s.marks.Breakpoints[i]))
	}
	return tea.Batch(cmds...)
}

func (s *Screen) askCondition() {
	b, ok := s.selectedBreakpoint()
	if !ok {
		b = s.onLine(s.source.path, s.source.line())
	}
	s.shell.Ask(kit.Prompt{
		Label: fmt.Sprintf("break at %v if", b), Value: b.Condition, Hint: "a Go expression; leave it empty to stop always",
		Done: func(text string) (tea.Cmd, error) {
			if b.Condition, b.Disabled = strings.TrimSpace(text), false; b.Condition != "" {
				if err := debug.CheckExpression(b.Condition); err != nil {
					return nil, err
				}
			}
			return s.setBreakpoint(b), nil
		},
	})
}

// places lists the states, events and machines of a story, as breakpoints are named.
func places(s *story.Story) []string {
	names := map[debug.Breakpoint]bool{}
	for _, a := range s.Actors {
		names[debug.Breakpoint{Kind: debug.OnMachine, Name: a.Name}] = true
		if !a.Service {
			names[debug.Breakpoint{Kind: debug.OnMachine, Name: a.Type}] = true
		}
	}
	for i := range s.Steps {
		if event := s.Steps[i].Event; event != "" {
			names[debug.Breakpoint{Kind: debug.OnEvent, Name: event}] = true
		}
		for _, state := range s.Steps[i].Entered {
			names[debug.Breakpoint{Kind: debug.OnState, Name: state}] = true
		}
	}
	var list []string
	for b := range maps.Keys(names) {
		list = append(list, b.String())
	}
	slices.Sort(list)
	return list
}

func (s *Screen) askBreakpoint() {
	choices := places(s.story)
	s.shell.Ask(kit.Prompt{
		Label: "break on", Hint: "a state, an event, a machine, or file.go:line", Choices: choices,
		Done: func(text string) (tea.Cmd, error) {
			b, err := s.parseBreakpoint(strings.TrimSpace(text), choices)
			if err != nil {
				return nil, err
			}
			return s.setBreakpoint(b), nil
		},
	})
}

func (s *Screen) parseBreakpoint(text string, choices []string) (debug.Breakpoint, error) {
	if at := strings.LastIndex(text, ".go:"); at >= 0 {
		line, err := strconv.Atoi(text[at+len(".go:"):])
		if err != nil || line < 1 {
			return debug.Breakpoint{}, errors.New("a line is written as file.go:12")
		}
		return s.onLine(s.resolve(text[:at+len(".go")]), line), nil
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

// resolve returns the path of a file that the user has named: one that the trace
// has been in, or else one in the test's package or, with a folder, in the module.
func (s *Screen) resolve(name string) string {
	if filepath.IsAbs(name) {
		return filepath.ToSlash(name)
	}
	if name = filepath.ToSlash(name); strings.Contains(name, "/") {
		return filepath.ToSlash(filepath.Join(s.session.Root, name))
	}
	for i := range s.story.Steps {
		if path := s.story.Steps[i].Site.File; strings.HasSuffix(path, "/"+name) {
			return path
		}
	}
	return filepath.ToSlash(filepath.Join(s.test.Package.Dir, name))
}
