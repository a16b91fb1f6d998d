// Package replay is the workbench's Replay screen: a trace, its machines, the
// source and the variables, all at one moment, which moves forwards and backwards.
//
// The trace, the machines and the source need only the story, so they never
// wait for the debugger. All I/O is done by commands: through the session,
// through package debug, and by reading source files.
package replay

import (
	"cmp"
	"context"
	"encoding/json"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
	"github.com/pswb/pswb/ui/internal/machines"
)

// A Config says what a Screen shows.
type Config struct {
	Session     *session.Session
	Test        *session.Test
	Outcome     *job.Outcome
	Path        string          // of the trace's file, if it has one
	Saved       *trace.Trace    // what that file holds, if the Outcome is a replay of it on code that may have changed
	Breakpoints json.RawMessage // as an earlier Screen gave them
}

// The panes. The stack has one of its own only on a large screen.
const (
	tracePane = iota
	sourcePane
	machinesPane
	inspectorPane
	stackPane
)

// A Screen is the Replay screen. It implements kit.Screen.
type Screen struct {
	shell   *kit.Shell
	session *session.Session
	test    *session.Test
	path    string
	ctx     context.Context // ends with the screen
	end     context.CancelFunc

	original *trace.Trace // as it was opened, before any rebuild
	outcome  *job.Outcome // on the code that test is a build of
	story    *story.Story
	step     int // the selected one; 0 only if there are none
	// atViolation says that the source shows the violation's line, and not the step's.
	atViolation bool

	panes     kit.Panes
	alone     bool // only the focused pane was last drawn
	trace     traceView
	source    sourceView
	machines  machines.View
	inspector inspector
	marks     marks
	debugger  debugger
	rebuild   rebuild
}

// New returns a Screen at the violation. Init starts its debugger, and Close ends that.
func New(shell *kit.Shell, c Config) *Screen {
	s := &Screen{shell: shell, session: c.Session, path: c.Path, original: cmp.Or(c.Saved, c.Outcome.Trace), panes: kit.Panes{Count: stackPane, Focus: sourcePane}}
	s.ctx, s.end = context.WithCancel(context.Background())
	s.marks.load(c.Breakpoints)
	s.adopt(c.Test, c.Outcome)
	if d := c.Outcome.Diverged; d != nil {
		s.rebuild.verdict = append(kit.Line{kit.Plain.Of("the code has changed since the trace was made; ")}, divergence(d)...)
	}
	return s
}

// adopt shows an outcome on a build of the test.
func (s *Screen) adopt(test *session.Test, out *job.Outcome) {
	s.test, s.outcome, s.story = test, out, out.Story
	s.source.files = map[string]*file{}
	s.trace.show(s.story)
	s.inspector.index(s.story)
	s.marks.hits = nil
	s.debugger.reset()
	s.selectViolation()
}

// Init returns the command that reads the source and starts the debugger.
func (s *Screen) Init() tea.Cmd { return s.begin(debug.Move{Verb: debug.ToViolation}) }

func (s *Screen) begin(first debug.Move) tea.Cmd {
	cmds := []tea.Cmd{s.read(s.source.path), s.startDebugger(first), s.listFiles()}
	for _, b := range s.marks.Breakpoints {
		cmds = append(cmds, s.read(b.File))
	}
	return tea.Batch(cmds...)
}

// Close ends the debugger, and waits for that. It may be called from any goroutine, and twice.
func (s *Screen) Close() {
	s.end()
	s.debugger.holder.close()
}

// Breakpoints returns the breakpoints and watches, for a later Screen's Config.
func (s *Screen) Breakpoints() json.RawMessage { return s.marks.encoded }

// A result is what a command has found out, as a change to the screen that asked.
type result struct {
	screen *Screen
	apply  func() tea.Cmd
}

// async returns a command that does work, which may not touch the screen. The
// function that work returns may, since Update calls it.
func (s *Screen) async(work func() (apply func() tea.Cmd)) tea.Cmd {
	return func() tea.Msg { return result{s, work()} }
}

// Update implements kit.Screen.
func (s *Screen) Update(msg tea.Msg) tea.Cmd {
	if s.ctx.Err() != nil {
		return nil
	}
	switch msg := msg.(type) {
	case result:
		if msg.screen == s {
			return tea.Batch(msg.apply(), s.read(s.source.path))
		}
	case kit.Edited:
		return s.edited(msg.Err)
	}
	return nil
}

// selectStep turns all panes to step n.
func (s *Screen) selectStep(n int) {
	s.step, s.atViolation = min(max(n, 1), len(s.story.Steps)), false
	s.trace.selectStep(s.step)
	s.machines.Show(s.story, s.step)
	if s.step > 0 {
		s.machines.Select(s.story.Steps[s.step-1].Actor)
		s.machines.List.Centre(0) // at the top, so that its fields show
	}
	s.inspector.details.Select(0)
	s.inspector.output.SetLen(s.outputLen())
	s.inspector.output.Select(s.outputLen())
	s.showHere()
}

// reveal is selectStep for a step that the trace may have been narrowed to leave out.
func (s *Screen) reveal(n int) {
	if n >= 1 && n <= len(s.story.Steps) && !s.trace.shows(n) {
		s.trace.widen()
	}
	s.selectStep(n)
}

func (s *Screen) selectViolation() {
	v := s.story.Violation
	if v == nil || len(v.Waiters) > 0 {
		s.reveal(len(s.story.Steps))
	} else {
		s.reveal(v.Step)
	}
	s.atViolation = v != nil
	s.showHere()
}

// here returns the line that the screen's moment is at, in the selected frame.
func (s *Screen) here() callers.Site {
	if f, ok := s.frame(); ok {
		return f.site
	}
	if v := s.story.Violation; s.atViolation && v.Site.File != "" {
		return v.Site
	}
	if s.step == 0 {
		return callers.Site{}
	}
	step := &s.story.Steps[s.step-1]
	if isFailover(step) && step.Site.File == "" && s.step > 1 {
		return s.story.Steps[s.step-2].Site // the last that ran before it
	}
	return step.Site
}

func (s *Screen) showHere() {
	at := s.here()
	s.source.show(at.File, at.Line)
}
