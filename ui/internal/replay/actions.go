package replay

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// Scope implements kit.Screen.
func (s *Screen) Scope() keymap.Scope {
	switch {
	case s.panes.Focus == tracePane:
		return keymap.ReplayTrace
	case s.panes.Focus == sourcePane:
		return keymap.ReplaySource
	case s.focusedTab() == variablesTab:
		return keymap.ReplayVariables
	case s.focusedTab() == breakpointsTab:
		return keymap.ReplayBreakpoints
	}
	return keymap.Replay
}

// Hints implements kit.Screen.
func (s *Screen) Hints() []keymap.Action {
	var hints []keymap.Action
	switch r, d := &s.rebuild, &s.debugger; {
	case r.interrupt != nil || d.running != nil && (d.running.Verb == debug.Continue || d.running.Verb == debug.Reverse):
		hints = append(hints, keymap.Halt)
	case r.failed || r.edited:
		hints = append(hints, keymap.ReplayAgain, keymap.EditSource)
	case r.verdict != nil && s.story.Violation == nil:
		hints = append(hints, keymap.SearchOn, keymap.Keep)
	}
	switch s.Scope() {
	case keymap.ReplayTrace:
		hints = append(hints, keymap.Jump, keymap.Diagram, keymap.Causes, keymap.OneMachine, keymap.Filter)
	case keymap.ReplayVariables:
		hints = append(hints, keymap.OpenVariable, keymap.Print, keymap.Watch, keymap.NextTab)
	case keymap.ReplayBreakpoints:
		hints = append(hints, keymap.Toggle, keymap.DropBreakpoint, keymap.BreakIf, keymap.BreakOn)
	}
	for _, action := range [...]keymap.Action{
		keymap.Backward, keymap.Forward, keymap.Next, keymap.Break, keymap.Continue, keymap.Print, keymap.StepIn, keymap.StepOut,
		keymap.EditSource, keymap.ReplayAgain, keymap.PrevMishap, keymap.Reverse, keymap.ToViolation, keymap.NextTab, keymap.Back,
	} {
		if !slices.Contains(hints, action) {
			hints = append(hints, action)
		}
	}
	return hints
}

// Why implements kit.Screen.
func (s *Screen) Why(action keymap.Action) string {
	when := func(condition bool, why string) string {
		if condition {
			return why
		}
		return ""
	}
	switch action {
	case keymap.Next, keymap.StepIn, keymap.StepOut, keymap.Print, keymap.Watch, keymap.Jump, keymap.RunToLine:
		why, _, _ := strings.Cut(s.debugger.why, "\n")
		return when(why != "", "there is no debugger: "+why)
	case keymap.Backward:
		return when(s.trace.beside(s.step, -1) == 0, "this is the first step")
	case keymap.Forward:
		v := s.story.Violation
		ahead := v != nil && !s.violated() && (v.Step == len(s.story.Steps) || len(v.Waiters) > 0)
		return when(s.trace.beside(s.step, 1) == 0 && !ahead, "this is the last step")
	case keymap.PrevMishap:
		return when(s.trace.mishapBeside(s.step, -1) == 0, "there is none before this step")
	case keymap.NextMishap:
		return when(s.trace.mishapBeside(s.step, 1) == 0, "there is none after this step")
	case keymap.Halt:
		return when(s.rebuild.interrupt == nil && s.debugger.interrupt == nil, "nothing is running")
	case keymap.ToViolation, keymap.Causes:
		return when(s.story.Violation == nil, "this execution violates nothing")
	case keymap.OneMachine, keymap.GoToStep:
		return when(s.step == 0, "there are no steps")
	case keymap.ReplayAgain:
		return when(s.rebuild.interrupt != nil, "a rebuild is under way")
	case keymap.EditSource:
		return when(s.source.path == "" && s.rebuild.flaw.File == "", "no file is showing")
	case keymap.Break:
		_, ok := s.pointedAt()
		return when(!ok, "there is no line, event or machine under the cursor")
	case keymap.BreakIf:
		b, selected := s.selectedBreakpoint()
		return when(selected && b.Kind != debug.OnLine || !selected && s.source.path == "", "only a line's breakpoint can have one")
	case keymap.DropBreakpoint, keymap.ShowBreakpoint:
		return when(len(s.marks.Breakpoints) == 0, "there are none")
	case keymap.DropWatch:
		v, _ := s.selectedVariable()
		return when(!v.Watch, "the cursor is not on one")
	case keymap.Filter:
		return when(s.filtered() == nil, "this tab has no filter")
	}
	return ""
}

