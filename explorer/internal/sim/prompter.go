package sim

import (
	"slices"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/value"
)

// A prompter is the part of a guide that follows a script.
type prompter struct {
	steps     []Line           // beside the guide's
	waiting   map[int32][]Line // by machine: the turns that have not begun
	answers   map[turnQuestion][]int
	playing   map[*actor]int // the Turn; 0 for one that the script does not have
	turnOf    []int          // by the step of this execution
	finishing *actor         // its turn has outlasted its lines
}

type turnQuestion struct {
	turn   int
	op     trace.Op
	label  string
	inTask bool
}

func questionOf(turn int, d trace.Decision) turnQuestion {
	return turnQuestion{turn, d.Op, d.Label, d.Sub != 0}
}

func newPrompter(script []Line) *prompter {
	p := &prompter{waiting: map[int32][]Line{}, answers: map[turnQuestion][]int{}, playing: map[*actor]int{}}
	for _, l := range script {
		if !l.Op.IsStep() {
			q := questionOf(l.Turn, l.Decision)
			p.answers[q] = append(p.answers[q], l.Value)
			continue
		}
		if p.steps = append(p.steps, l); l.Begins && l.Op == trace.Run {
			p.waiting[l.Machine] = append(p.waiting[l.Machine], l)
		}
	}
	return p
}

// turnAt returns the Turn that a step of this execution has played.
func (p *prompter) turnAt(step int) int {
	if step < len(p.turnOf) {
		return p.turnOf[step]
	}
	return 0
}

func (p *prompter) play(step, turn int) {
	for len(p.turnOf) <= step {
		p.turnOf = append(p.turnOf, 0)
	}
	p.turnOf[step] = turn
}

func (p *prompter) answer(t *thread, question trace.Decision) (int, bool) {
	q := questionOf(p.playedBy(t), question)
	queue := p.answers[q]
	if len(queue) == 0 {
		return 0, false
	}
	p.answers[q] = queue[1:]
	return queue[0], true
}

func (p *prompter) playedBy(t *thread) int {
	if t.task != nil {
		return p.turnAt(t.task.tag.Step)
	}
	return p.playing[t.actor]
}

func (p *prompter) cueIn(e *Engine, env core.Envelope) cue {
	if env.Tag == nil {
		return e.cueOf(env.Event, 0)
	}
	return e.cueOf(env.Event, p.turnAt(env.Tag.Step))
}

// begin finds in the script the turn that a is beginning.
func (p *prompter) begin(a *actor, env core.Envelope) {
	e, g := a.engine, a.engine.guide
	c, waiting := p.cueIn(e, env), p.waiting[a.alias]
	i := slices.IndexFunc(waiting, func(l Line) bool { return l.cue.sameCause(c) })
	if i < 0 {
		i = slices.IndexFunc(waiting, func(l Line) bool { return l.cue.fits(c) })
	}
	if p.playing[a] = 0; i >= 0 {
		p.playing[a] = waiting[i].Turn
		p.waiting[a.alias] = slices.Delete(waiting, i, i+1)
	}
	p.play(e.step, p.playing[a])
	if !g.atEnd() && p.steps[g.at].Begins && p.steps[g.at].Turn == p.playing[a] {
		p.pass(g, a)
	}
}

// pass moves on from the line that a is taking.
func (p *prompter) pass(g *guide, a *actor) {
	if p.steps[g.at].ends {
		p.finishing = a
	}
	g.at++
}

// prompt takes a step towards the script's next line, or skips that line. It
// reports false if the line is not its business.
func (e *Engine) prompt() (t *thread, handled bool) {
	g := e.guide
	p := g.prompter
	if e.step >= e.plan.Limit {
		e.over = true
		return nil, true
	}
	if a := p.finishing; a != nil && a.busy {
		t = a.onward()
	}
	if t == nil {
		if p.finishing = nil; g.atEnd() || p.steps[g.at].Op.IsFailover() {
			return nil, false
		}
		t = p.next(e, &p.steps[g.at])
	}
	if t != nil {
		p.play(e.step+1, p.playedBy(t))
	}
	return t, true
}

// next returns the thread that takes l or gets nearer to it, or nil if l is done with.
func (p *prompter) next(e *Engine, l *Line) *thread {
	g := e.guide
	switch a := g.actors[l.Machine]; {
	case a == nil:
	case l.Op == trace.Timer:
		g.at++
		p.fire(a, l)
		return nil
	case l.Op == trace.Task:
		if i := slices.IndexFunc(a.tasks, func(t *task) bool { return p.playedBy(&t.thread) == l.Turn }); i >= 0 {
			g.at++
			return &a.tasks[i].thread
		}
	case !l.Begins && a.busy && p.playing[a] == l.Turn:
		if t := a.onward(); t != nil {
			if t.task == nil {
				p.pass(g, a)
			}
			return t
		}
	case l.Begins && len(p.waiting[l.Machine]) > 0 && p.waiting[l.Machine][0].Turn == l.Turn:
		if t := a.onward(); t != nil && p.canCome(a, l.cue) {
			return t // begin passes the line, if this is its turn
		}
		p.waiting[l.Machine] = p.waiting[l.Machine][1:]
	}
	g.at++
	return nil
}

// canCome reports whether a will get to a turn with the given cue if it goes on.
func (p *prompter) canCome(a *actor, c cue) bool {
	if c == (cue{}) {
		return a.busy || a.Top() == nil || a.Due() != nil || a.Terminating()
	}
	if a.Raised() != nil {
		return true
	}
	for env := range a.Inbox.All() {
		if value.HashType(env.Event) == c.kind && c.fits(p.cueIn(a.engine, env)) {
			return true
		}
	}
	return false
}

// fire fires the timer of a that is most like l's, if the settings allow.
func (p *prompter) fire(a *actor, l *Line) {
	e := a.engine
	var best *timer
	for _, t := range a.timers {
		c := e.cueOf(t.event, p.turnAt(t.tag.Step))
		if t.slot < len(e.mayFire()) && (c.sameCause(l.cue) && c.hash == l.cue.hash || best == nil && c.fits(l.cue)) {
			best = t
		}
	}
	if best != nil {
		p.play(e.step+1, l.Turn)
		e.fire(best)
	}
}

// onward returns the thread that brings a further: its own, or else a task that it may be waiting for.
func (a *actor) onward() *thread {
	switch {
	case a.slot >= 0:
		return &a.thread
	case len(a.tasks) > 0 && !a.Halted():
		return &a.tasks[0].thread
	}
	return nil
}
