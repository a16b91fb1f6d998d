package replay

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A tab is one of the things that pane 4 shows.
type tab int

const (
	variablesTab tab = iota
	stackTab
	stepTab
	breakpointsTab
	outputTab
	noTab
)

var (
	tabNames      = [...]string{"Variables", "Stack", "Step", "Breakpoints", "Output"}
	shortTabNames = [...]string{"Vars", "Stack", "Step", "Breaks", "Output"}
)

// An inspector is pane 4, and the stack wherever that shows.
type inspector struct {
	tab    tab
	titles [noTab]kit.Rect // as last drawn

	variables kit.List
	all       []debug.Variable
	rows      []debug.Variable  // those that the filter leaves
	before    map[string]string // by path: the values at the stop before, if that was in the same function
	open      map[string]bool
	printed   string // the expression last evaluated at this moment

	stack  kit.List
	frames []frame
	chosen int // in frames, or -1

	details     kit.List
	breakpoints kit.List

	output kit.List
	logs   []logLine
	stdout []string
}

// A frame is a row of the Stack tab.
type frame struct {
	actor, stack, index int
	site                callers.Site
}

type logLine struct {
	step int
	text string
}

func (in *inspector) index(s *story.Story) {
	in.logs, in.frames, in.all = nil, nil, nil
	for i := range s.Steps {
		for _, note := range s.Steps[i].Notes {
			if note.Kind != story.Log {
				continue
			}
			for line := range strings.Lines(note.Text) {
				in.logs = append(in.logs, logLine{i + 1, strings.TrimSuffix(line, "\n")})
			}
		}
	}
}

// stopped takes in a new moment, with the variables of its first frame.
func (in *inspector) stopped(m *debug.Moment, variables []debug.Variable) {
	if in.before = nil; m.Running && len(in.frames) > 0 && in.chosen >= 0 {
		if was := in.frames[in.chosen]; was.actor == m.Stacks[0].Actor && was.site.Func == m.Stacks[0].Frames[0].Func {
			in.before = map[string]string{}
			for _, v := range in.all {
				in.before[v.Path] = v.Value
			}
		}
	}
	in.frames, in.chosen = nil, -1
	for i, stack := range m.Stacks {
		for j, site := range stack.Frames {
			in.frames = append(in.frames, frame{stack.Actor, i, j, site})
		}
	}
	if m.Running {
		in.chosen = 0
	}
	in.stack.SetLen(len(in.frames))
	in.stack.Select(0)
	in.stdout = strings.FieldsFunc(m.Output, func(r rune) bool { return r == '\n' })
	in.setVariables(variables)
}

func (in *inspector) setVariables(variables []debug.Variable) {
	in.all = variables
	in.rows = slices.DeleteFunc(slices.Clone(variables), func(v debug.Variable) bool {
		return !kit.Matches(v.Name+" "+v.Value, in.variables.Filter)
	})
	in.variables.SetLen(len(in.rows))
}

// frame returns the frame whose line and variables show.
func (s *Screen) frame() (frame, bool) {
	if in := &s.inspector; s.live() && in.chosen >= 0 {
		return in.frames[in.chosen], true
	}
	return frame{}, false
}

// focusedTab returns the tab that has the keys.
func (s *Screen) focusedTab() tab {
	switch s.panes.Focus {
	case inspectorPane:
		return s.inspector.tab
	case stackPane:
		return stackTab
	}
	return noTab
}

// tabs returns those of pane 4.
func (s *Screen) tabs() []tab {
	if s.panes.Count > stackPane {
		return []tab{variablesTab, stepTab, breakpointsTab, outputTab}
	}
	return []tab{variablesTab, stackTab, stepTab, breakpointsTab, outputTab}
}

func (s *Screen) nextTab() {
	tabs := s.tabs()
	s.inspector.tab = tabs[(slices.Index(tabs, s.inspector.tab)+1)%len(tabs)]
}

func (s *Screen) selectedVariable() (debug.Variable, bool) {
	if in := &s.inspector; s.live() && len(in.rows) > 0 {
		return in.rows[in.variables.Cursor()], true
	}
	return debug.Variable{}, false
}

func (s *Screen) selectedBreakpoint() (debug.Breakpoint, bool) {
	list := &s.inspector.breakpoints
	if list.SetLen(len(s.marks.Breakpoints)); s.focusedTab() != breakpointsTab || list.Len() == 0 {
		return debug.Breakpoint{}, false
	}
	return s.marks.Breakpoints[list.Cursor()], true
}

