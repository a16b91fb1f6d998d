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

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
	"github.com/pswb/pswb/ui/internal/machines"
)

// A Backend runs the test. The screen calls it only in the background.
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
	queue        []func() // what was asked for while busy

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
func (s *Screen) Init() {
	s.run(s.start, "", func() {})
	s.shell.Async(s, func() func() {
		points := s.backend.Points(s.ctx)
		return func() {
			s.points = points
			s.shell.Offer(runToLabel, point.Spell(points))
		}
	})
}

// Close ends the backend's work.
func (s *Screen) Close() { s.cancel() }

func (s *Screen) decisions() []trace.Decision { return slices.Clip(s.outcome.Trace.Decisions) }

// run runs the decisions in the background. If they can be run, it calls commit to update the history.
func (s *Screen) run(decisions []trace.Decision, until string, commit func()) {
	s.busy = true
	s.shell.Async(s, func() func() {
		outcome, err := s.backend.Drive(s.ctx, decisions, until)
		return func() {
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
		}
	})
}

// move is run for a move that can be undone.
func (s *Screen) move(decisions []trace.Decision, until string) {
	from := s.decisions()
	s.run(decisions, until, func() { s.past, s.undone = append(s.past, from), nil })
}

func (s *Screen) take(o job.Option) { s.move(append(s.decisions(), o.Decision), "") }

// Settle implements kit.Screen. Once a move has ended, it goes on with the keys that were typed ahead.
func (s *Screen) Settle() {
	for !s.busy && len(s.queue) > 0 {
		first := s.queue[0]
		s.queue = s.queue[1:]
		first()
	}
}

// inTurn has Settle do something after the moves before it, so that keys typed ahead are not lost.
func (s *Screen) inTurn(do func()) { s.queue = append(s.queue, do) }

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

// Actions implements kit.Screen. During a move all keys wait their turn, except Back and those that open a prompt.
func (s *Screen) Actions() kit.Actions {
	actions := kit.Actions{}
	if s.busy {
		for _, group := range s.shell.Keys.Help(keymap.Drive) {
			for _, b := range group.Bindings {
				actions[b.Action] = kit.Handler{Do: func() { s.inTurn(func() { s.shell.Try(s, b.Action) }) }}
			}
		}
		actions[keymap.RunTo] = kit.Handler{Do: s.askWhereTo}
	} else {
		actions = s.idleActions()
	}
	if !s.panes.Zoomed {
		actions[keymap.Back] = kit.Handler{Do: func() { s.shell.Send(kit.Back{}) }}
	}
	return actions.With(s.shell.FilterActions(s.list(), s.filter, nil))
}

func (s *Screen) idleActions() kit.Actions {
	notRunning := kit.When(s.outcome == nil, "the test does not run")
	noSteps, over := notRunning, notRunning
	if s.outcome != nil {
		noSteps = kit.When(len(s.decisions()) == 0, "no step has been taken")
		over = kit.When(len(s.outcome.Options) == 0, "the execution is over; "+s.shell.Keys.Key(keymap.Undo)+" undoes a move")
	}
	actions := kit.Actions{
		keymap.Take:       {Do: func() { s.take(s.options[s.next.Cursor()]) }, Why: cmp.Or(over, kit.When(len(s.options) == 0, "the filter hides every option"))},
		keymap.Terminate:  s.failover(trace.Terminate, over),
		keymap.Crash:      s.failover(trace.Crash, over),
		keymap.Undo:       {Do: s.undo, Why: kit.When(len(s.past) == 0, noSteps)},
		keymap.Redo:       {Do: s.redo, Why: cmp.Or(notRunning, kit.When(len(s.undone) == 0, "nothing has been undone"))},
		keymap.RunTo:      {Do: s.askWhereTo, Why: over},
		keymap.HandOver:   {Do: func() { s.shell.Send(kit.SearchFrom{Prefix: s.decisions()}) }, Why: over},
		keymap.SaveTrace:  {Do: func() { s.save(false) }, Why: noSteps},
		keymap.DebugDrive: {Do: func() { s.save(true) }, Why: noSteps},
		keymap.Toggle:     {Do: s.showInFull},
	}.With(s.panes.Actions(), s.list().Actions(func(int) { s.follow() }))
	switch s.panes.Focus {
	case stepsPane:
		actions[keymap.Take] = kit.Handler{Do: s.rewind, Why: cmp.Or(notRunning, kit.When(len(s.lines) == 0, "no step is selected"))}
	case machinesPane:
		actions.With(s.machines.Actions())
	}
	return actions
}

