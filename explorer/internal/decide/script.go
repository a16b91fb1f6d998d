package decide

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
)

// A Script follows lines, for one execution. It leaves failovers, and all that comes
// after the last line, to a Replay of the same decisions.
type Script struct {
	*Replay
	limit   int               // the most steps
	lines   []*Line           // beside Replay.steps
	waiting map[int32][]*Line // by machine: the turns that have not begun
	answers answers[turnQuestion]

	playing   map[*sim.Machine]int // the Turn; 0 for one that the script does not have
	turnOf    []int                // by the step of this execution
	finishing *sim.Machine         // its turn has outlasted its lines
	until     ending               // how far that machine goes on
	idling    bool                 // the step is that of an idle line, and so begins no turn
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
	s := &Script{Replay: r, limit: limit, waiting: map[int32][]*Line{}, playing: map[*sim.Machine]int{}}
	s.answers = gather(len(lines), r.Edited, func(i int) (turnQuestion, int, bool) {
		l := &lines[i]
		return questionOf(l.Turn, l.Decision), l.Value, !l.Op.IsStep()
	})
	s.lines = make([]*Line, 0, len(lines))
	for i := range lines {
		l := &lines[i]
		if !l.Op.IsStep() {
			continue
		}
		s.lines = append(s.lines, l)
		if l.Begins && l.Op == trace.Run {
			s.waiting[l.Machine] = append(s.waiting[l.Machine], l)
		}
	}
	plan := r.Plan()
	plan.Source, plan.Record = s, sim.Causes // Only a recording tells which step sent an event.
	return plan
}

// Next implements sim.Source.
func (s *Script) Next(w *sim.World) sim.Move {
	s.idling = false
	move := s.follow(w)
	if s.done {
		move = s.goOn(w)
	}
	if t := move.Thread; t != nil && t.Task == nil && !s.idling && waits.reached(t.Machine) {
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
		if m := s.finishing; m != nil && !s.until.reached(m) {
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
	l := s.lines[s.at]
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
		if m.Slot() >= 0 && (l.idle || !m.Waits()) {
			s.idling = l.idle
			s.passLine(m)
			return sim.Move{Thread: &m.Thread}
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

// lookAhead is how many of a machine's turns an event is compared with, so that a step's cost has a bound.
const lookAhead = 256

// beginTurn finds in the script the turn that m is about to begin.
func (s *Script) beginTurn(w *sim.World, m *sim.Machine) {
	number, turn := s.numbering.number(m), 0
	waiting := s.waiting[number]
	if i := s.nextAmong(waiting[:min(lookAhead, len(waiting))], m); i >= 0 {
		turn = waiting[i].Turn
		copy(waiting[1:], waiting[:i])
		s.waiting[number] = waiting[1:]
	}
	s.playing[m] = turn
	s.play(w.Step+1, turn)
	if !s.atEnd() && s.lines[s.at].Begins && s.lines[s.at].Turn == turn {
		s.passLine(m)
	}
}

// nextAmong returns the index of the line that begins m's next turn, or -1.
func (s *Script) nextAmong(lines []*Line, m *sim.Machine) int {
	if !m.Waits() {
		return s.takerAmong(lines, m.Next())
	}
	for env := range m.Inbox.All() {
		if !m.MayTake(env.Event) {
			continue
		}
		if i := s.takerAmong(lines, env); i >= 0 {
			return i
		}
	}
	return -1
}

// takerAmong returns the index of the line that takes an event, or -1.
func (s *Script) takerAmong(lines []*Line, env core.Envelope) int {
	origin := originOf(env.Event, s.causeOf(env))
	if i := slices.IndexFunc(lines, func(l *Line) bool { return l.trigger.sameCause(origin) }); i >= 0 {
		return i
	}
	trigger := triggerOf(env.Event, origin.cause)
	return slices.IndexFunc(lines, func(l *Line) bool { return l.trigger.fits(trigger) })
}

// passLine moves on from the line that m is taking.
func (s *Script) passLine(m *sim.Machine) {
	if ending := s.lines[s.at].ending; ending != goesOn {
		s.finishing, s.until = m, ending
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
		origin := originOf(env.Event, s.causeOf(env))
		if t.sameCause(origin) || origin.typ == t.typ && t.fits(triggerOf(env.Event, origin.cause)) {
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
	if answer, ok := s.answers.take(questionOf(s.turnPlayedBy(q.Thread), q.Decision(0))); ok {
		return answer % q.N
	}
	return s.Then.Answer(w, q)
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

func (s *Script) causeOf(env core.Envelope) int {
	if env.Tag == nil {
		return 0
	}
	return s.turnAt(env.Tag.Step)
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
