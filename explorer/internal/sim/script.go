package sim

import (
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/value"
)

// A Line is a decision with what it was for. A schedule says only who runs next,
// so after one message more or less every later step of the receiver means
// something else. A script of lines keeps its meaning: a turn whose event never
// comes is skipped, and a machine first works off the events that are in the way.
type Line struct {
	trace.Decision
	// Turn is the step that began the handler, timer or failover that this belongs
	// to. A task belongs to the handler that started it.
	Turn     int
	Begins   bool
	MayCrash bool // it is a Terminate of a service that the test also lets crash
	ends     bool // it was the last step of its handler
	cue      cue  // if it Begins
}

// Cause returns, for a line that Begins, the Turn that made its event or timer, or 0.
func (l *Line) Cause() int { return l.cue.cause }

// Inherit gives to the turn heir whatever of l belongs to the given turn, or comes from it.
func (l *Line) Inherit(turn, heir int) {
	if l.Turn == turn {
		l.Turn = heir
	}
	if l.cue.cause == turn {
		l.cue.cause = heir
	}
}

// A cue is how a turn is known again: by where its event came from, or else by what
// it holds. The zero cue is that of a turn which takes no event.
type cue struct {
	cause      int // a Turn
	kind, hash uint64
}

func (e *Engine) cueOf(event any, cause int) cue {
	if event == nil || core.IsTerminate(event) {
		return cue{}
	}
	return cue{cause, value.HashType(event), e.recorder.hasher.Hash(event)}
}

func (c cue) sameCause(d cue) bool { return c.kind == d.kind && c.cause == d.cause && c.cause != 0 }

func (c cue) fits(d cue) bool { return c.sameCause(d) || c.hash == d.hash }

// Script returns a line for each decision of the last execution, which must have been recorded.
func (e *Engine) Script() []Line {
	lines := make([]Line, len(e.Decisions))
	turnOf := []int{0}           // by step
	last := map[[2]int32]*Line{} // the latest step of each machine, and of each task
	for i, d := range e.Decisions {
		l := &lines[i]
		if l.Decision = d; !d.Op.IsStep() {
			l.Turn = turnOf[len(turnOf)-1]
			continue
		}
		f, who := &e.recorder.frames[len(turnOf)-1], [2]int32{d.Machine, d.Sub}
		switch before := last[who]; {
		case (d.Op == trace.Run || d.Op == trace.Task) && before != nil && f.action.InHandler():
			l.Turn, before.ends = before.Turn, false
		case d.Op == trace.Task:
			l.Turn = turnOf[f.cause]
		default:
			l.Turn, l.Begins, l.cue = len(turnOf), true, e.cueOf(f.event, turnOf[f.cause])
		}
		l.MayCrash = d.Op == trace.Terminate && e.actors[d.Machine-1].service.policy.Kind != "terminate"
		if d.Op == trace.Run || d.Op == trace.Task {
			l.ends, last[who] = true, l
		}
		turnOf = append(turnOf, l.Turn)
	}
	for _, a := range e.actors {
		if l := last[[2]int32{int32(a.Num)}]; l != nil && a.busy {
			l.ends = false
		}
	}
	return lines
}
