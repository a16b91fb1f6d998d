package replay

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

// debugger is what the screen knows of the debugger, and has asked of it.
type debugger struct {
	screen  *Screen
	process process
	build   int             // counts the starts, so that answers to an earlier one are dropped
	delve   *debug.Debugger // nil until it has started, and once it has failed
	why     string          // why there is no debugger; "" if there is one or it is starting

	queue     []debug.Move       // waiting their turn
	running   *debug.Move        // under way
	interrupt context.CancelFunc // of the start or the move that is under way
	// follow says that the selected step goes where the moves lead. Browsing the trace ends that.
	follow         bool
	moment         *debug.Moment // where the program has stopped, or nil
	problem        string        // why moment is nil, if a move failed
	queries        int           // counts the requests for variables, so that only the last answer is shown
	staleVariables bool          // other variables are wanted than those that the running move asked for
}

// A process owns the running Debugger. Background work and Close use it, so it has a lock.
type process struct {
	mu    sync.Mutex
	delve *debug.Debugger
}

// replace closes the Debugger, and holds the one that start gives instead.
func (p *process) replace(ctx context.Context, start func() (*debug.Debugger, error)) (_ *debug.Debugger, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if p.delve != nil {
		p.delve.Close()
	}
	p.delve, err = start()
	return p.delve, err
}

func (p *process) close() {
	p.replace(context.Background(), func() (*debug.Debugger, error) { return nil, nil })
}

// actions returns the moves through time.
func (d *debugger) actions() kit.Actions {
	s, noDebugger := d.screen, d.unavailable()
	move := func(verb debug.Verb) kit.Handler {
		return kit.Handler{Do: func() { d.move(verb) }, Why: noDebugger}
	}
	goTo := func(step int, whyNot string) kit.Handler {
		return kit.Handler{Do: func() { d.goTo(step) }, Why: kit.When(step == 0, whyNot)}
	}
	v, next := s.story.Violation, s.trace.beside(s.step, 1)
	actions := kit.Actions{
		keymap.Next:        move(debug.Next),
		keymap.StepIn:      move(debug.Into),
		keymap.StepOut:     move(debug.Out),
		keymap.Continue:    move(debug.Continue),
		keymap.Reverse:     move(debug.Reverse),
		keymap.Forward:     goTo(next, "this is the last step"),
		keymap.Backward:    goTo(s.trace.beside(s.step, -1), "this is the first step"),
		keymap.NextMishap:  goTo(s.trace.mishapBeside(s.step, 1), "there is none after this step"),
		keymap.PrevMishap:  goTo(s.trace.mishapBeside(s.step, -1), "there is none before this step"),
		keymap.ToViolation: {Do: d.goToViolation, Why: kit.When(v == nil, noViolation)},
		keymap.GoToStep:    {Do: d.askStep, Why: kit.When(s.step == 0, noSteps)},
		keymap.Halt:        {Do: d.halt, Why: kit.When(s.rebuild.interrupt == nil && d.interrupt == nil, "nothing is running")},
	}
	if next == 0 && v != nil && !s.violated() && (v.Step == len(s.story.Steps) || len(v.Waiters) > 0) {
		actions[keymap.Forward] = actions[keymap.ToViolation] // it lies ahead, within the last step
	}
	if noDebugger != "" {
		actions[keymap.Continue] = kit.Handler{Do: func() { d.seek(1) }}
		actions[keymap.Reverse] = kit.Handler{Do: func() { d.seek(-1) }}
	}
	return actions
}

const noViolation, noSteps = "this execution violates nothing", "there are no steps"

// unavailable returns the reason to refuse an action that needs the debugger, or "".
func (d *debugger) unavailable() string {
	why, _, _ := strings.Cut(d.why, "\n")
	return kit.When(why != "", "there is no debugger: "+why)
}

func (d *debugger) halt() {
	if d.screen.rebuild.interrupt != nil {
		d.screen.rebuild.interrupt()
		return
	}
	d.queue = nil
	d.interrupt()
}

