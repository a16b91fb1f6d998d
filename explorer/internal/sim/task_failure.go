package sim

import (
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/story"
)

// lost asks whether the crash of a task's service has lost the task, and ends it if so.
func (t *Task) lost() bool {
	m, w := t.Thread.Machine, t.Thread.Machine.world
	if !w.Rules.FailingTasks || !m.Killed() || w.ask(Question{Thread: &t.Thread, Op: trace.Lose, N: 2}) == 0 {
		return false
	}
	if w.recording != nil {
		w.recording.lost(t, w.effect == noEffect)
	}
	t.end()
	return true
}

// mayBeLost is a place inside a task's function at which a crash can lose it. Like a
// crashed handler, it then stays parked, and not even its deferred calls run.
func (t *Thread) mayBeLost() {
	if t.Task != nil && t.Task.lost() {
		t.paused = true
		t.Machine.world.coroutines.pause(t)
	}
}

// mostRefusals is how many calls of one task are refused. A task that retries without
// looking at its context must get through in the end, or it would count as a hang.
const mostRefusals = 3

// refused asks whether a mock refuses a call because the task has been cancelled.
func (t *Task) refused(call string) bool {
	w := t.Thread.Machine.world
	if !w.Rules.FailingTasks || t.refusals == mostRefusals || t.handle.Err() == nil {
		return false
	}
	if w.ask(Question{Thread: &t.Thread, Op: trace.Refuse, N: 2, Name: call}) == 0 {
		return false
	}
	t.refusals++
	if w.telling() {
		w.recording.note(story.Fault, call+" is refused, as its task is cancelled")
	}
	return true
}
