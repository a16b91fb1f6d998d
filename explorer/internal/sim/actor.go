package sim

import (
	"context"
	"fmt"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/internal/violation"
)

// maxMachines is the most that one execution may create.
const maxMachines = 2_000_000

// An actor is the core.Host of one machine. Its methods in handler.go are those
// that a running handler calls.
type actor struct {
	core.Actor
	thread
	engine *Engine
	serial int    // of its execution
	key    uint64 // its place in the lineage
	alias  int32  // its number in the schedule that is being followed

	rows    *typeRows // for a stable address, those of its first root
	service *service  // for a stable address
	busy    bool      // it is in a turn
	awaits  core.Matcher
	offered bool        // a failover came just before its next event; there is no second
	state   *core.State // the last that Moved saw
	cause   *core.Rule  // the rule for the event that it handled last

	children  uint64
	timers    []*timer
	tasks     []*task
	lastTimer int32
	lastTask  int32
	ctx       context.Context
	cancel    context.CancelFunc

	marks  uint8     // the trackers that have it as dirty
	hashes [2]uint64 // its share of the shallow and the deep hash
}

func (a *actor) caller() caller { return caller{a.engine, &a.thread} }

func (a *actor) Spawn(spec core.Spec) *core.Actor {
	e := a.engine
	if len(e.actors) == maxMachines {
		a.Fail(violation.Misusef("the test has created %d machines, which is the limit; look for a loop that creates without end", maxMachines))
	}
	a.children++
	child := &actor{engine: e, serial: e.serial, key: value.Mix(a.key, a.children)}
	child.Host, child.Spec, child.Num = child, spec, len(e.actors)+1
	e.initThread(&child.thread, child, nil)
	e.actors = append(e.actors, child)
	if spec.Type != nil {
		child.rows = e.ledger.of(spec.Type, false)
		e.ledger.hit(child.rows.machine)
		if a.Service != nil && a.rows == nil {
			a.rows = child.rows
		}
	}
	if n := len(e.spare); n > 0 {
		child.Inbox.Swap(e.spare[n-1])
		e.spare = e.spare[:n-1]
	}
	if e.guide != nil {
		e.guide.meet(child)
	}
	if e.rec != nil {
		e.rec.created(child, a)
	}
	return &child.Actor
}

func (a *actor) Launch() {
	switch e := a.engine; {
	case a.Service != nil:
		e.supervise(a)
	case a.Within() != nil && !a.rows.supervised:
		e.ledger.supervise(a.rows)
	}
	a.Wake()
}

// rest ends the actor's turn.
func (a *actor) rest() {
	a.busy, a.awaits, a.pending.action, a.pending.to = false, nil, "", nil
	if a.Wake(); a.slot >= 0 {
		a.engine.view.Ready[a.slot].Target = a.id
	}
}

func (a *actor) Wake() {
	e := a.engine
	if a.serial != e.serial {
		return
	}
	e.touch(a)
	if !a.busy {
		e.setReady(&a.thread, a.Ready())
	} else if a.awaits != nil && a.Terminating() && !a.Halted() {
		e.setReady(&a.thread, true)
	}
}

func (a *actor) Post(env core.Envelope, _ *core.Actor) core.DropReason {
	if a.Halted() {
		return core.ToHalted
	}
	e := a.engine
	if f := a.Accept(env); f != nil {
		e.fail(f)
	}
	if e.rec != nil {
		e.rec.posted(a, env)
	}
	e.touch(a)
	if a.slot < 0 && (a.awaits != nil && a.awaits.Matches(env.Event) || !a.busy && a.Ready()) {
		e.setReady(&a.thread, true)
	}
	return ""
}

// Kill leaves a running handler parked: not even its deferred calls may run yet.
func (a *actor) Kill() { a.Finish() }

func (a *actor) Stopped() {
	e := a.engine
	e.setReady(&a.thread, false)
	e.touch(a)
	for len(a.timers) > 0 {
		a.timers[0].disarm()
	}
	if a.cancel != nil {
		a.cancel()
	}
	if e.detailed() && !a.Killed() && a.Type != core.BodyType {
		e.rec.noteAt(story.Move, a.String()+" halts", callers.Site{})
	}
}

func (a *actor) Dropped(env core.Envelope, why core.DropReason) {
	e := a.engine
	if e.detailed() && why != core.Ignored {
		e.rec.noteAt(story.Drop, fmt.Sprintf("%s for %v is dropped: %s", value.Event(env.Event), a, why), callers.Site{})
	}
	if f := env.Unhandled(&a.Actor, why); f != nil {
		e.fail(f)
	}
}

func (a *actor) Stray(f *violation.Violation) { a.engine.watch.reportStray(f) }

func (a *actor) Begin(deed core.Deed, r *core.Rule, env core.Envelope) bool {
	e := a.engine
	if e.over {
		return false
	}
	handling := deed == core.Handling && r != nil
	if e.rec != nil {
		e.rec.deed(a, deed, r, env)
		if e.guide != nil && e.guide.prompter != nil {
			e.guide.prompter.begin(a, env)
		}
	}
	if handling && r.Kind != core.Ignore && !r.ForTerminate() {
		if a.offered = !a.offered && e.offerHandle(a, r, env.Event); a.offered {
			return false
		}
	}
	if e.dry() {
		return false
	}
	if deed == core.Handling {
		a.cause = r
	} else if deed == core.Entering {
		a.cause = nil
	}
	if handling {
		e.ledger.hit(a.rows.rules + r.Index)
	}
	return true
}

func (a *actor) Deferred(r *core.Rule) { a.engine.ledger.hit(a.rows.rules + r.Index) }

func (a *actor) Moved(entered bool) bool {
	e := a.engine
	if e.over {
		return false
	}
	from, to := a.state, a.Top()
	if a.state = to; from != nil {
		e.ledger.hit(e.ledger.transition(a.rows, from, to, a.cause))
	}
	if e.detailed() {
		e.rec.moved(a, from, to, entered)
	}
	if !entered {
		return true
	}
	row := a.rows.states + to.Index
	e.ledger.hit(row)
	if !e.reach(a, row) {
		return true
	}
	if !a.busy { // it has started inside its creator's Create
		e.current.actor.carryOn()
	}
	return false
}
