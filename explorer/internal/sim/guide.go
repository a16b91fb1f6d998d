package sim

import (
	"slices"

	"github.com/pswb/pswb/explorer/trace"
)

// A guide follows a schedule as far as it fits. It skips a step that cannot be
// taken, and gives each machine its own answers in their order, so the same
// code serves exact replays, stale traces and the shrinker's cut schedules.
type guide struct {
	steps   []trace.Decision
	at      int
	spent   bool
	answers map[trace.Decision][]int // by the question: a decision without its value
	late    *trace.Decision          // a failover whose point has not come yet
	aliases map[uint64]int32         // the schedule's numbers by lineage; nil if they are ours
	actors  map[int32]*actor         // by the schedule's numbers

	prompter *prompter // if the plan has a script
}

func newGuide(p *Plan) *guide {
	g := &guide{answers: map[trace.Decision][]int{}, actors: map[int32]*actor{}, steps: make([]trace.Decision, 0, len(p.Decisions))}
	for _, d := range p.Decisions {
		if d.Op.IsStep() {
			g.steps = append(g.steps, d)
			continue
		}
		answer := d.Value
		d.Value = 0
		g.answers[d] = append(g.answers[d], max(answer, 0))
	}
	if p.Script != nil {
		g.prompter = newPrompter(p.Script)
	}
	if p.Lineage != nil {
		g.aliases = make(map[uint64]int32, len(p.Lineage))
		for i, key := range p.Lineage {
			g.aliases[key] = int32(i + 1)
		}
	}
	return g
}

// meet finds a new machine in the schedule.
func (g *guide) meet(a *actor) {
	if a.alias = int32(a.Num); g.aliases != nil {
		a.alias = g.aliases[a.key]
	}
	if a.alias != 0 {
		g.actors[a.alias] = a
	}
}

func (g *guide) atEnd() bool { return g.at == len(g.steps) }

func (g *guide) answer(t *thread, question trace.Decision) (int, bool) {
	if g.prompter != nil {
		return g.prompter.answer(t, question)
	}
	question.Machine = t.actor.alias
	queue := g.answers[question]
	if len(queue) == 0 {
		return 0, false
	}
	g.answers[question] = queue[1:]
	return queue[0], true
}

// follow takes the schedule's next step, or skips it.
func (e *Engine) follow() *thread {
	g := e.guide
	if g.prompter != nil {
		if t, handled := e.prompt(); handled {
			return t
		}
	}
	if g.at+1 == e.plan.Cycle && !e.forced.learning {
		e.beginLearning()
	}
	if g.atEnd() {
		e.leaveGuide()
		return nil
	}
	d := &g.steps[g.at]
	g.at++
	a := g.actors[d.Machine]
	var t *thread
	switch {
	case a == nil:
	case d.Op == trace.Run && a.slot >= 0:
		t = &a.thread
	case d.Op == trace.Task:
		if i := slices.IndexFunc(a.tasks, func(t *task) bool { return t.number == d.Sub }); i >= 0 {
			t = &a.tasks[i].thread
		}
	case d.Op == trace.Timer:
		i := slices.IndexFunc(a.timers, func(t *timer) bool { return t.number == d.Sub })
		if i >= 0 && a.timers[i].slot < len(e.mayFire()) {
			if e.forced.learning {
				e.learnTimer(a.timers[i])
			}
			e.fire(a.timers[i])
			return nil
		}
	case d.Op.IsFailover() && d.Label != betweenSteps:
		g.late = d // moving it to this place could put it where the test allows none
	case d.Op.IsFailover() && a.service.admits(e, d.Op, a.service.wantsStep(e)):
		e.failover(a.service, d.Op, e.ledger.step(betweenSteps))
		return nil
	}
	if t == nil {
		e.Skipped++
	} else if e.forced.learning {
		e.learnThread(t)
	}
	return t
}

// followAt takes the schedule's failover at a point, if that is what comes next.
func (e *Engine) followAt(row int) bool {
	g, name := e.guide, e.ledger.pointName(row)
	fits := func(d *trace.Decision) bool {
		a := g.actors[d.Machine]
		return d.Op.IsFailover() && d.Label == name && a != nil && a.service != nil && a.service.admits(e, d.Op, a.service.wantsHere)
	}
	d := g.late
	switch {
	case !g.atEnd() && fits(&g.steps[g.at]):
		d = &g.steps[g.at]
		g.at++
	case d != nil && fits(d):
		g.late = nil
	default:
		return false
	}
	e.failover(g.actors[d.Machine].service, d.Op, row)
	return true
}

func (e *Engine) leaveGuide() {
	e.guide.spent = true
	if e.policy != Finish || e.plan.Tail || e.plan.Cycle > 0 {
		e.guide = nil // for Finish, answers that are left over are still the best guess
	}
	switch {
	case e.plan.Dry:
		e.over = true
	case e.forced.learning:
		e.beginForcing()
	case e.plan.Tail && (len(e.ready) > 0 || len(e.timers.heap) > 0):
		e.bound()
	}
}
