// Package sim is the explorer's host of the interpreter in package core: it runs
// one execution at a time, on pooled coroutines, and makes every decision.
//
// An execution first follows the schedule of its Plan, if there is one, and
// then goes on by the plan's Policy. A search keeps only its decisions and
// integer counters; names, payloads and call sites are gathered by running the
// decisions again with a recorder.
package sim

import (
	"math/rand/v2"
	"sync"

	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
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

// A Policy says how an execution goes on where its schedule ends.
type Policy uint8

// The policies.
const (
	Stop   Policy = iota // it ends there
	Search               // the plan's strategy decides, up to the step bound
	Fair                 // random scheduling with no faults, up to the step bound
	Finish               // the fewest switches, faults and timers, up to the plan's Limit
	Manual               // it ends there, and lists the options
	cycle                // the schedule's cycle is forced
)

// A Plan says how to run one execution.
type Plan struct {
	trace.Schedule
	// Lineage, if set, is that of the execution that the schedule came from. It
	// tells which machine is which when they are created in another order.
	Lineage []uint64
	// Script, if set, has a line for each decision, and is followed in their place.
	// It needs Record and Limit.
	Script []Line
	Then   Policy

	Strategy strategy.Strategy // for Search
	Seed     uint64            // for Search
	Lasso    bool              // look for a cycle while searching
	Until    string            // a Search ends once this point has been reached
	Limit    int               // the most steps, for Finish
	TailSize int               // unless zero, replaces the length of a tail
	TailSeed uint64            // zero, as in every trace, or another to see how a tail could go otherwise

	Record  Detail
	Dry     bool                 // stop before the schedule's last step runs any of the user's code
	Hooks   bool                 // call package hook
	Journal func(trace.Decision) // is told each decision before it takes effect
}

// An Execution is the result of a Plan. It is valid until the engine runs again.
type Execution struct {
	Failure *violation.Violation
	// Identity tells apart failures with equal keys that shrinking must not mix up.
	Identity string
	// Fatal says that the failure is not one to run into again: see job.Find.
	Fatal bool
	trace.Schedule
	Steps    int  // all that ran, those of a tail included
	Skipped  int  // steps of the plan's schedule that did not fit
	Quiet    bool // it ended because nothing could run
	Bounded  bool
	Branched bool
	Reached  bool            // the plan's Until
	Suspect  *trace.Schedule // a cycle that may be a lasso, if forcing it confirms that
	Options  []job.Option
	// Mutated says that a payload changed on its way; with Sites recorded, Warnings say which.
	Mutated  bool
	Warnings []string
	Waiters  []violation.Waiter
}

// An Engine runs executions of one test, and counts what they cover.
type Engine struct {
	// Confined has a schedule's failover skipped unless the service's points, kind
	// and count allow it, so that no execution does what the test rules out.
	Confined bool

	test     Test
	settings job.Settings
	watch    *Watch
	ledger   ledger
	lessons  []*service    // what is known about each service of earlier iterations
	faults   []faultRate   // by coverage row
	branches int           // the running estimate for strategy.Iteration
	points   []point.Point // of the settings
	pcg      rand.PCG
	rand     *rand.Rand
	pool     pool
	spare    [][]core.Envelope // arrays for inboxes
	view     strategy.Step     // its Ready is the set of runnable threads
	lasso    lasso
	recorder recorder
	serial   int // of the execution

	execution
}

// execution is the part of an Engine that each run starts afresh.
type execution struct {
	Execution
	plan   *Plan
	policy Policy
	guide  *guide
	rec    *recorder // nil unless steps are being recorded
	over   bool      // the verdict is fixed
	step   int
	rates  rates

	tree     *core.Tree
	actors   []*actor  // by number, from 1
	ready    []*thread // beside view.Ready
	threads  int
	current  *thread
	next     *thread // the one that the driver resumes
	timers   timers
	services []*service
	fired    []firing
	monitors []*monitor
	owed     int // open obligations
	tail     tail
	forced   forcing
	shapes   tracker // for strategy.Step.State
	tracking []*tracker

	branching   int  // steps with a real choice
	choices     int  // since the last step
	mustHandle  bool // was used
	exhaustive  bool // the strategy is
	offering    bool // someone listens for failover points
	interrupted bool // a turn has ended abruptly, and the driver has to decide
}

// New returns an engine. The settings have their defaults. Close it after use.
func New(test Test, settings job.Settings, watch *Watch) *Engine {
	e := &Engine{test: test, settings: settings, watch: watch, branches: 50}
	e.rand = rand.New(&e.pcg)
	e.view.State = e.shape
	e.ledger.init()
	if b, ok := spareBuffers.Get().(*buffers); ok {
		e.Decisions, e.recorder.frames, e.recorder.slab = b.decisions, b.frames, b.tags
	}
	return e
}

// Run runs one execution.
func (e *Engine) Run(p *Plan) *Execution {
	e.reset(p)
	e.watch.enter(e)
	failedBefore := e.test.Failed == nil || e.test.Failed()

	top := &actor{engine: e, busy: true} // never takes a turn
	top.Host, top.slot = top, -1
	e.tree.Plant(&top.Actor)
	top.Foster(top.Spawn(core.Spec{Type: core.BodyType, Value: e.test.Body}))
	e.drive()

	if !failedBefore && e.test.Failed() {
		if e.Fatal = true; e.Failure == nil {
			e.Failure = violation.At(nil, violation.Assertion, "the test was marked as failed during this iteration; its output says "+
				"why. If that is t.Error and not the race detector, c.Assert shows the line and lets the explorer shrink the trace")
		}
	}
	if f := e.watch.stray.Swap(nil); f != nil && e.Failure == nil {
		e.Failure, e.Fatal = f, true
	}
	e.seal()
	if p.Hooks {
		hook.End()
	}
	e.cleanUp()
	e.watch.leave()
	return &e.Execution
}

func (e *Engine) reset(p *Plan) {
	clear(e.actors)
	clear(e.ledger.occurrences)
	e.serial++
	e.view.Ready = e.view.Ready[:0]
	e.execution = execution{
		Execution: Execution{Schedule: trace.Schedule{Decisions: e.Decisions[:0]}},
		plan:      p, policy: p.Then, tree: &core.Tree{}, offering: p.Until != "",
		actors: e.actors[:0], ready: e.ready[:0], timers: timers{heap: e.timers.heap[:0], now: epoch},
		services: e.services[:0], fired: e.fired[:0], monitors: e.monitors[:0], tracking: e.tracking[:0],
		shapes: tracker{dirty: e.shapes.dirty[:0]},
	}
	e.pcg.Seed(p.Seed, 0x70737762)
	if len(p.Decisions) > 0 || p.Tail {
		e.guide = newGuide(p)
	}
	if p.Record != None {
		e.rec = e.recorder.reset(e, p.Record)
	}
	e.lasso.reset(p.Lasso)
	if p.Then == Search {
		_, e.exhaustive = p.Strategy.(strategy.Exhaustive)
		e.drawRates()
		p.Strategy.Start(strategy.Iteration{Rand: e.rand, Branches: e.branches})
	}
}

// seal completes the Execution, while the machines are still as the verdict found them.
func (e *Engine) seal() {
	e.Steps = e.step
	e.Branched = e.Branched || e.branching > 0
	if e.rec != nil {
		e.rec.closeStep()
		e.rec = nil
	}
	if e.plan.Then == Search {
		e.branches = max(1, (e.branches+e.branching+1)/2)
		if e.serial == 1 {
			e.branches = max(1, e.branching)
		}
		for _, s := range e.services {
			s.endEpoch(e.Failure == nil)
			for _, p := range s.region {
				if p != nil {
					e.passed(p) // which notes that it has occurred
				}
			}
		}
	}
}

// cleanUp unwinds the parked handlers, now that nothing they do can count.
func (e *Engine) cleanUp() {
	e.pool.unwind()
	for _, a := range e.actors {
		if a.cancel != nil {
			a.cancel()
		}
		if array := a.Inbox.Swap(nil); cap(array) > 0 {
			e.spare = append(e.spare, array)
		}
	}
}

// fail fixes the verdict, unless it is fixed already.
func (e *Engine) fail(f *violation.Violation) {
	if e.over {
		return
	}
	e.Failure, e.over = f, true
	if e.plan.Hooks {
		hook.Violated()
	}
}

// Lineage returns, for each machine of the last execution by number, a key that
// says whose child it is, and which.
func (e *Engine) Lineage() []uint64 {
	keys := make([]uint64, len(e.actors))
	for i, a := range e.actors {
		keys[i] = a.key
	}
	return keys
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
	e.pool.close()
	spareBuffers.Put(&buffers{e.Decisions[:0], e.recorder.frames[:0], e.recorder.slab})
}
