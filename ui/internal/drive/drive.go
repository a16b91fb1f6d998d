// Package drive is the screen on which a person makes each decision of one
// execution. It keeps only the decisions: every move runs them again.
package drive

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
	"github.com/pswb/pswb/ui/internal/machines"
)

// A Backend runs the test. The screen calls it from commands only.
type Backend interface {
	// Drive runs the decisions, and then on to the point until, if that is set.
	Drive(ctx context.Context, decisions []trace.Decision, until string) (*job.Outcome, error)
	// Points returns the states and events that can be run to.
	Points(ctx context.Context) []string
	// Save saves a trace, and returns its path.
	Save(*trace.Trace) (string, error)
}

// Debug asks for an execution to be opened in Replay.
type Debug struct {
	Outcome *job.Outcome
	Path    string
}

// The panes.
const (
	nextPane = iota
	stepsPane
	machinesPane
	paneCount
)

// A Screen is one execution driven by hand.
type Screen struct {
	shell   *kit.Shell
	backend Backend
	title   kit.Line
	start   []trace.Decision
	ctx     context.Context
	cancel  context.CancelFunc

	outcome    *job.Outcome
	failure    error // why there is no outcome
	past, redo [][]trace.Decision
	points     []string
	busy       bool
	queue      []func() tea.Cmd // what was asked for while busy

	panes    kit.Panes
	next     kit.List
	options  []job.Option // those that pass the filter
	steps    kit.List
	lines    []stepLine
	machines machines.View
}

// New returns a screen that begins after prefix.
func New(shell *kit.Shell, backend Backend, title kit.Line, prefix []trace.Decision) *Screen {
	s := &Screen{shell: shell, backend: backend, title: title, start: prefix, panes: kit.Panes{Count: paneCount}}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	return s
}

type (
	moved struct {
		screen  *Screen
		outcome *job.Outcome
		err     error
		commit  func() // updates the history
	}
	pointsKnown struct {
		screen *Screen
		points []string
	}
	saved struct {
		path string
		err  error
	}
)

// Init runs the prefix.
func (s *Screen) Init() tea.Cmd {
	return tea.Batch(s.run(s.start, "", func() {}), func() tea.Msg { return pointsKnown{s, s.backend.Points(s.ctx)} })
}

// Close ends the backend's work.
func (s *Screen) Close() { s.cancel() }

func (s *Screen) decisions() []trace.Decision { return slices.Clip(s.outcome.Trace.Decisions) }

func (s *Screen) run(decisions []trace.Decision, until string, commit func()) tea.Cmd {
	s.busy = true
	return func() tea.Msg {
		outcome, err := s.backend.Drive(s.ctx, decisions, until)
		return moved{s, outcome, err, commit}
	}
}

// move is run for a move that can be undone.
func (s *Screen) move(decisions []trace.Decision, until string) tea.Cmd {
	from := s.decisions()
	return s.run(decisions, until, func() { s.past, s.redo = append(s.past, from), nil })
}

func (s *Screen) take(o job.Option) tea.Cmd { return s.move(append(s.decisions(), o.Decision), "") }

// Update implements kit.Screen.
func (s *Screen) Update(msg tea.Msg) tea.Cmd {
	switch msg := msg.(type) {
	case pointsKnown:
		if msg.screen == s {
			s.points = msg.points
			s.shell.Offer(runToLabel, s.points)
		}
	case saved:
		if msg.err != nil {
			s.shell.Warn("The trace was not saved: %v", msg.err)
		} else {
			s.shell.Say("Saved as %s", msg.path)
		}
	case moved:
		if msg.screen != s {
			break
		}
		s.busy = false
		switch {
		case msg.err == nil:
			msg.commit()
			s.show(msg.outcome)
		case s.outcome == nil:
			s.failure, s.queue = msg.err, nil
		default:
			s.queue = nil
			s.shell.Warn("%v", msg.err)
		}
		var cmds []tea.Cmd
		for !s.busy && len(s.queue) > 0 {
			first := s.queue[0]
			s.queue = s.queue[1:]
			cmds = append(cmds, first())
		}
		return tea.Batch(cmds...)
	}
	return nil
}

// inTurn does something now, or after the moves before it: keys typed ahead are not lost.
func (s *Screen) inTurn(do func() tea.Cmd) tea.Cmd {
	if s.busy {
		s.queue = append(s.queue, do)
		return nil
	}
	return do()
}

// Scope implements kit.Screen.
func (s *Screen) Scope() keymap.Scope { return keymap.Drive }

// Hints implements kit.Screen.
func (s *Screen) Hints() []keymap.Action {
	if s.outcome != nil && len(s.outcome.Options) == 0 {
		return []keymap.Action{keymap.DebugDrive, keymap.Undo, keymap.SaveTrace, keymap.Back}
	}
	return []keymap.Action{
		keymap.Take, keymap.Terminate, keymap.Crash, keymap.Undo, keymap.HandOver, keymap.RunTo,
		keymap.SaveTrace, keymap.DebugDrive, keymap.Back, keymap.Redo, keymap.NextPane, keymap.Zoom,
	}
}

var failoverOps = map[keymap.Action]trace.Op{keymap.Terminate: trace.Terminate, keymap.Crash: trace.Crash}

func (s *Screen) failovers(action keymap.Action) []job.Option {
	return slices.DeleteFunc(slices.Clone(s.outcome.Options), func(o job.Option) bool { return o.Decision.Op != failoverOps[action] })
}

