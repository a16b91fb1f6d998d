package decide

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/value"
)

// A Script follows lines, for one execution. It leaves failovers, and all that comes
// after the last line, to a Replay of the same decisions.
type Script struct {
	*Replay
	limit   int              // the most steps
	lines   []Line           // beside Replay.steps
	waiting map[int32][]Line // by machine: the turns that have not begun
	answers map[turnQuestion][]int

	playing   map[*sim.Machine]int // the Turn; 0 for one that the script does not have
	turnOf    []int                // by the step of this execution
	finishing *sim.Machine         // its turn has outlasted its lines
	done      bool                 // every line has been taken or skipped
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

// ScriptPlan returns the plan that follows lines, for at most limit steps. The replay has their decisions.
func ScriptPlan(r *Replay, lines []Line, limit int) sim.Plan {
	s := &Script{Replay: r, limit: limit, waiting: map[int32][]Line{}, answers: map[turnQuestion][]int{}, playing: map[*sim.Machine]int{}}
	for _, l := range lines {
		if !l.Op.IsStep() {
			q := questionOf(l.Turn, l.Decision)
			s.answers[q] = append(s.answers[q], l.Value)
			continue
		}
		s.lines = append(s.lines, l)
		if l.Begins && l.Op == trace.Run {
			s.waiting[l.Machine] = append(s.waiting[l.Machine], l)
		}
	}
	plan := r.Plan()
	plan.Source, plan.Record = s, sim.Digests // Only a recording tells which step sent an event.
	return plan
}

// Next implements sim.Source.
func (s *Script) Next(w *sim.World) sim.Move {
	move := s.follow(w)
	if s.done {
		move = s.goOn(w)
	}
	if t := move.Thread; t != nil && t.Task == nil && !t.Machine.Busy() {
		s.beginTurn(w, t.Machine)
	}
	return move
}

// follow returns a step towards the next line that can be reached. It sets done if there is none.
func (s *Script) follow(w *sim.World) sim.Move {
	for !s.done {
		if w.Step >= s.limit {
			w.Stop()
			break
		}
		var move sim.Move
		if m := s.finishing; m != nil && m.Busy() {
			move.Thread = onward(m)
		}
		if move.Thread == nil {
			s.finishing = nil
			move = s.towardsLine(w)
		}
		if move.Thread != nil {
			s.play(w.Step+1, s.turnPlayedBy(move.Thread))
		}
		if move != (sim.Move{}) {
			return move
		}
	}
	return sim.Move{}
}

// towardsLine returns the step that takes the next line or gets nearer to it. If there is
// none, it skips the line and returns the zero Move.
func (s *Script) towardsLine(w *sim.World) sim.Move {
	if s.atEnd() {
		s.done = true
		return sim.Move{}
	}
	l := &s.lines[s.at]
	switch m := s.numbering.machine(w, l.Machine); {
	case l.Op.IsFailover():
		return s.take(w)
	case m == nil:
	case l.Op == trace.Timer:
		s.at++
		return s.fire(w, m, l)
	case l.Op == trace.Task:
		for t := range m.Tasks.All() {
			if s.turnPlayedBy(&t.Thread) == l.Turn {
				s.at++
				return sim.Move{Thread: &t.Thread}
			}
		}
	case !l.Begins && m.Busy() && s.playing[m] == l.Turn:
		if t := onward(m); t != nil {
			if t.Task == nil {
				s.passLine(m)
			}
			return sim.Move{Thread: t}
		}
	case l.Begins && len(s.waiting[l.Machine]) > 0 && s.waiting[l.Machine][0].Turn == l.Turn:
		if t := onward(m); t != nil && s.canReach(m, l.trigger) {
			return sim.Move{Thread: t} // If this begins the line's turn, beginTurn passes the line.
		}
		s.waiting[l.Machine] = s.waiting[l.Machine][1:]
	}
	s.at++
	return sim.Move{}
}

// beginTurn finds in the script the turn that m is about to begin.
func (s *Script) beginTurn(w *sim.World, m *sim.Machine) {
	number, trigger := s.numbering.number(m), s.triggerIn(m.Next())
	waiting := s.waiting[number]
	i := slices.IndexFunc(waiting, func(l Line) bool { return l.trigger.sameCause(trigger) })
	if i < 0 {
		i = slices.IndexFunc(waiting, func(l Line) bool { return l.trigger.fits(trigger) })
	}
	turn := 0
	if i >= 0 {
		turn = waiting[i].Turn
		s.waiting[number] = slices.Delete(waiting, i, i+1)
	}
	s.playing[m] = turn
	s.play(w.Step+1, turn)
	if !s.atEnd() && s.lines[s.at].Begins && s.lines[s.at].Turn == turn {
		s.passLine(m)
	}
}

// passLine moves on from the line that m is taking.
func (s *Script) passLine(m *sim.Machine) {
	if s.lines[s.at].ends {
		s.finishing = m
	}
	s.at++
}

// canReach reports whether m will get to a turn with the given trigger if it goes on.
func (s *Script) canReach(m *sim.Machine, t trigger) bool {
	if t == (trigger{}) {
		return m.Busy() || m.Top() == nil || m.Due() != nil || m.Terminating()
	}
	if m.Raised() != nil {
		return true
	}
	for env := range m.Inbox.All() {
		if value.HashType(env.Event) == t.typ && t.fits(s.triggerIn(env)) {
			return true
		}
	}
	return false
}

// fire returns the step that fires the timer of m that is most like l's, if the settings allow one.
func (s *Script) fire(w *sim.World, m *sim.Machine, l *Line) sim.Move {
	var best *sim.Timer
	for _, timer := range m.Timers {
		t := triggerOf(timer.Event, s.turnAt(timer.Tag.Step))
		exact := t.sameCause(l.trigger) && t.payload == l.trigger.payload
		if timer.MayFire() && (exact || best == nil && t.fits(l.trigger)) {
			best = timer
		}
	}
	if best != nil {
		s.play(w.Step+1, l.Turn)
	}
	return sim.Move{Timer: best}
}

// Answer implements sim.Source.
func (s *Script) Answer(w *sim.World, q sim.Question) int {
	if q.Op == trace.Seed {
		return s.Seed
	}
	question := questionOf(s.turnPlayedBy(q.Thread), q.Decision(0))
	queue := s.answers[question]
	if len(queue) == 0 {
		return s.Then.Answer(w, q)
	}
	s.answers[question] = queue[1:]
	return queue[0] % q.N
}

// play notes which Turn a step of this execution plays.
func (s *Script) play(step, turn int) {
	for len(s.turnOf) <= step {
		s.turnOf = append(s.turnOf, 0)
	}
	s.turnOf[step] = turn
}

func (s *Script) turnAt(step int) int {
	if step < len(s.turnOf) {
		return s.turnOf[step]
	}
	return 0
}

func (s *Script) turnPlayedBy(t *sim.Thread) int {
	if t.Task != nil {
		return s.turnAt(t.Task.Tag.Step)
	}
	return s.playing[t.Machine]
}

func (s *Script) triggerIn(env core.Envelope) trigger {
	if env.Tag == nil {
		return triggerOf(env.Event, 0)
	}
	return triggerOf(env.Event, s.turnAt(env.Tag.Step))
}

// onward returns the thread that brings m further: its own, or else a task that it may be waiting for.
func onward(m *sim.Machine) *sim.Thread {
	if m.Slot() >= 0 {
		return &m.Thread
	}
	if !m.Halted() {
		for oldest := range m.Tasks.All() {
			return &oldest.Thread
		}
	}
	return nil
}