func (d *debugger) askStep() {
	d.screen.shell.Ask(kit.Prompt{Label: "go to step", Hint: fmt.Sprint("1 to ", len(d.screen.story.Steps)), Done: func(text string) error {
		n, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || n < 1 || n > len(d.screen.story.Steps) {
			return fmt.Errorf("the steps run from 1 to %d", len(d.screen.story.Steps))
		}
		d.goTo(n)
		return nil
	}})
}

func (d *debugger) reset() {
	if d.interrupt != nil {
		d.interrupt()
	}
	d.build++
	d.delve, d.why, d.queue, d.running, d.interrupt, d.moment, d.problem = nil, "", nil, nil, nil, nil, ""
}

func (d *debugger) busy() bool { return d.running != nil || len(d.queue) > 0 }

func (d *debugger) start(first debug.Move) {
	s := d.screen
	ctx, cancel := context.WithCancel(s.ctx)
	d.queue, d.follow, d.interrupt = []debug.Move{first}, true, cancel
	build, test, out := d.build, s.test, s.outcome
	s.shell.Async(s, func() func() {
		defer cancel()
		delve, err := d.process.replace(ctx, func() (*debug.Debugger, error) {
			binary, err := s.session.DebugBinary(ctx, test)
			if err != nil {
				return nil, err
			}
			return debug.Start(ctx, debug.Target{Binary: binary, Dir: test.Package.Dir, Args: s.session.Config.Args, Trace: out.Trace, Story: out.Story})
		})
		if err != nil && ctx.Err() != nil {
			err = errors.New("its start was interrupted")
		}
		return func() {
			switch {
			case build != d.build:
			case err != nil:
				d.lose(err)
			default:
				d.delve, d.interrupt = delve, nil
				d.nextMove()
				s.breakpoints.moveAllToStatements()
			}
		}
	})
}

// lose goes on without the debugger.
func (d *debugger) lose(err error) {
	d.reset()
	d.why = err.Error()
	d.screen.tab = d.screen.variables
	d.screen.source.showStep()
}

// live reports whether the debugger is at the selected step.
func (d *debugger) live() bool { return d.moment != nil && d.moment.Step == d.screen.step }

// goTo selects step n at once, and has the debugger follow.
func (d *debugger) goTo(n int) {
	d.moment = nil
	d.screen.reveal(n)
	d.jump(debug.Move{Verb: debug.ToStep, Step: d.screen.step})
}

func (d *debugger) goToViolation() {
	d.moment = nil
	d.screen.selectViolation()
	d.jump(debug.Move{Verb: debug.ToViolation})
}

// isJump reports whether a move goes to a fixed place, wherever it starts.
func isJump(m debug.Move) bool { return m.Verb == debug.ToStep || m.Verb == debug.ToViolation }

// jump asks for a move to a fixed place, and drops the moves before it.
func (d *debugger) jump(m debug.Move) {
	d.queue = nil
	if d.running != nil && !isJump(*d.running) {
		d.interrupt()
	}
	d.enqueue(m)
}

// catchUp brings the debugger to the selected step, unless it is there or on its way.
func (d *debugger) catchUp() {
	if d.busy() && !d.follow || !d.busy() && !d.live() {
		d.goTo(d.screen.step)
	}
}

// move asks for a move that starts from the selected step.
func (d *debugger) move(verb debug.Verb, extra ...debug.Breakpoint) {
	d.catchUp()
	d.enqueue(debug.Move{Verb: verb, Breakpoints: slices.Concat(extra, d.screen.saved.Breakpoints)})
}

func (d *debugger) enqueue(m debug.Move) {
	if d.why != "" {
		return
	}
	d.queue = append(d.queue, m)
	d.follow, d.problem, d.screen.variables.printed = true, "", ""
	d.nextMove()
}

