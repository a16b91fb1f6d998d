package replay

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/session/debug"
)

// debugger is what the screen knows of the debugger, and has asked of it.
type debugger struct {
	holder holder
	build  int             // counts the starts, so that late answers can be told
	delve  *debug.Debugger // nil until it has started, and once it has failed
	why    string          // why there is none, unless it is starting

	queue     []debug.Move       // waiting their turn
	running   *debug.Move        // under way
	interrupt context.CancelFunc // of the start or the move that is under way
	// follow says that the selected step goes where the moves lead. Browsing the trace ends that.
	follow  bool
	moment  *debug.Moment // nil if the replay is nowhere
	problem string        // why it is nowhere
	queries int           // counts them, so that only the last answer is shown
	outdate bool          // the running move's variables will not be those wanted
}

// A holder owns the Debugger's process, apart from the screen's goroutine.
type holder struct {
	mu    sync.Mutex
	delve *debug.Debugger
}

// replace closes the Debugger, and holds the one that start gives instead.
func (h *holder) replace(ctx context.Context, start func() (*debug.Debugger, error)) (_ *debug.Debugger, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if h.delve != nil {
		h.delve.Close()
	}
	h.delve, err = start()
	return h.delve, err
}

func (h *holder) close() {
	h.replace(context.Background(), func() (*debug.Debugger, error) { return nil, nil })
}

func (d *debugger) reset() {
	if d.interrupt != nil {
		d.interrupt()
	}
	d.build++
	d.delve, d.why, d.queue, d.running, d.interrupt, d.moment, d.problem = nil, "", nil, nil, nil, nil, ""
}

func (d *debugger) busy() bool { return d.running != nil || len(d.queue) > 0 }

func (s *Screen) startDebugger(first debug.Move) tea.Cmd {
	d := &s.debugger
	ctx, cancel := context.WithCancel(s.ctx)
	d.queue, d.follow, d.interrupt = []debug.Move{first}, true, cancel
	build, test, out := d.build, s.test, s.outcome
	return s.async(func() func() tea.Cmd {
		defer cancel()
		delve, err := d.holder.replace(ctx, func() (*debug.Debugger, error) {
			binary, err := s.session.DebugBinary(ctx, test)
			if err != nil {
				return nil, err
			}
			return debug.Start(ctx, debug.Target{Binary: binary, Dir: test.Package.Dir, Trace: out.Trace, Story: out.Story})
		})
		if err != nil && ctx.Err() != nil {
			err = errors.New("its start was interrupted")
		}
		return func() tea.Cmd {
			switch {
			case build != d.build:
				return nil
			case err != nil:
				s.lose(err)
				return nil
			}
			d.delve, d.interrupt = delve, nil
			return tea.Batch(s.nextMove(), s.slideAll())
		}
	})
}

// lose goes on without the debugger.
func (s *Screen) lose(err error) {
	s.debugger.reset()
	s.debugger.why = err.Error()
	s.inspector.tab = variablesTab
	s.showHere()
}

// live reports whether the debugger is at the selected step.
func (s *Screen) live() bool {
	m := s.debugger.moment
	return m != nil && m.Step == s.step
}

// goTo selects step n at once, and has the debugger follow.
func (s *Screen) goTo(n int) tea.Cmd {
	s.debugger.moment = nil
	s.reveal(n)
	return s.leap(debug.Move{Verb: debug.ToStep, Step: s.step})
}

func (s *Screen) goToViolation() tea.Cmd {
	s.debugger.moment = nil
	s.selectViolation()
	return s.leap(debug.Move{Verb: debug.ToViolation})
}

// leap asks for a move that makes all earlier ones pointless.
func (s *Screen) leap(m debug.Move) tea.Cmd {
	d := &s.debugger
	if d.queue = nil; d.running != nil && d.running.Verb != debug.ToStep && d.running.Verb != debug.ToViolation {
		d.interrupt()
	}
	return s.ask(m)
}