// violated reports whether the screen's moment is the violation's.
func (s *Screen) violated() bool {
	if s.live() {
		return s.debugger.moment.Violated
	}
	return s.atViolation
}

// Do implements kit.Screen.
func (s *Screen) Do(action keymap.Action) tea.Cmd {
	return tea.Batch(s.do(action), s.read(s.source.path))
}

func (s *Screen) do(action keymap.Action) tea.Cmd {
	if cmd, ok := s.travel(action); ok {
		return cmd
	}
	switch action {
	case keymap.Break, keymap.DropBreakpoint:
		b, _ := s.pointedAt()
		return s.toggleBreakpoint(b)
	case keymap.BreakIf:
		s.askCondition()
	case keymap.BreakOn:
		s.askBreakpoint()
	case keymap.ShowBreakpoint:
		s.showBreakpoint()
	case keymap.Print, keymap.Watch:
		s.askExpression(action == keymap.Watch)
	case keymap.DropWatch:
		return s.dropWatch()
	case keymap.NextTab:
		s.nextTab()
		s.panes.Focus = inspectorPane
	case keymap.OpenFile:
		s.askFile()
	case keymap.Details:
		s.shell.Show(s.test.Name, s.details())
	case keymap.EditSource:
		return s.edit()
	case keymap.ReplayAgain:
		return s.replayAgain()
	case keymap.Keep:
		return s.keep()
	case keymap.SearchOn:
		return kit.Send(kit.SearchFrom{Prefix: s.outcome.Trace.Prefix(max(s.step-1, 0))})
	case keymap.DriveOn:
		return kit.Send(kit.DriveFrom{Prefix: s.outcome.Trace.Prefix(max(s.step-1, 0))})
	case keymap.Diagram, keymap.OneMachine, keymap.Causes:
		s.narrow(action)
	case keymap.Filter:
		s.askFilter()
	case keymap.Back:
		return s.back()
	default:
		return s.doInPane(action)
	}
	return nil
}

// travel carries out an action if it moves in time, and reports whether it is such a one.
func (s *Screen) travel(action keymap.Action) (tea.Cmd, bool) {
	verbs := map[keymap.Action]debug.Verb{
		keymap.Next: debug.Next, keymap.StepIn: debug.Into, keymap.StepOut: debug.Out, keymap.Continue: debug.Continue, keymap.Reverse: debug.Reverse,
	}
	switch verb, isVerb := verbs[action]; {
	case verb == debug.Continue && s.debugger.why != "":
		s.seek(1)
	case verb == debug.Reverse && s.debugger.why != "":
		s.seek(-1)
	case isVerb:
		return s.move(verb), true
	case action == keymap.RunToLine:
		return s.move(debug.Continue, debug.Breakpoint{Kind: debug.OnLine, File: s.source.path, Line: s.source.line()}), true
	case action == keymap.Backward:
		return s.goTo(s.trace.beside(s.step, -1)), true
	case action == keymap.Forward && s.trace.beside(s.step, 1) > 0:
		return s.goTo(s.trace.beside(s.step, 1)), true
	case action == keymap.Forward, action == keymap.ToViolation:
		return s.goToViolation(), true
	case action == keymap.PrevMishap:
		return s.goTo(s.trace.mishapBeside(s.step, -1)), true
	case action == keymap.NextMishap:
		return s.goTo(s.trace.mishapBeside(s.step, 1)), true
	case action == keymap.Jump:
		return s.goTo(s.step), true
	case action == keymap.GoToStep:
		s.askStep()
	case action == keymap.Halt && s.rebuild.interrupt != nil:
		s.rebuild.interrupt()
	case action == keymap.Halt:
		s.debugger.queue = nil
		s.debugger.interrupt()
	default:
		return nil, false
	}
	return nil, true
}

func (s *Screen) askStep() {
	s.shell.Ask(kit.Prompt{Label: "go to step", Hint: fmt.Sprint("1 to ", len(s.story.Steps)), Done: func(text string) (tea.Cmd, error) {
		n, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || n < 1 || n > len(s.story.Steps) {
			return nil, fmt.Errorf("the steps run from 1 to %d", len(s.story.Steps))
		}
		return tea.Batch(s.goTo(n), s.read(s.source.path)), nil
	}})
}