func (d *debugger) nextMove() {
	if d.delve == nil || d.running != nil || len(d.queue) == 0 {
		return
	}
	ctx, cancel := context.WithCancel(d.screen.ctx)
	m, delve, build, query := d.queue[0], d.delve, d.build, d.screen.variables.query()
	d.queue, d.running, d.interrupt, d.staleVariables = d.queue[1:], &m, cancel, false
	d.queries++
	d.screen.shell.Async(d.screen, func() func() {
		defer cancel()
		var variables []debug.Variable
		moment, err := delve.Move(ctx, m)
		if err == nil {
			query.Stack, query.Frame = 0, 0
			if !moment.Running {
				query.Stack = -1
			}
			variables, err = delve.Variables(d.screen.ctx, query)
		}
		return func() {
			if build == d.build {
				d.arrive(moment, variables, err)
			}
		}
	})
}

// arrive shows the moment that a move has led to.
func (d *debugger) arrive(m debug.Moment, variables []debug.Variable, err error) {
	s := d.screen
	d.running, d.interrupt = nil, nil
	superseded := len(d.queue) > 0 && isJump(d.queue[0])
	switch {
	case errors.Is(err, debug.ErrLost):
		d.lose(err)
	case superseded:
	case err != nil:
		d.moment, d.queue, d.problem = nil, nil, err.Error()
		s.tab = s.variables
	default:
		d.moment = &m
		s.variables.stopped(variables, s.stack.sameFunction(&m))
		s.stack.stopped(&m)
		if d.follow {
			s.reveal(m.Step)
		} else if d.live() {
			s.source.showStep()
		}
		if d.staleVariables && len(d.queue) == 0 {
			s.variables.reload()
		}
	}
	d.nextMove()
}

// seek stands in for Continue and Reverse without a debugger. It finds all breakpoints but those on lines.
func (d *debugger) seek(by int) {
	s := d.screen
	n, b := debug.Seek(s.story, s.saved.Breakpoints, s.step, by)
	switch {
	case n > 0:
		s.reveal(n)
		s.shell.Say("breakpoint on %v", b)
	case by > 0:
		s.selectViolation()
	default:
		s.reveal(1)
	}
}

// status says what the debugger is doing.
func (d *debugger) status() kit.Span {
	switch {
	case d.screen.shrinking.underWay():
		return kit.Accent.Of("◌ shrinking")
	case d.screen.rebuild.interrupt != nil:
		return kit.Accent.Of("◌ rebuilding")
	case d.screen.rebuild.failed:
		return kit.Bad.Of("✗ rebuild failed")
	case d.why != "":
		return kit.Warn.Of("○ no debugger")
	case d.delve == nil:
		return kit.Accent.Of("◌ building")
	case d.busy():
		return kit.Accent.Of("◌ running")
	case d.moment == nil:
		return kit.Warn.Of("○ not running")
	case !d.live():
		return kit.Dim.Ofs("○ debugger at step %d", d.moment.Step)
	case d.moment.Differs > 0:
		return kit.Warn.Of("● stopped, with other values")
	}
	return kit.Good.Of("● stopped")
}

// whyEmpty says why there are no variables or frames to show.
func (d *debugger) whyEmpty(width int) []kit.Line {
	key := d.screen.shell.Keys.Key
	switch {
	case d.why != "":
		return slices.Concat(kit.Wrap("No debugger: "+d.why, width, kit.Warn),
			kit.Wrap("The trace, source and machines still work; "+key(keymap.ReplayAgain)+" tries again.", width, kit.Dim))
	case d.problem != "":
		return slices.Concat(kit.Wrap(d.problem, width, kit.Warn), kit.Wrap("Going to a step starts the replay again.", width, kit.Dim))
	case d.delve == nil:
		return kit.Wrap("Building for the debugger…", width, kit.Accent)
	case d.busy() && d.follow:
		return kit.Wrap("Running there…", width, kit.Accent)
	case !d.live():
		return kit.Wrap("Press "+key(keymap.Jump)+" in pane 1 for live variables.", width, kit.Accent)
	}
	return kit.Wrap("None of your code is running.", width, kit.Dim)
}