// catchUp brings the debugger to the selected step, unless it is there or on its way.
func (s *Screen) catchUp() tea.Cmd {
	if d := &s.debugger; d.busy() && d.follow || !d.busy() && s.live() {
		return nil
	}
	return s.goTo(s.step)
}

// move goes on from what the screen shows.
func (s *Screen) move(verb debug.Verb, extra ...debug.Breakpoint) tea.Cmd {
	first := s.catchUp()
	return tea.Batch(first, s.ask(debug.Move{Verb: verb, Breakpoints: slices.Concat(extra, s.marks.Breakpoints)}))
}

func (s *Screen) ask(m debug.Move) tea.Cmd {
	d := &s.debugger
	if d.why != "" {
		return nil
	}
	d.queue, d.follow, d.problem, s.inspector.printed = append(d.queue, m), true, "", ""
	return s.nextMove()
}

func (s *Screen) nextMove() tea.Cmd {
	d := &s.debugger
	if d.delve == nil || d.running != nil || len(d.queue) == 0 {
		return nil
	}
	ctx, cancel := context.WithCancel(s.ctx)
	m, delve, build, query := d.queue[0], d.delve, d.build, s.query()
	d.queue, d.running, d.interrupt, d.outdate = d.queue[1:], &m, cancel, false
	d.queries++
	return s.async(func() func() tea.Cmd {
		defer cancel()
		var variables []debug.Variable
		moment, err := delve.Move(ctx, m)
		if err == nil {
			if query.Stack, query.Frame = 0, 0; !moment.Running {
				query.Stack = -1
			}
			variables, err = delve.Variables(s.ctx, query)
		}
		return func() tea.Cmd {
			if build != d.build {
				return nil
			}
			return s.arrive(moment, variables, err)
		}
	})
}

// arrive shows the moment that a move has led to.
func (s *Screen) arrive(m debug.Moment, variables []debug.Variable, err error) tea.Cmd {
	d := &s.debugger
	d.running, d.interrupt = nil, nil
	superseded := len(d.queue) > 0 && (d.queue[0].Verb == debug.ToStep || d.queue[0].Verb == debug.ToViolation)
	switch {
	case errors.Is(err, debug.ErrLost):
		s.lose(err)
	case superseded:
	case err != nil:
		d.moment, d.queue, d.problem, s.inspector.tab = nil, nil, err.Error(), variablesTab
	default:
		d.moment = &m
		s.inspector.stopped(&m, variables)
		if d.follow {
			s.reveal(m.Step)
		} else if s.live() {
			s.showHere()
		}
		if d.outdate && len(d.queue) == 0 {
			return s.inspect()
		}
	}
	return s.nextMove()
}

func (s *Screen) query() debug.Query {
	in := &s.inspector
	q := debug.Query{Stack: -1, Watches: slices.Clone(s.marks.Watches), Open: maps.Clone(in.open)}
	if in.printed != "" && !slices.Contains(q.Watches, in.printed) {
		q.Watches = slices.Insert(q.Watches, 0, in.printed)
	}
	if f, ok := s.frame(); ok {
		q.Stack, q.Frame = f.stack, f.index
	}
	return q
}

// inspect asks for the variables again, after a change to which are wanted.
func (s *Screen) inspect() tea.Cmd {
	d := &s.debugger
	if d.outdate = true; d.busy() || !s.live() {
		return nil
	}
	d.queries++
	delve, serial, build, query := d.delve, d.queries, d.build, s.query()
	return s.async(func() func() tea.Cmd {
		variables, err := delve.Variables(s.ctx, query)
		return func() tea.Cmd {
			switch {
			case build != d.build || serial != d.queries:
			case err != nil:
				s.lose(err)
			default:
				s.inspector.setVariables(variables)
			}
			return nil
		}
	})
}

// seek is Continue and Reverse without a debugger: only lines need one.
func (s *Screen) seek(by int) {
	n, b := debug.Seek(s.story, s.marks.Breakpoints, s.step, by)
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