// rewind goes back to the selected step.
func (s *Screen) rewind() {
	s.panes.Focus = nextPane
	s.move(s.outcome.Trace.Prefix(s.step()), "")
}

// save saves the trace, and then opens it in Replay if debug is set.
func (s *Screen) save(debug bool) {
	outcome := s.outcome
	s.shell.Async(s, func() func() {
		path, err := s.backend.Save(outcome.Trace)
		return func() {
			switch {
			case debug:
				s.shell.Send(Debug{outcome, path})
			case err != nil:
				s.shell.Warn("The trace was not saved: %v", err)
			default:
				s.shell.Say("Saved as %s", path)
			}
		}
	})
}

func (s *Screen) redo() {
	from, last := s.decisions(), len(s.undone)-1
	s.run(s.undone[last], "", func() { s.past, s.undone = append(s.past, from), s.undone[:last] })
}

// failover returns the row of the action that terminates or crashes a service. over says why there are no options at all.
func (s *Screen) failover(op trace.Op, over string) kit.Handler {
	if over != "" {
		return kit.Handler{Why: over}
	}
	options := slices.DeleteFunc(slices.Clone(s.outcome.Options), func(o job.Option) bool { return o.Decision.Op != op })
	return kit.Handler{Do: func() { s.takeOneOf(options) }, Why: cmp.Or(
		kit.When(!s.outcome.Options[0].Decision.Op.IsStep(), "the machine waits for an answer first"),
		kit.When(len(options) == 0, "no supervised service is up"))}
}

// undo takes back the last move; if there is none, it takes back the last decision of the prefix.
func (s *Screen) undo() {
	from, last := s.decisions(), max(0, len(s.past)-1)
	to := from[:max(0, len(from)-1)]
	if len(s.past) > 0 {
		to = s.past[last]
	}
	s.run(to, "", func() { s.past, s.undone = s.past[:last], append(s.undone, from) })
}

func (s *Screen) takeOneOf(options []job.Option) {
	if len(options) == 1 {
		s.take(options[0])
		return
	}
	s.queue = nil
	texts := make([]string, len(options))
	for i, o := range options {
		texts[i] = o.Text
	}
	s.shell.Ask(kit.Prompt{Label: "which service", Choices: texts, Done: func(text string) error {
		if i := slices.Index(texts, kit.Complete(text, texts)); i >= 0 {
			s.take(options[i])
			return nil
		}
		return errors.New("pick one of the services with tab")
	}})
}

const runToLabel = "run to"

func (s *Screen) askWhereTo() {
	s.shell.Ask(kit.Prompt{Label: runToLabel, Hint: "part of the name of a state or event", Choices: point.Spell(s.points), Done: func(text string) error {
		places := point.Spell(s.points)
		text = kit.Complete(text, places)
		// A state's name is also part of the points of its events.
		states := slices.DeleteFunc(slices.Clone(s.points), func(p string) bool { return !strings.HasPrefix(p, "enter:") })
		p, err := point.Parse(kit.Complete(text, point.Spell(states)))
		switch {
		case s.failure != nil: // The test has failed to start since the prompt opened.
			return s.failure
		case err != nil && slices.ContainsFunc(places, func(p string) bool { return kit.Matches(p, text) }):
			return errors.New("several places match; pick one with tab")
		case err != nil:
			return err
		case p.Name == point.Any || p.Name == "" || p.Nth > 0:
			return fmt.Errorf("%s is not a place to run to: name a state, an event, a send or a point", strings.TrimSpace(text))
		}
		s.inTurn(func() { s.move(s.decisions(), p.Name) })
		return nil
	}})
}

func (s *Screen) list() *kit.List {
	return [...]*kit.List{&s.next, &s.steps, &s.machines.List}[s.panes.Focus]
}

// Mouse implements kit.Screen. A click on the selected option takes it.
func (s *Screen) Mouse(m kit.Mouse) {
	switch s.panes.Mouse(m) {
	case nextPane:
		if s.next.Mouse(m) {
			s.shell.Try(s, keymap.Take)
		}
	case stepsPane:
		s.steps.Mouse(m)
		s.follow()
	case machinesPane:
		s.machines.Mouse(m)
	}
}
