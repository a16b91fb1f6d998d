// Package replay is the workbench's Replay screen: a trace, its machines, the
// source and the variables, all at one moment, which moves forwards and backwards.
//
// Each pane is a type in a file named pane_*.go, with its own state, drawing and
// table of actions. To add one, write such a file and list it in addPanes.
//
// The trace, the machines and the source need only the story, so they never
// wait for the debugger. All I/O is done in the background: through the session,
// through package debug, and by reading source files.
package replay

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A Config says what a Screen shows.
type Config struct {
	Session     *session.Session
	Test        *session.Test
	Outcome     *job.Outcome
	Path        string          // of the trace's file, if it has one
	Saved       *trace.Trace    // what that file holds, if the Outcome is a replay of it on code that may have changed
	Breakpoints json.RawMessage // as an earlier Screen gave them
	// Shrunk is set if the Outcome is still being shrunk. It waits for the result.
	Shrunk func() session.Violation
	// Reaches, if the Outcome has Reached a row of coverage, says so in words. The screen opens at that step.
	Reaches string
}

// A Screen is the Replay screen. It implements kit.Screen, and holds the moment that all panes show.
type Screen struct {
	shell   *kit.Shell
	session *session.Session
	test    *session.Test
	path    string
	ctx     context.Context // ends with the screen
	cancel  context.CancelFunc

	original *trace.Trace // as it was opened, before any rebuild
	outcome  *job.Outcome // of running the trace on the present build of test
	story    *story.Story
	step     int // the selected one; 0 only if there are none
	// atViolation says that the source shows the violation's line, and not the step's.
	atViolation bool
	saved       savedState
	debugger    debugger
	rebuild     rebuild
	shrinking   shrinking
	decisive    decisive
	whatIf      whatIf

	panes     []pane
	frames    kit.Panes
	tab       pane              // the one that tabsFrame shows
	tabTitles map[pane]kit.Rect // as last drawn
	alone     bool              // only the focused frame was last drawn

	// These are the panes that other parts of the screen call.
	trace       *tracePane
	source      *sourcePane
	variables   *variablesPane
	stack       *stackPane
	breakpoints *breakpointsPane
}

// New returns a Screen at the violation. Init starts its debugger, and Close ends that.
func New(shell *kit.Shell, c Config) *Screen {
	s := &Screen{shell: shell, session: c.Session, path: c.Path, original: cmp.Or(c.Saved, c.Outcome.Trace), frames: kit.Panes{Count: stackFrame, Focus: sourceFrame}}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.debugger.screen, s.rebuild.screen, s.decisive.screen, s.whatIf.screen = s, s, s, s
	s.shrinking = shrinking{screen: s, wait: c.Shrunk}
	s.addPanes()
	s.saved.load(c.Breakpoints)
	s.adopt(c.Test, c.Outcome)
	if d := c.Outcome.Diverged; d != nil {
		s.rebuild.verdict = append(kit.Line{kit.Plain.Of("the code has changed since the trace was made; ")}, divergence(d)...)
	}
	if step := c.Outcome.Reached; step > 0 {
		s.rebuild.verdict = kit.Line{(kit.Good | kit.Bold).Ofs("step %d ", step), kit.Plain.Of(c.Reaches)}
		s.reveal(step)
	}
	return s
}

// adopt shows an outcome on a build of the test.
func (s *Screen) adopt(test *session.Test, out *job.Outcome) {
	s.test, s.outcome, s.story = test, out, out.Story
	for _, p := range s.panes {
		p.load()
	}
	s.debugger.reset()
	s.decisive.reset()
	s.selectViolation()
}

// Init reads the source, starts the debugger, weighs the trace, and waits for any shrunk trace.
func (s *Screen) Init() {
	first := debug.Move{Verb: debug.ToViolation}
	if s.outcome.Reached > 0 {
		first = debug.Move{Verb: debug.ToStep, Step: s.step}
	}
	s.begin(first)
	s.shrinking.await()
}

func (s *Screen) begin(first debug.Move) {
	s.source.read(s.source.path)
	s.source.listFiles()
	s.debugger.start(first)
	s.decisive.start()
	for _, b := range s.saved.Breakpoints {
		s.source.read(b.File)
	}
}

// Close ends the debugger, and waits for that. It may be called from any goroutine, and twice.
func (s *Screen) Close() {
	s.cancel()
	s.debugger.process.close()
}

// Breakpoints returns the breakpoints and watches, for a later Screen's Config.
func (s *Screen) Breakpoints() json.RawMessage { return s.saved.encoded }

// Settle implements kit.Screen. It reads the file that the source pane has turned to, if that is new.
func (s *Screen) Settle() { s.source.read(s.source.path) }

// selectStep turns all panes to step n.
func (s *Screen) selectStep(n int) {
	s.step, s.atViolation = min(max(n, 1), len(s.story.Steps)), false
	for _, p := range s.panes {
		p.showStep()
	}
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
	s.source.showStep()
}

// violated reports whether the screen's moment is the violation's.
func (s *Screen) violated() bool {
	if s.debugger.live() {
		return s.debugger.moment.Violated
	}
	return s.atViolation
}

// here returns the line that the screen's moment is at, in the selected frame.
func (s *Screen) here() callers.Site {
	if f, ok := s.stack.frame(); ok {
		return f.site
	}
	if v := s.story.Violation; s.atViolation && v.Site.File != "" {
		return v.Site
	}
	if s.step == 0 {
		return callers.Site{}
	}
	step := &s.story.Steps[s.step-1]
	if step.Action.IsFailover() && step.Site.File == "" && s.step > 1 {
		return s.story.Steps[s.step-2].Site // the last that ran before it
	}
	return step.Site
}
