package sim

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

// rates say how hostile one iteration is. They vary, because some bugs need a
// storm of faults and early timeouts, and others a long calm with just one.
type rates struct {
	timer    uint32 // odds, out of 2^32, that a timer fires at a step where a machine could run
	anyTimer bool   // and whether it may be one that is not the earliest
	fault    uint32
	swarm    uint64 // unless zero, gives each named fault odds of its own
}

const oneIn = math.MaxUint32

var (
	timerOdds = [...]uint32{0, 0, oneIn / 256, oneIn / 64, oneIn / 32, oneIn / 16, oneIn / 8, oneIn / 3}
	faultOdds = [...]uint32{0, oneIn / 128, oneIn / 32, oneIn / 16, oneIn / 8, oneIn / 4, oneIn / 4, oneIn / 2}
)

func drawRates(r *rand.Rand) rates {
	drawn := rates{timer: timerOdds[r.IntN(len(timerOdds))], anyTimer: r.IntN(4) > 0, fault: faultOdds[r.IntN(len(faultOdds))]}
	if r.IntN(2) == 0 {
		drawn.swarm = r.Uint64()
	}
	return drawn
}

func (e *Engine) chance(odds uint32) bool { return uint32(e.pcg.Uint64()) < odds }

// consult asks the strategy for a number in [0, n).
func (e *Engine) consult(n int) int {
	answer := e.plan.Strategy.Choose(n)
	if answer < 0 || answer >= n {
		e.badAnswer("Choose", answer, n)
		return 0
	}
	return answer
}

// maxChoices is the most answers that one step may ask for.
const maxChoices = 1_000_000

// answer decides a Choice among n, or a Fault with the given coverage row, for the running thread.
func (e *Engine) answer(t *thread, op trace.Op, n int, name string, row int) int {
	if e.choices++; e.choices > maxChoices {
		e.fail(core.Failf(core.Hang, "a handler asked for %d choices without taking a step; it seems to loop for ever", maxChoices))
	}
	d := t.decision(op)
	d.Label = name
	var guided bool
	if e.guide != nil {
		d.Value, guided = e.guide.answer(t, d)
		d.Value %= n
	}
	switch {
	case guided:
	case e.policy == Manual:
		e.listAnswers(t, d, n)
	case e.policy == cycle && op == trace.Choice:
		d.Value = e.forcedChoice(n)
	case e.policy == Search && (op == trace.Choice || e.exhaustive):
		d.Value = e.consult(n)
	case e.policy == Search && e.faulty(row):
		d.Value = 1
	case e.policy == Fair && op == trace.Choice:
		d.Value = e.rand.IntN(n)
	}
	e.halt()
	e.Branched = e.Branched || n > 1
	e.record(d)
	if e.lasso.on || e.forced.learning {
		e.noteAnswer(d, n)
	}
	if e.rec != nil {
		e.rec.absorb(value.Mix(uint64(n), value.HashString(name)))
	}
	return d.Value
}

func (e *Engine) faulty(row int) bool {
	if e.rates.swarm == 0 {
		return e.chance(e.rates.fault)
	}
	// Half of the faults are off, so that the others are not drowned out.
	pick := value.Mix(e.rates.swarm, uint64(row)) >> 32 % uint64(2*len(faultOdds))
	return int(pick) < len(faultOdds) && e.chance(faultOdds[pick])
}

// A caller is the core.Services of a thread.
type caller struct {
	engine *Engine
	thread *thread
}

func (c caller) Choose(n int) int {
	e := c.engine
	if e.inert() {
		return 0
	}
	chosen := e.answer(c.thread, trace.Choice, n, "", 0)
	if e.detailed() {
		e.rec.note(story.Choice, fmt.Sprintf("chooses %d from 0..%d", chosen, n-1))
	}
	return chosen
}

func (c caller) Fault(name string) bool {
	e := c.engine
	if e.inert() {
		return false
	}
	row := e.ledger.fault(name)
	if e.answer(c.thread, trace.Fault, 2, name, row) == 0 {
		return false
	}
	e.ledger.hit(row)
	if e.detailed() {
		e.rec.note(story.Fault, fmt.Sprintf("fault %q happens", name))
	}
	return true
}

func (c caller) Announce(event any) {
	e := c.engine
	if e.inert() {
		return
	}
	if e.rec != nil {
		e.rec.announced(event)
	}
	e.observe(event, &c.thread.actor.Actor, nil)
}

func (c caller) Log(format string, args ...any) { c.engine.log("", format, args) }

func (c caller) Fail(f *core.Failure) {
	c.engine.fail(f)
	c.engine.halt()
}

func (e *Engine) log(prefix, format string, args []any) {
	if e.detailed() {
		e.rec.note(story.Log, prefix+fmt.Sprintf(format, args...))
	}
}
