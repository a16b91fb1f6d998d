package sim

import (
	"context"
	"strings"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
)

// An effect is what the running step has done so far that another thread could react to.
// In production that thread may get in before the step's next Announce, call of a mock or
// read of the clock. There the source is asked whether the step pauses. A pause makes the
// rest a step of its own, and without one a trace is no longer for it.
type effect uint8

const (
	noEffect  effect = iota
	readClock        // What it has read can go stale before it acts on that.
	announced
	otherEffect // a send, a new machine, task or timer, or a use of a shared object or a mock
)

// These begin the Name of a Pause before an Announce, and before a call of a mock.
const (
	announces = "announces"
	calls     = "calls "
)

// mostPauses is how many questions a step may have had and still be asked about a pause.
const mostPauses = 1000

// pauses asks whether t lets others in before it does what the words say.
func (t *Thread) pauses(target int, what string) bool {
	w := t.Machine.world
	if !w.Rules.Pauses || w.effect == noEffect || t != w.Current || t.holds > 0 || w.questions >= mostPauses {
		return false
	}
	w.View.Ready[t.slot].Target = target
	return w.ask(Question{Thread: t, Op: trace.Pause, N: 2, Name: what}) == 1
}

// PauseHidesOthers reports, for a Pause, whether the rest of the step may have fewer places to
// pause after it than without it. That is because the step then starts again with noEffect, and
// no longer follows a Send. The second matters only if the handler may go on to watch a service.
func (q Question) PauseHidesOthers(mayWatch bool) bool {
	if mayWatch && q.Thread.Task == nil && q.Thread.pending.action == story.Send {
		return true
	}
	handlerAnnounces := q.Name == announces && q.Thread.Task == nil
	return !handlerAnnounces && !strings.HasPrefix(q.Name, calls)
}

// pause is the step after a pause.
func (t *Thread) pause(action story.Action, name string, target int) {
	t.paused = true
	t.step(action, name, target)
	t.paused = false
}

// beforeAnnounce may pause t. A mock that a task calls often changes something and then
// announces the change. To keep those two together, a task does not pause between two
// announcements, unless its own function makes the second.
func (t *Thread) beforeAnnounce(event any) {
	w := t.Machine.world
	if len(w.monitors.list) == 0 || w.effect == noEffect {
		return
	}
	if t.Task != nil && w.effect == announced && !t.Task.isCaller() {
		return
	}
	if own := t.Machine.Thread.ID; t.pauses(own, announces) {
		t.pause(story.Continue, "to announce "+core.EventName(event), own)
	}
}

// BeforeWatch may pause after a Send, so that what comes of that can be missed. It does not pause after
// Supervise alone: a test that watches a service from its start means to hear of every failover.
func (m *Machine) BeforeWatch() {
	if m.pending.action == story.Send {
		m.mayPause("watches a service", "to watch a service")
	}
	if f := m.world.footprints; f != nil {
		f.watches(m)
	}
}

// BeforeHalt may pause, so that a task can run before it is cancelled.
func (m *Machine) BeforeHalt() {
	if m.Tasks.Len() > 0 {
		m.mayPause("halts", "to halt")
	}
}

func (m *Machine) mayPause(question, step string) {
	if !m.world.coroutines.inert() && m.pauses(m.Thread.ID, question) {
		m.pause(story.Continue, step, m.Thread.ID)
	}
}

// isCaller reports whether the user's running function is the one that was given to Go.
func (t *Task) isCaller() bool {
	return callers.Here().Site().Func == strings.TrimSuffix(callers.OfFunc(t.work.Func).Func, "-fm")
}

// UseMock is for both handlers and tasks.
func (t *Thread) UseMock(object any, call string) error {
	w := t.Machine.world
	if w.coroutines.inert() {
		return nil
	}
	// The step may have changed a mock of the user's own, which the explorer cannot see.
	fresh := w.effect == noEffect
	w.effect = otherEffect
	if t.pauses(sharedTarget, calls+call) {
		t.pause(story.Shared, call, sharedTarget)
		t.mayBeLost()
	} else if !fresh {
		t.mayBeLost()
	}
	if t.Task != nil && t.Task.refused(call) {
		w.effect = otherEffect
		return context.Canceled
	}
	w.changes.touchShared(object)
	w.effect = noEffect // What the mock announces stays with its change.
	return nil
}

func (t *Thread) MockDone() { t.Machine.world.effect = otherEffect }

func (t *Thread) HoldPauses(n int) { t.holds += n }