func (s *Screen) showBreakpoint() {
	b, _ := s.selectedBreakpoint()
	if b.Disabled = false; b.Kind == debug.OnLine {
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

// browsed turns the other panes to the step under the trace's cursor. The debugger stays where it is.
func (s *Screen) browsed() {
	if n := s.trace.selected(); n != 0 && n != s.step {
		s.debugger.follow = false
		s.selectStep(n)
	}
}

func (s *Screen) narrow(action keymap.Action) {
	switch t := &s.trace; {
	case action == keymap.Diagram:
		t.diagram = !t.diagram
	case action == keymap.OneMachine && t.only == 0:
		t.only = s.story.Steps[s.step-1].Actor
	case action == keymap.OneMachine:
		t.only = 0
	case t.causes == nil:
		t.causes = causes(s.story)
	default:
		t.causes = nil
	}
	s.trace.refresh()
	s.browsed()
}

// filtered returns the focused pane's list, if that takes a filter.
func (s *Screen) filtered() *kit.List {
	switch {
	case s.panes.Focus == tracePane:
		return &s.trace.list
	case s.panes.Focus == sourcePane:
		return &s.source.list
	case s.panes.Focus == machinesPane:
		return &s.machines.List
	case s.focusedTab() == variablesTab:
		return &s.inspector.variables
	}
	return nil
}

func (s *Screen) askFilter() {
	if s.panes.Focus != sourcePane {
		l := s.filtered()
		s.shell.Ask(kit.Prompt{
			Label: "filter", Value: l.Filter, Hint: "words that a row must hold",
			Changed: func(text string) {
				l.Filter = text
				s.refilter()
			},
			Done: func(string) (tea.Cmd, error) {
				s.browsed() // the selected step may be one that no longer shows
				return s.read(s.source.path), nil
			},
		})
		return
	}
	v := &s.source
	from, last := v.line(), v.list.Filter
	s.shell.Ask(kit.Prompt{
		Label: "search", Hint: "words that a line must hold; none repeats the last search",
		Changed: func(text string) {
			v.list.Filter = text
			v.show(v.path, from)
			v.find(from)
		},
		Done: func(text string) (tea.Cmd, error) {
			if text == "" {
				v.list.Filter = last
				v.find(from)
			}
			return nil, nil
		},
	})
}

func (s *Screen) refilter() {
	switch s.panes.Focus {
	case tracePane:
		s.trace.refresh()
		s.trace.selectStep(s.step)
	case machinesPane:
		s.machines.Refresh()
	case inspectorPane:
		s.inspector.setVariables(s.inspector.all)
	}
}

func (s *Screen) back() tea.Cmd {
	switch list := s.filtered(); {
	case s.panes.Focus == tracePane && s.trace.narrowed():
		s.trace.widen()
		s.trace.selectStep(s.step)
	case list != nil && list.Filter != "":
		list.Filter = ""
		s.refilter()
	case !s.panes.Do(keymap.Back):
		return kit.Send(kit.Back{})
	}
	return nil
}

func (s *Screen) doInPane(action keymap.Action) tea.Cmd {
	switch focus := s.panes.Focus; {
	case action == keymap.Pane4 && focus == inspectorPane:
		s.nextTab()
	case action == keymap.Pane5 && s.panes.Count == stackPane:
		s.panes.Focus, s.inspector.tab = inspectorPane, stackTab
	case s.panes.Do(action):
	case focus == tracePane:
		if s.trace.do(action) {
			s.browsed()
		}
	case focus == sourcePane:
		s.source.do(action)
	case focus == machinesPane:
		s.machines.Do(action)
	default:
		return s.doInTab(s.focusedTab(), action)
	}
	return nil
}

// Mouse implements kit.Screen.
func (s *Screen) Mouse(m kit.Mouse) tea.Cmd {
	return tea.Batch(s.mouse(m), s.read(s.source.path))
}

func (s *Screen) mouse(m kit.Mouse) tea.Cmd {
	switch s.panes.Mouse(m) {
	case tracePane:
		again := s.trace.mouse(m)
		if s.browsed(); again {
			return s.goTo(s.step)
		}
	case sourcePane:
		if s.source.list.Mouse(m); m.Wheel == 0 && s.source.gutter.Has(m.X, m.Y) {
			return s.toggleBreakpoint(s.onLine(s.source.path, s.source.line()))
		}
	case machinesPane:
		s.machines.Mouse(m)
	case inspectorPane:
		if i := slices.IndexFunc(s.inspector.titles[:], func(r kit.Rect) bool { return r.Has(m.X, m.Y) }); i >= 0 && m.Wheel == 0 {
			s.inspector.tab = tab(i)
			return nil
		}
		return s.mouseInTab(s.inspector.tab, m)
	case stackPane:
		return s.mouseInTab(stackTab, m)
	}
	return nil
}