// doInTab carries out an action of every list in one of the tabs.
func (s *Screen) doInTab(t tab, action keymap.Action) tea.Cmd {
	in := &s.inspector
	switch t {
	case variablesTab:
		if !in.variables.Do(action) {
			return s.fold(action)
		}
	case stackTab:
		if in.chosen >= 0 || action != keymap.Down {
			in.stack.Do(action)
		}
		return s.chooseFrame()
	case breakpointsTab:
		if b, ok := s.selectedBreakpoint(); !in.breakpoints.Do(action) && ok && action == keymap.Toggle {
			b.Disabled = !b.Disabled
			s.marks.set(b)
		}
	case stepTab:
		in.details.Do(action)
	case outputTab:
		in.output.Do(action)
	}
	return nil
}

func (s *Screen) mouseInTab(t tab, m kit.Mouse) tea.Cmd {
	in := &s.inspector
	list := [...]*kit.List{&in.variables, &in.stack, &in.details, &in.breakpoints, &in.output}[t]
	if list.Mouse(m) || t == stackTab {
		return s.doInTab(t, keymap.Toggle)
	}
	return nil
}

func (s *Screen) chooseFrame() tea.Cmd {
	in := &s.inspector
	if !s.live() || len(in.frames) == 0 || in.chosen == in.stack.Cursor() {
		return nil
	}
	in.chosen, in.before = in.stack.Cursor(), nil
	in.setVariables(nil)
	s.showHere()
	return s.inspect()
}

// fold opens or closes the selected variable. One without parts is shown in full instead.
func (s *Screen) fold(action keymap.Action) tea.Cmd {
	in := &s.inspector
	v, ok := s.selectedVariable()
	switch {
	case !ok:
	case action == keymap.Left && !in.open[v.Path]:
		for v.Depth > 0 && in.variables.Cursor() > 0 && in.rows[in.variables.Cursor()].Depth >= v.Depth {
			in.variables.Do(keymap.Up)
		}
	case v.Parts:
		if in.open == nil {
			in.open = map[string]bool{}
		}
		in.open[v.Path] = action == keymap.Right || action != keymap.Left && !in.open[v.Path]
		return s.inspect()
	case action == keymap.OpenVariable:
		s.shell.Show(strings.TrimSpace(v.Name+" "+v.Type), v.Value)
	}
	return nil
}

// askExpression asks for an expression, to evaluate once or to watch.
func (s *Screen) askExpression(watch bool) {
	in := &s.inspector
	label := "print"
	if watch {
		label = "watch"
	}
	s.shell.Ask(kit.Prompt{Label: label, Hint: "a Go expression, such as len(m.items) > 2", Done: func(text string) (tea.Cmd, error) {
		if text = strings.TrimSpace(text); text == "" {
			return nil, nil
		}
		if err := debug.CheckExpression(text); err != nil {
			return nil, err
		}
		cmd := s.catchUp()
		if !watch {
			in.printed = text
		} else if !slices.Contains(s.marks.Watches, text) {
			s.marks.Watches = append(s.marks.Watches, text)
			s.marks.changed()
		}
		in.tab, in.variables.Filter = variablesTab, ""
		in.variables.Select(0)
		if s.alone {
			s.panes.Focus = inspectorPane
		}
		return tea.Batch(cmd, s.inspect()), nil
	}})
}

func (s *Screen) dropWatch() tea.Cmd {
	v, _ := s.selectedVariable()
	s.marks.Watches = slices.DeleteFunc(s.marks.Watches, func(w string) bool { return w == v.Name })
	s.marks.changed()
	if s.inspector.printed == v.Name {
		s.inspector.printed = ""
	}
	return s.inspect()
}

// logged returns the log up to the selected step.
func (s *Screen) logged() []logLine {
	logs := s.inspector.logs
	return logs[:sort.Search(len(logs), func(i int) bool { return logs[i].step > s.step })]
}

// outputLen counts the rows of the Output tab: what the process has printed, and then the log.
func (s *Screen) outputLen() int {
	if s.live() {
		return len(s.inspector.stdout) + len(s.logged())
	}
	return len(s.logged())
}

func (s *Screen) outputRow(i int) kit.Line {
	if stdout := s.inspector.stdout; s.live() {
		if i < len(stdout) {
			return kit.Line{kit.Plain.Of(strings.ReplaceAll(stdout[i], "\t", "    "))}
		}
		i -= len(stdout)
	}
	l := s.inspector.logs[i]
	return kit.Line{
		kit.Dim.Of(fmt.Sprint(l.step, " ")), kit.Name.Of(s.story.Name(s.story.Steps[l.step-1].Actor) + " "),
		kit.Plain.Of(strings.ReplaceAll(l.text, "\t", "    ")),
	}
}
