package sim

import (
	"github.com/pswb/pswb/explorer/internal/sharing"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/goid"
)

// A Task is a function given to Go. It takes two steps: one runs it, and one
// delivers its result. If its owner has crashed since, it may still run, or be lost.
// The next execution reuses its memory, so the user's code gets only a taskHandle.
type Task struct {
	Thread Thread
	Number int32 // counts its machine's tasks from 1
	Tag    core.Tag

	handle   *taskHandle
	work     core.Work
	result   any
	refusals int           // of its calls, by mocks
	watch    *sharing.Task // nil unless steps are being recorded
}

func (m *Machine) Go(work core.Work) {
	w := m.world
	if w.coroutines.inert() {
		return
	}
	t := w.tasks.take()
	t.Number, t.work, t.Tag.Own, t.Tag.Timer = m.Tasks.next(), work, true, work.Limit
	t.handle, t.Thread = newTaskHandle(m, t), w.newThread(m, t)
	m.Tasks.add(t.Number, t)
	if work.Limit != nil && !work.Alone {
		work.Limit.Driver.(*timerHandle).timer.limits = t
	}
	w.setReady(&t.Thread, true)
	w.effect = otherEffect
	if w.recording != nil {
		w.recording.started(&t.Tag, nil)
		if !work.Alone && w.recording.level >= Digests {
			t.watch = w.recording.sharing.Task(&m.Actor, work.Func)
		}
	}
}

func (t *Task) turn() {
	m, w := t.Thread.Machine, t.Thread.Machine.world
	if w.recording != nil {
		w.recording.task(t)
	}
	if w.dry {
		w.Stop()
		return
	}
	w.changes.touch(m)
	if t.result == nil && t.lost() {
		return
	}
	t.watch.Resumes()
	if t.result != nil {
		core.Deliver(&m.Actor, core.Envelope{Event: t.result, Tag: &t.Tag}, nil)
	} else {
		t.run()
		wanted := t.result != nil && !m.Halted() && !t.work.Limit.IsStopped()
		if wanted && !t.work.Awaited {
			return // It stays ready, to deliver the result.
		}
		if wanted {
			// The handler takes a step to resume, so this needs none of its own.
			core.Deliver(&m.Actor, core.Envelope{Event: t.result, Tag: &t.Tag}, nil)
		}
	}
	t.end()
}

func (t *Task) end() {
	m := t.Thread.Machine
	m.world.setReady(&t.Thread, false)
	m.Tasks.remove(t.Number)
}

func (t *Task) run() {
	t.touchOutside()
	t.handle.runner = goid.Current()
	t.result = t.work.Call(&t.handle.face)
	t.watch.Pauses(false)
	t.handle.runner, t.Thread.pending = 0, pending{}
	if t.result == nil {
		t.work.Limit.Stop()
	}
}
