package decide

import (
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

// A Line is a decision with what it was for. A schedule says only who runs next,
// so after one message more or less every later step of the receiver means
// something else. A script of lines keeps its meaning: a turn whose event never
// comes is skipped, and a machine first works off the events that are in the way.
type Line struct {
	trace.Decision
	// Turn is the step that began the handler, timer or failover that this belongs to. Each
	// event that a handler has waited for begins a new turn, so a loop of retries has a turn
	// for each. A task belongs to the turn that started it.
	Turn     int
	Begins   bool    // it is the first step of its turn
	MayCrash bool    // it is a Terminate of a service that the test also lets crash
	idle     bool    // its handler woke, but took no event
	ending   ending  // if it is the last step of its turn
	trigger  trigger // if it Begins
}

// An ending says what a handler did at the end of a turn.
type ending uint8

const (
	goesOn ending = iota // The turn did not end.
	waits
	returns
)

// reached reports whether m has come as far as the ending.
func (e ending) reached(m *sim.Machine) bool { return !m.Busy() || e == waits && m.Waits() }

// StandIn makes l, which Begins a turn, take the event of another such line instead of its own.
func (l *Line) StandIn(other Line) { l.trigger = other.trigger }

// Hash adds to a hash what l means beside its decision.
func (l *Line) Hash(hash uint64) uint64 {
	for _, part := range [...]uint64{uint64(l.Turn), uint64(l.ending), uint64(l.trigger.cause), l.trigger.payload} {
		hash = value.Mix(hash, part)
	}
	return hash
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
	t := originOf(event, cause)
	if t.typ != 0 && t.payload == 0 {
		var h value.Hasher
		t.payload = h.Hash(event)
	}
	return t
}

// originOf is triggerOf without the cost of hashing the event. The result is good for sameCause.
func originOf(event any, cause int) trigger {
	if await, ok := event.(core.Await); ok {
		return outcomeTrigger(await.Outcome.Shown(), cause)
	}
	if event == nil || core.IsTerminate(event) {
		return trigger{}
	}
	return trigger{cause: cause, typ: value.HashType(event)}
}

// outcomeTrigger is for the end of an Await or a Call. A handler has only one of those
// under way, so any outcome of the same type fits, whatever it holds.
func outcomeTrigger(outcome any, cause int) trigger {
	typ := value.Mix(value.HashType(core.Await{}), value.HashType(outcome))
	return trigger{cause, typ, typ}
}

func triggerAt(step sim.RecordedStep, cause int) trigger {
	if step.Awaited {
		return outcomeTrigger(step.Event, cause)
	}
	return triggerOf(step.Event, cause)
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
		resumes := step.Action == story.Receive && (step.Event != nil || step.Awaited)
		switch before := last[who]; {
		case runs && before != nil && resumes:
			l.Turn, l.Begins, l.trigger = len(turnOf), true, triggerAt(step, turnOf[step.Cause])
			before.ending = waits
		case runs && before != nil && step.Action.InHandler():
			l.Turn, l.idle = before.Turn, step.Action == story.Receive || step.Action == story.Wait
			before.ending = goesOn
		case d.Op == trace.Task:
			l.Turn = turnOf[step.Cause]
		default:
			l.Turn, l.Begins, l.trigger = len(turnOf), true, triggerAt(step, turnOf[step.Cause])
		}
		l.MayCrash = d.Op == trace.Terminate && w.Machines[d.Machine-1].Supervised.Scope.Kind.Allows(point.Crash)
		if runs {
			l.ending, last[who] = returns, l
		}
		turnOf = append(turnOf, l.Turn)
	}
	for _, m := range w.Machines {
		if l := last[thread{machine: int32(m.Num)}]; l != nil && m.Busy() {
			l.ending = goesOn
			if m.Waits() {
				l.ending = waits
			}
		}
	}
	return lines
}