// Why implements kit.Screen.
func (s *Screen) Why(action keymap.Action) string {
	if s.busy || s.shell.Keys.Binding(action).Scope != keymap.Drive {
		return ""
	} else if s.outcome == nil {
		return "the test does not run"
	}
	_, isFailover := failoverOps[action]
	switch options := s.outcome.Options; {
	case action == keymap.Redo && len(s.redo) == 0:
		return "nothing has been undone"
	case action == keymap.Redo, action == keymap.Undo && len(s.past) > 0:
	case action == keymap.Undo, action == keymap.SaveTrace, action == keymap.DebugDrive:
		if len(s.decisions()) == 0 {
			return "no step has been taken"
		}
	case action == keymap.Take && s.panes.Focus == stepsPane:
		if len(s.lines) == 0 {
			return "no step is selected"
		}
	case len(options) == 0:
		return fmt.Sprintf("the execution is over; %s undoes a move", s.shell.Keys.Key(keymap.Undo))
	case action == keymap.Take && len(s.options) == 0:
		return "the filter hides every option"
	case isFailover && !options[0].Decision.Op.IsStep():
		return "the machine waits for an answer first"
	case isFailover && len(s.failovers(action)) == 0:
		return "no supervised service is up"
	}
	return ""
}

// Do implements kit.Screen.
func (s *Screen) Do(action keymap.Action) tea.Cmd {
	switch list := s.list(); {
	case action == keymap.Filter:
		s.shell.AskFilter(list, s.filter)
	case action == keymap.Back && list.Filter != "":
		list.Filter = ""
		s.filter()
	case action == keymap.Back && !s.panes.Zoomed:
		return kit.Send(kit.Back{})
	case action == keymap.RunTo:
		s.askWhereTo()
	default:
		return s.inTurn(func() tea.Cmd {
			if why := s.Why(action); why != "" {
				s.shell.Refuse(action, why)
				return nil
			}
			return s.act(action)
		})
	}
	return nil
}

func (s *Screen) act(action keymap.Action) tea.Cmd {
	switch action {
	case keymap.Take:
		if s.panes.Focus == stepsPane {
			s.panes.Focus = nextPane
			return s.move(s.outcome.Trace.Prefix(s.step()), "")
		}
		return s.take(s.options[s.next.Cursor()])
	case keymap.Terminate, keymap.Crash:
		return s.failOver(s.failovers(action))
	case keymap.Undo:
		return s.undo()
	case keymap.Redo:
		from, last := s.decisions(), len(s.redo)-1
		return s.run(s.redo[last], "", func() { s.past, s.redo = append(s.past, from), s.redo[:last] })
	case keymap.HandOver:
		return kit.Send(kit.SearchFrom{Prefix: s.decisions()})
	case keymap.SaveTrace, keymap.DebugDrive:
		outcome := s.outcome
		return func() tea.Msg {
			path, err := s.backend.Save(outcome.Trace)
			if action == keymap.DebugDrive {
				return Debug{outcome, path}
			}
			return saved{path, err}
		}
	}
	switch {
	case s.panes.Do(action):
	case s.panes.Focus == machinesPane:
		s.machines.Do(action)
	case action == keymap.Toggle:
		s.showInFull()
	default:
		s.list().Do(action)
		s.follow()
	}
	return nil
}

// undo takes back the last move; before the first, it eats into the prefix.
func (s *Screen) undo() tea.Cmd {
	from, last := s.decisions(), max(0, len(s.past)-1)
	to := from[:max(0, len(from)-1)]
	if len(s.past) > 0 {
		to = s.past[last]
	}
	return s.run(to, "", func() { s.past, s.redo = s.past[:last], append(s.redo, from) })
}

func (s *Screen) failOver(options []job.Option) tea.Cmd {
	if len(options) == 1 {
		return s.take(options[0])
	}
	s.queue = nil
	texts := make([]string, len(options))
	for i, o := range options {
		texts[i] = o.Text
	}
	s.shell.Ask(kit.Prompt{Label: "which service", Choices: texts, Done: func(text string) (tea.Cmd, error) {
		if i := slices.Index(texts, kit.Complete(text, texts)); i >= 0 {
			return s.take(options[i]), nil
		}
		return nil, errors.New("pick one of the services with tab")
	}})
	return nil
}

const runToLabel = "run to"

func (s *Screen) askWhereTo() {
	s.shell.Ask(kit.Prompt{Label: runToLabel, Hint: "part of the name of a state or event", Choices: s.points, Done: func(text string) (tea.Cmd, error) {
		text = kit.Complete(text, s.points)
		// A state's name is also part of the points of its events.
		states := slices.DeleteFunc(slices.Clone(s.points), func(p string) bool { return !strings.HasPrefix(p, "enter:") })
		p, err := point.Parse(kit.Complete(text, states))
		switch {
		case err != nil && slices.ContainsFunc(s.points, func(p string) bool { return kit.Matches(p, text) }):
			return nil, errors.New("several places match; pick one with tab")
		case err != nil:
			return nil, err
		case p.Name == point.Any || p.Name == "" || p.Nth > 0:
			return nil, fmt.Errorf("%s is not a place to run to: name a state, an event, a send or a point", strings.TrimSpace(text))
		}
		return s.inTurn(func() tea.Cmd { return s.move(s.decisions(), p.Name) }), nil
	}})
}

func (s *Screen) list() *kit.List {
	return [...]*kit.List{&s.next, &s.steps, &s.machines.List}[s.panes.Focus]
}

// Mouse implements kit.Screen. A click on the selected option takes it.
func (s *Screen) Mouse(m kit.Mouse) tea.Cmd {
	switch s.panes.Mouse(m) {
	case nextPane:
		if s.next.Mouse(m) {
			return s.Do(keymap.Take)
		}
	case stepsPane:
		s.steps.Mouse(m)
		s.follow()
	case machinesPane:
		s.machines.Mouse(m)
	}
	return nil
}
