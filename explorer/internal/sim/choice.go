package sim

import (
	"fmt"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
	"github.com/pswb/pswb/internal/violation"
)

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
const maxChoices = 100_000

// answer decides a Choice among n, or a Fault with the given coverage row, for the running thread.
func (e *Engine) answer(t *thread, op trace.Op, n int, name string, row int) int {
	if e.choices++; e.choices > maxChoices {
		e.fail(violation.Here(violation.Hang, "a handler asked for %d choices without taking a step; it seems to loop for ever", maxChoices))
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

func (c caller) Fail(f *violation.Violation) {
	c.engine.fail(f)
	c.engine.halt()
}

func (e *Engine) log(prefix, format string, args []any) {
	if e.detailed() {
		e.rec.note(story.Log, prefix+fmt.Sprintf(format, args...))
	}
}
