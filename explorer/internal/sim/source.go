package sim

import (
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
)

// A Source makes the decisions of an execution. It may read the World and call its
// exported methods. Of the World's fields it changes only those of the Execution.
type Source interface {
	// Next returns the next step. The zero Move ends the execution.
	Next(w *World) Move
	// Answer decides a question with a number in [0, q.N).
	Answer(w *World, q Question) int
	// AtPoint returns the failover that happens at the named point which a machine has
	// just reached, or the zero Failover. The Chance of each of w.Concerned describes the point.
	AtPoint(w *World, name string) Failover
}

// A Move is one step. At most one of Thread, Timer and Failover is set.
type Move struct {
	Thread   *Thread // runs up to its next step
	Timer    *Timer  // fires
	Failover *Failover
	// Dry ends the execution once the step has been described, before it runs any of the user's code.
	Dry bool
}

// A Failover kills a service.
type Failover struct {
	Service *Service
	Kind    point.Kind
}

// Op returns the kind of the failover's decision.
func (f Failover) Op() trace.Op {
	if f.Kind == point.Crash {
		return trace.Crash
	}
	return trace.Terminate
}

// A Question is something to decide in the middle of a step. Its plainest answer is 0.
type Question struct {
	Thread *Thread
	Op     trace.Op
	N      int
	// Name is that of a fault, or says what comes after a Pause or is refused.
	Name string
	// Index is a small number that stands for a fault in all executions of the engine.
	Index int
}

// Decision returns the decision that answers q with the given value.
func (q Question) Decision(value int) trace.Decision {
	d := q.Thread.Decision()
	d.Op, d.Value = q.Op, value
	if q.Op == trace.Fault {
		d.Label = q.Name
	}
	return d
}
