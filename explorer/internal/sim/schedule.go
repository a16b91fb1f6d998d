package sim

import (
	"slices"

	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
)

// A Thread is what the scheduler runs: a machine, or one of its tasks.
type Thread struct {
	Machine *Machine
	Task    *Task // nil for the machine itself
	ID      int   // counts the threads of an execution from 0
	Since   int   // the step at which it last ran or became ready

	slot    int        // its index in World.Ready, or -1
	co      *coroutine // while it is in a turn
	pending pending
	stream  *stream // made on first use
	paused  bool    // it waits after a Pause
	holds   int     // the calls of mocks that it is inside
}

// pending is what a handler or task does when its thread is chosen next.
type pending struct {
	action story.Action // empty between handlers
	to     *core.Actor
	event  any
	name   string
}

func (w *World) newThread(m *Machine, task *Task) Thread {
	w.threads++
	return Thread{Machine: m, Task: task, ID: w.threads - 1, slot: -1}
}

// Slot returns the thread's index in World.Ready, or -1 if it is not ready.
func (t *Thread) Slot() int { return t.slot }

// Decision returns the decision that runs t.
func (t *Thread) Decision() trace.Decision {
	if t.Task != nil {
		return trace.Decision{Op: trace.Task, Machine: int32(t.Machine.Num), Sub: t.Task.Number}
	}
	return trace.Decision{Op: trace.Run, Machine: int32(t.Machine.Num)}
}

// setReady keeps the set of ready threads, at a cost that does not depend on its size.
func (w *World) setReady(t *Thread, ready bool) {
	switch last := len(w.Ready) - 1; {
	case ready && t.slot < 0:
		t.slot, t.Since = last+1, w.Step
		w.Ready = append(w.Ready, t)
		w.View.Ready = append(w.View.Ready, strategy.Task{ID: t.ID, Target: t.Machine.Thread.ID})
	case !ready && t.slot >= 0:
		if t.slot != last {
			w.Ready[t.slot], w.View.Ready[t.slot] = w.Ready[last], w.View.Ready[last]
			w.Ready[t.slot].slot = t.slot
		}
		w.Ready, w.View.Ready, t.slot = w.Ready[:last], w.View.Ready[:last], -1
	}
}

// SortReady orders the ready threads by age, so that their order no longer depends on how they became ready.
func (w *World) SortReady() {
	slices.SortFunc(w.Ready, func(a, b *Thread) int { return a.ID - b.ID })
	slices.SortFunc(w.View.Ready, func(a, b strategy.Task) int { return a.ID - b.ID })
	for slot, t := range w.Ready {
		t.slot = slot
	}
}

// decide returns the thread that takes the next step, or nil when the execution is
// over. On the way it takes the steps that run no thread: timers and failovers.
func (w *World) decide() *Thread {
	for {
		if w.watchdog.poked.Load() {
			w.watchdog.answer(w)
		}
		if w.seeker != nil {
			w.seeker.check(w)
		}
		if w.over {
			return nil
		}
		switch move := w.source.Next(w); {
		case w.over:
		case move.Thread != nil:
			t := move.Thread
			if t.Task == nil && w.plan.Journal == nil && w.recording == nil {
				w.beginPlain(t)
			} else {
				w.begin(t.Decision())
			}
			w.Current, w.dry, t.Since = t, move.Dry, w.Step
			return t
		case move.Timer != nil:
			move.Timer.fire()
		case move.Failover != nil:
			w.failovers.betweenSteps(*move.Failover)
		case w.Quiet():
			w.Conclude()
		default:
			w.Stop()
		}
	}
}

// begin starts a step.
func (w *World) begin(d trace.Decision) {
	w.Step++
	w.questions, w.effect = 0, noEffect
	w.record(d)
	if w.recording != nil {
		w.recording.openStep(d)
	}
}

// beginPlain is begin for the commonest step. It fills the decision in where it
// lies, which is much faster than copying one there.
func (w *World) beginPlain(t *Thread) {
	w.Step++
	w.questions, w.effect = 0, noEffect
	w.Decisions = append(w.Decisions, trace.Decision{})
	w.Decisions[len(w.Decisions)-1].Machine = int32(t.Machine.Num)
}

func (w *World) record(d trace.Decision) {
	w.Decisions = append(w.Decisions, d)
	if w.plan.Journal != nil {
		w.plan.Journal(d)
	}
}

// turn runs t, which is not inside a handler or task, until it is outside again.
func (w *World) turn(t *Thread) {
	w.callHook()
	if f := w.footprints; f != nil {
		f.runs(t)
	}
	if t.Task != nil {
		t.Task.turn()
		return
	}
	m := t.Machine
	m.busy = true
	w.changes.touch(m)
	m.Turn()
	m.endTurn()
	if s := m.Supervised; s != nil && !s.Running && s.Up() {
		w.failovers.started(s)
	}
}
