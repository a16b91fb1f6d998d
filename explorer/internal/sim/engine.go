// Package sim is the explorer's host of the interpreter in package core. It runs
// one execution at a time, on pooled coroutines, and decides nothing: every step and
// every answer comes from a Source. Package decide holds the sources.
//
// A search keeps only its decisions and integer counters. Names, payloads and call
// sites are gathered by running the decisions again with a Recording.
package sim

import (
	"slices"
	"sync"

	"github.com/pswb/pswb/explorer/internal/counting"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/hook"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/violation"
)

// A Test is what an Engine runs.
type Test struct {
	Body core.Body
	// Failed, if not nil, reports whether the testing.T has been marked as failed.
	Failed func() bool
}

// A Plan says how to run one execution.
type Plan struct {
	Source Source
	// Points names the failover points that the source must be asked about, even if no service names them.
	Points []string
	// Started, if not nil, is told whenever a service has a new root.
	Started func(*Service)

	// FieldsOf, unless 0, is the number of a machine whose fields are recorded after each step.
	FieldsOf int

	// Debugged, if not nil, is the trace that a debugger is replaying. The engine then calls
	// package hook, and tells it where the execution leaves the trace. That needs Digests.
	Debugged *trace.Trace

	Record  Detail
	Journal func(trace.Decision) // is told each decision before it takes effect
}

// An Execution is the result of a Plan. It is valid until the engine runs again.
type Execution struct {
	Violation *violation.Violation
	// Identity tells apart violations with equal keys that shrinking must not mix up.
	Identity string
	// Fatal says that the violation is not one to run into again: see job.Find.
	Fatal bool
	// StrayOrigin, for the misuse of a Context in a search, is the iteration that the Context belongs to.
	StrayOrigin *Origin
	// Schedule leads to the same execution again.
	trace.Schedule
	Steps   int  // all that ran, those of a tail included
	Ended   bool // nothing could run any more
	Bounded bool // it was cut by the step bound
	// Undecided, unless empty, names an obligation that its tail could not judge.
	Undecided string
	Branched  bool // something could have been decided otherwise
	// Mutated says that a payload changed on its way. If Sites were recorded, Warnings say which.
	Mutated  bool
	Warnings []string
}

// An Engine runs executions of one test, one after another.
type Engine struct {
	// Counter has the coverage of all executions so far.
	Counter *counting.Counter
	// Recording describes the last execution that was recorded.
	Recording Recording

	test  Test
	world World
}

// New returns an engine. The settings have their defaults. Close it after use.
func New(test Test, settings job.Settings, rules Rules, watchdog *Watchdog) *Engine {
	e := &Engine{test: test, Counter: counting.New()}
	e.world.Rules = rules
	e.world.init(settings, e.Counter, watchdog)
	if b, ok := spareBuffers.Get().(*buffers); ok {
		e.world.Decisions, e.Recording.frames, e.Recording.slab = b.decisions, b.frames, b.tags
	}
	return e
}

// World returns the state of the running execution, or of the last as it ended.
func (e *Engine) World() *World { return &e.world }

// Run runs one execution.
func (e *Engine) Run(p Plan) *Execution {
	w := &e.world
	w.reset(p)
	if p.Record != None {
		e.Recording.reset(w, p.Record)
		w.recording, w.tree.Observer = &e.Recording, &e.Recording.recorder
	}
	w.watchdog.enter(w)
	failedBefore := e.test.Failed == nil || e.test.Failed()

	top := &Machine{world: w, busy: true} // It is the body's parent, and never takes a turn.
	top.Host, top.slot = top, -1
	w.tree.Place(&top.Actor)
	top.Adopt(top.Spawn(core.Spec{Type: core.BodyType, Value: e.test.Body}))
	w.coroutines.drive()

	verdict := w.Violation
	if p.Record == Full {
		e.Recording.stuck = e.Recording.findStuck()
	}
	e.checkFailed(failedBefore)
	if w.Violation == nil {
		w.Violation = w.watchdog.takeStray(&w.Execution)
	}
	w.Steps = w.Step
	w.StopRecording()
	w.tree.Observer = nil
	if p.Debugged != nil {
		hook.End()
	}
	w.cleanUp()
	if w.Rules.FirstFailure {
		e.checkFailed(failedBefore)
	}
	if p.Record != None {
		e.Recording.cut(w.Steps)
	}
	if w.Violation != verdict {
		e.Recording.stuck = nil // An earlier failure has come to light, so that is what the report is about.
	}
	w.watchdog.leave()
	return &w.Execution
}

// checkFailed makes a violation of a testing.T that has been marked as failed in this execution.
func (e *Engine) checkFailed(failedBefore bool) {
	if failedBefore || !e.test.Failed() {
		return
	}
	w := &e.world
	w.Fatal = true
	if w.Violation == nil {
		w.Violation = violation.At(nil, violation.Assertion, "%s", violation.MarkedFailedMessage)
	}
}

// Lineage returns, for each machine of the last execution by number, its Machine.Lineage.
func (e *Engine) Lineage() []uint64 {
	keys := make([]uint64, len(e.world.Machines))
	for i, m := range e.world.Machines {
		keys[i] = m.Lineage
	}
	return keys
}

// NamedPoints returns the failover points that the services of all executions so far
// have named, and those of them that occurred.
func (e *Engine) NamedPoints() (named, occurred []string) {
	for _, scope := range slices.Concat(e.world.failovers.scopes...) {
		for _, p := range scope.Named() {
			named = append(named, p.String())
			if scope.Occurred(p) {
				occurred = append(occurred, p.String())
			}
		}
	}
	return named, occurred
}

// buffers are an engine's large arrays. Each batch has engines of its own, and
// growing these anew would be most of what a search allocates.
type buffers struct {
	decisions []trace.Decision
	frames    []frame
	tags      []core.Tag
}

var spareBuffers sync.Pool

// Close ends the engine's coroutines. Its last Execution is void from then on.
func (e *Engine) Close() {
	e.world.coroutines.close()
	spareBuffers.Put(&buffers{e.world.Decisions[:0], e.Recording.frames[:0], e.Recording.slab})
}
