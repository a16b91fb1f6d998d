package decide

import (
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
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
	Begins   bool    // it is the first step of its turn
	MayCrash bool    // it is a Terminate of a service that the test also lets crash
	ends     bool    // it was the last step of its handler
	trigger  trigger // if it Begins
}

// Cause returns, for a line that Begins, the Turn that made its event or timer, or 0.
func (l *Line) Cause() int { return l.trigger.cause }

// Inherit gives to the turn heir whatever of l belongs to the given turn, or comes from it.
func (l *Line) Inherit(turn, heir int) {
	if l.Turn == turn {
		l.Turn = heir
	}
	if l.trigger.cause == turn {
		l.trigger.cause = heir
	}
}

// A trigger identifies the event of a turn: by where it came from, or else by what it
// holds. The zero trigger is that of a turn which takes no event.
type trigger struct {
	cause        int // a Turn
	typ, payload uint64
}

func triggerOf(event any, cause int) trigger {
	if event == nil || core.IsTerminate(event) {
		return trigger{}
	}
	var h value.Hasher
	return trigger{cause, value.HashType(event), h.Hash(event)}
}

func (t trigger) sameCause(u trigger) bool {
	return t.typ == u.typ && t.cause == u.cause && t.cause != 0
}

func (t trigger) fits(u trigger) bool { return t.sameCause(u) || t.payload == u.payload }

// Lines returns a line for each decision of e's last execution, which must have been recorded.
func Lines(e *sim.Engine) []Line {
	type thread struct{ machine, task int32 }
	w := e.World()
	lines := make([]Line, len(w.Decisions))
	turnOf := []int{0}         // by step
	last := map[thread]*Line{} // the latest step of each
	for i, d := range w.Decisions {
		l := &lines[i]
		l.Decision = d
		if !d.Op.IsStep() {
			l.Turn = turnOf[len(turnOf)-1]
			continue
		}
		step, who, runs := e.Recording.Step(len(turnOf)), thread{d.Machine, d.Sub}, d.Op == trace.Run || d.Op == trace.Task
		switch before := last[who]; {
		case runs && before != nil && step.Action.InHandler():
			l.Turn, before.ends = before.Turn, false
		case d.Op == trace.Task:
			l.Turn = turnOf[step.Cause]
		default:
			l.Turn, l.Begins, l.trigger = len(turnOf), true, triggerOf(step.Event, turnOf[step.Cause])
		}
		l.MayCrash = d.Op == trace.Terminate && w.Machines[d.Machine-1].Supervised.Scope.Kind.Allows(point.Crash)
		if runs {
			l.ends, last[who] = true, l
		}
		turnOf = append(turnOf, l.Turn)
	}
	for _, m := range w.Machines {
		if l := last[thread{machine: int32(m.Num)}]; l != nil && m.Busy() {
			l.ends = false
		}
	}
	return lines
}
