package sim

import (
	"log/slog"

	"github.com/pswb/pswb/explorer/internal/counting"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/clock"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/job"
)

// A World is the state of an execution. An Engine uses one for all of its executions.
type World struct {
	Settings job.Settings
	Rules    Rules
	Execution

	Step     int        // how many steps have begun
	Machines []*Machine // by number, from 1
	Services []*Service // in the order in which they were started
	// Concerned holds the services that may be killed at the point that a source is being asked about.
	Concerned []*Service
	Clock     clock.Clock[*Timer]
	// ClockReadAt is the last step that called Now, or 0.
	ClockReadAt int
	// Ready holds the threads that can take a step. View.Ready describes the same ones,
	// in the same order, to a strategy.
	Ready []*Thread
	View  strategy.Step
	// Done says that the test has called explorer.Done, so nothing goes wrong any more.
	Done bool
	// Current is the thread that took a step last, or nil.
	Current *Thread
	// Origin, in a search, names the iteration that the executions from now on belong to.
	Origin *Origin
	// Atomic, unless nil, reports whether the running thread is at a call where it may neither pause nor be lost.
	Atomic func() bool

	plan       Plan
	source     Source
	tree       *core.Tree
	recording  *Recording // nil unless steps are being recorded
	serial     int        // of the execution; a machine with another is left over from an earlier one
	over       bool       // the verdict is fixed
	dry        bool       // the step that has begun must not run
	threads    int        // how many there have been
	questions  int        // since the last step began
	effect     effect
	seed       int
	seeded     bool
	logger     *slog.Logger
	waits      waits
	overdue    *core.Obligation // the one that a liveness violation is about
	mustHandle bool             // some event was sent with MustHandle

	coroutines coroutines
	failovers  failovers
	monitors   monitors
	changes    changes
	footprints *Footprints // nil unless they are being taken
	seeker     *seeker     // nil unless executions end at a target
	counter    *counting.Counter
	watchdog   *Watchdog
	inboxes    [][]core.Envelope // spare arrays
	tasks      stock[Task]
	timers     stock[Timer]
	soundTypes []*core.Type // those that checkDefine has passed
}

func (w *World) init(settings job.Settings, counter *counting.Counter, watchdog *Watchdog) {
	w.Settings, w.counter, w.watchdog = settings, counter, watchdog
	w.coroutines.world, w.failovers.world, w.monitors.world, w.changes.world = w, w, w, w
	w.View.State = w.changes.shape
}

func (w *World) reset(p Plan) {
	clear(w.Machines)
	w.Execution = Execution{Schedule: trace.Schedule{Decisions: w.Decisions[:0]}}
	w.Machines, w.Services, w.Ready, w.View.Ready = w.Machines[:0], w.Services[:0], w.Ready[:0], w.View.Ready[:0]
	w.Step, w.Current, w.threads, w.questions = 0, nil, 0, 0
	w.over, w.dry, w.mustHandle = false, false, false
	w.plan, w.source, w.tree = p, p.Source, &core.Tree{Observer: w.counter, DropsPanics: !w.Rules.FirstFailure}
	w.ClockReadAt, w.waits, w.overdue = 0, waits{}, nil
	w.Done, w.seeded = false, false
	w.serial++
	w.Clock.Reset()
	w.tasks.reset()
	w.timers.reset()
	w.counter.Reset()
	w.failovers.reset()
	w.monitors.reset()
	w.changes.reset()
	if w.seeker != nil {
		w.seeker.reset()
	}
}

// cleanUp unwinds the parked handlers, now that nothing they do can count.
func (w *World) cleanUp() {
	w.footprints.Stop()
	for _, s := range w.Services {
		s.Scope.End(w.Step + 1)
	}
	w.coroutines.unwind()
	for _, m := range w.Machines {
		m.cancelTasks()
		if array := m.Inbox.Swap(nil); cap(array) > 0 {
			w.inboxes = append(w.inboxes, array)
		}
	}
}

// HandOver makes next the source of all further decisions, and returns its first move.
func (w *World) HandOver(next Source) Move {
	w.source = next
	return next.Next(w)
}

// Quiet reports whether nothing can run: no thread is ready, and no timer is armed.
func (w *World) Quiet() bool { return len(w.Ready) == 0 && len(w.Clock.Timers()) == 0 }

// MarkTail says that a fair tail begins with the next step.
func (w *World) MarkTail() {
	if w.recording != nil {
		w.recording.tail = w.Step + 1
	}
}

// StopRecording leaves the later steps out of the Recording, if there is one.
func (w *World) StopRecording() {
	if w.recording != nil {
		w.recording.closeStep()
		w.Warnings = job.Union(w.Warnings, w.recording.sharing.End())
		w.recording, w.tree.Observer = nil, w.recording.recorder.Observer
	}
}

// telling reports whether the step's notes are being recorded.
func (w *World) telling() bool { return w.recording != nil && w.recording.level == Full }
