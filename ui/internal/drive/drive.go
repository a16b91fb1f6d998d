// Package drive is the screen on which a person makes each decision of one
// execution. It keeps only the decisions: every move runs them again.
package drive

import (
	"cmp"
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

	outcome      *job.Outcome
	failure      error              // why there is no outcome
	past, undone [][]trace.Decision // for undo and redo
	points       []string
	busy         bool
	queue        []func() tea.Cmd // what was asked for while busy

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

// Init runs the prefix, and finds the points that can be run to.
func (s *Screen) Init() tea.Cmd {
	return tea.Batch(s.run(s.start, "", func() {}), kit.Async(s, func() func() tea.Cmd {
		points := s.backend.Points(s.ctx)
		return func() tea.Cmd {
			s.points = points
			s.shell.Offer(runToLabel, points)
			return nil
		}
	}))
}

// Close ends the backend's work.
func (s *Screen) Close() { s.cancel() }

func (s *Screen) decisions() []trace.Decision { return slices.Clip(s.outcome.Trace.Decisions) }

// run runs the decisions in the background. If they can be run, it calls commit to update the history.
func (s *Screen) run(decisions []trace.Decision, until string, commit func()) tea.Cmd {
	s.busy = true
	return kit.Async(s, func() func() tea.Cmd {
		outcome, err := s.backend.Drive(s.ctx, decisions, until)
		return func() tea.Cmd {
			s.busy = false
			switch {
			case err == nil:
				commit()
				s.show(outcome)
			case s.outcome == nil:
				s.failure, s.queue = err, nil
			default:
				s.queue = nil
				s.shell.Warn("%v", err)
			}
			return nil
		}
	})
}

// move is run for a move that can be undone.
func (s *Screen) move(decisions []trace.Decision, until string) tea.Cmd {
	from := s.decisions()
	return s.run(decisions, until, func() { s.past, s.undone = append(s.past, from), nil })
}

func (s *Screen) take(o job.Option) tea.Cmd { return s.move(append(s.decisions(), o.Decision), "") }

// Update implements kit.Screen. Once a move has ended, it goes on with the keys that were typed ahead.
func (s *Screen) Update(apply func() tea.Cmd) tea.Cmd {
	cmds := []tea.Cmd{apply()}
	for !s.busy && len(s.queue) > 0 {
		first := s.queue[0]
		s.queue = s.queue[1:]
		cmds = append(cmds, first())
	}
	return tea.Batch(cmds...)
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

// Actions implements kit.Screen. Keys that are typed during a move are judged only when their turn comes.
func (s *Screen) Actions() kit.Actions {
	if s.busy {
		return nil
	}
	notRunning := kit.When(s.outcome == nil, "the test does not run")
	noSteps, over := notRunning, notRunning
	if s.outcome != nil {
		noSteps = kit.When(len(s.decisions()) == 0, "no step has been taken")
		over = kit.When(len(s.outcome.Options) == 0, "the execution is over; "+s.shell.Keys.Key(keymap.Undo)+" undoes a move")
	}
	actions := kit.Actions{
		keymap.Take:       {Cmd: func() tea.Cmd { return s.take(s.options[s.next.Cursor()]) }, Why: cmp.Or(over, kit.When(len(s.options) == 0, "the filter hides every option"))},
		keymap.Terminate:  s.failover(trace.Terminate, over),
		keymap.Crash:      s.failover(trace.Crash, over),
		keymap.Undo:       {Cmd: s.undo, Why: kit.When(len(s.past) == 0, noSteps)},
		keymap.Redo:       {Cmd: s.redo, Why: cmp.Or(notRunning, kit.When(len(s.undone) == 0, "nothing has been undone"))},
		keymap.RunTo:      {Do: s.askWhereTo, Why: over},
		keymap.HandOver:   {Cmd: func() tea.Cmd { return kit.Send(kit.SearchFrom{Prefix: s.decisions()}) }, Why: over},
		keymap.SaveTrace:  {Cmd: func() tea.Cmd { return s.save(false) }, Why: noSteps},
		keymap.DebugDrive: {Cmd: func() tea.Cmd { return s.save(true) }, Why: noSteps},
		keymap.Toggle:     {Do: s.showInFull},
	}.With(s.panes.Actions(), s.list().Actions(func(int) { s.follow() }))
	switch s.panes.Focus {
	case stepsPane:
		actions[keymap.Take] = kit.Handler{Cmd: s.rewind, Why: cmp.Or(notRunning, kit.When(len(s.lines) == 0, "no step is selected"))}
	case machinesPane:
		actions.With(s.machines.Actions())
	}
	return actions
}

// Do implements kit.Screen. Leaving, and the keys that open a prompt, do not wait for a move to end.
func (s *Screen) Do(action keymap.Action) tea.Cmd {
	atOnce := kit.Actions{keymap.RunTo: {Do: s.askWhereTo}}
	if !s.panes.Zoomed {
		atOnce[keymap.Back] = kit.Handler{Cmd: func() tea.Cmd { return kit.Send(kit.Back{}) }}
	}
	atOnce.With(s.shell.FilterActions(s.list(), s.filter, nil))
	if _, ok := atOnce[action]; ok {
		return atOnce.Do(action)
	}
	return s.inTurn(func() tea.Cmd {
		actions := s.Actions()
		return s.shell.Try(actions, action, actions.Do)
	})
}

// rewind goes back to the selected step.
func (s *Screen) rewind() tea.Cmd {
	s.panes.Focus = nextPane
	return s.move(s.outcome.Trace.Prefix(s.step()), "")
}

// save saves the trace, and then opens it in Replay if debug is set.
func (s *Screen) save(debug bool) tea.Cmd {
	outcome := s.outcome
	return kit.Async(s, func() func() tea.Cmd {
		path, err := s.backend.Save(outcome.Trace)
		return func() tea.Cmd {
			switch {
			case debug:
				return kit.Send(Debug{outcome, path})
			case err != nil:
				s.shell.Warn("The trace was not saved: %v", err)
			default:
				s.shell.Say("Saved as %s", path)
			}
			return nil
		}
	})
}

func (s *Screen) redo() tea.Cmd {
	from, last := s.decisions(), len(s.undone)-1
	return s.run(s.undone[last], "", func() { s.past, s.undone = append(s.past, from), s.undone[:last] })
}

// failover returns the row of the action that terminates or crashes a service. over says why there are no options at all.
func (s *Screen) failover(op trace.Op, over string) kit.Handler {
	if over != "" {
		return kit.Handler{Why: over}
	}
	options := slices.DeleteFunc(slices.Clone(s.outcome.Options), func(o job.Option) bool { return o.Decision.Op != op })
	return kit.Handler{Cmd: func() tea.Cmd { return s.takeOneOf(options) }, Why: cmp.Or(
		kit.When(!s.outcome.Options[0].Decision.Op.IsStep(), "the machine waits for an answer first"),
		kit.When(len(options) == 0, "no supervised service is up"))}
}

// undo takes back the last move; if there is none, it takes back the last decision of the prefix.
func (s *Screen) undo() tea.Cmd {
	from, last := s.decisions(), max(0, len(s.past)-1)
	to := from[:max(0, len(from)-1)]
	if len(s.past) > 0 {
		to = s.past[last]
	}
	return s.run(to, "", func() { s.past, s.undone = s.past[:last], append(s.undone, from) })
}

func (s *Screen) takeOneOf(options []job.Option) tea.Cmd {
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
