package sim

import (
	"fmt"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/internal/violation"
)

// maxQuestions is the most questions that one step may ask for.
const maxQuestions = 100_000

// ask has the source answer a question of the running thread.
func (w *World) ask(q Question) int {
	if w.coroutines.inert() {
		return 0
	}
	w.questions++
	if w.questions > maxQuestions {
		q.Thread.Fail(violation.Here(violation.Hang, "a handler asked for %d choices without taking a step; it seems to loop for ever", maxQuestions))
	}
	answer := 0
	if !w.Done || q.Op != trace.Fault && q.Op != trace.Lose && q.Op != trace.Refuse {
		answer = w.source.Answer(w, q)
	}
	if w.Atomic != nil && answer != 0 && (q.Op == trace.Pause || q.Op == trace.Lose) && w.Atomic() {
		answer = 0
	}
	w.coroutines.parkIfOver()
	w.Branched = w.Branched || q.N > 1 && q.Op != trace.Pause
	w.record(q.Decision(answer))
	if w.recording != nil {
		w.recording.absorb(value.Mix(uint64(q.N), value.HashString(q.Name)))
	}
	return answer
}

func (t *Thread) Choose(n int) int {
	w := t.Machine.world
	if w.coroutines.inert() {
		return 0
	}
	chosen := w.ask(Question{Thread: t, Op: trace.Choice, N: n})
	if w.telling() {
		w.recording.note(story.Choice, fmt.Sprintf("chooses %d from 0..%d", chosen, n-1))
	}
	return chosen
}

func (t *Thread) Fault(name string) bool {
	w := t.Machine.world
	if w.coroutines.inert() {
		return false
	}
	row := w.counter.FaultRow(name)
	if w.ask(Question{Thread: t, Op: trace.Fault, N: 2, Name: name, Index: int(row)}) == 0 {
		return false
	}
	w.counter.Occurred(row)
	if w.telling() {
		w.recording.note(story.Fault, fmt.Sprintf("fault %q happens", name))
	}
	return true
}

func (t *Thread) Announce(event any) {
	w := t.Machine.world
	if w.coroutines.inert() {
		return
	}
	t.beforeAnnounce(event)
	if w.recording != nil {
		w.recording.announced(event)
	}
	w.effect = max(w.effect, announced)
	w.monitors.show(event, &t.Machine.Actor, nil)
}

func (t *Thread) Log(format string, args ...any) {
	if w := t.Machine.world; w.telling() {
		w.recording.note(story.Log, fmt.Sprintf(format, args...))
	}
}

func (t *Thread) Fail(v *violation.Violation) {
	t.Machine.world.coroutines.fail(v)
}
