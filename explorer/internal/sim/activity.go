package sim

import (
	"reflect"
	"slices"

	"github.com/pswb/pswb/internal/core"
)

// An activity counts what each machine does, for the report of who is stuck. It is the
// core.Observer behind a Recording in Full, and unlike that it goes on through all of a tail.
type activity struct {
	core.Observer // the one that it passes the news on to

	world    *World
	machines map[int]*history // by number
	known    map[actOfType]bool
	lastNews int // the last step with an act that was not known
}

// An actOfType is an act of any machine of one type.
type actOfType struct {
	act
	by *core.Type
}

// LastNews returns the last step in which a machine has done what none of its type had done before.
// It returns 0 unless the execution is being recorded in Full.
func (w *World) LastNews() int {
	if !w.telling() {
		return 0
	}
	return w.recording.activity.lastNews
}

// A history is what one machine has done.
type history struct {
	tallies []*tally // in the order of their first steps
	byAct   map[act]*tally
	request request
}

// A request is the last send of a machine's handlers. In a Call it is what the machine wants a reply to.
type request struct {
	event reflect.Type
	to    *core.Actor
}

// An act is something that a machine may do again and again.
type act struct {
	verb  verb
	event reflect.Type // nil for an entry
	state *core.State  // for handling, ignoring and entering
	why   core.DropReason
	own   bool // the event is a tick or a result, which no machine has sent
}

// A verb follows "keeps" in a report.
type verb string

const (
	handling  verb = "handling"
	ignoring  verb = "ignoring"
	entering  verb = "entering"
	receiving verb = "receiving"
	sending   verb = "sending"
	dropping  verb = "dropping"
)

// A tally counts one act. Its size does not grow with the steps that are not recorded.
type tally struct {
	act
	recorded []int // the steps, as long as those are recorded
	later    int   // how many times after that
	last     int   // the step

	rule *core.Rule  // that of the last time, if any
	to   *core.Actor // the receiver of the last send
}

// since returns the count from a step on, which is a recorded step or the first after those.
func (t *tally) since(step int) int {
	before, _ := slices.BinarySearch(t.recorded, step)
	return len(t.recorded) - before + t.later
}

func (y *activity) count(a *core.Actor, what act) *tally {
	h := y.machines[a.Num]
	if h == nil {
		h = &history{byAct: map[act]*tally{}}
		y.machines[a.Num] = h
	}
	t := h.byAct[what]
	if t == nil {
		t = &tally{act: what}
		h.byAct[what], h.tallies = t, append(h.tallies, t)
		if key := (actOfType{what, a.Type}); !y.known[key] {
			y.known[key], y.lastNews = true, y.world.Step
		}
	}
	t.last = y.world.Step
	if y.world.recording != nil {
		t.recorded = append(t.recorded, t.last)
	} else {
		t.later++
	}
	return t
}

// of returns the history of a machine, which may be empty.
func (y *activity) of(m *Machine) history {
	if h := y.machines[m.Num]; h != nil {
		return *h
	}
	return history{}
}

func isOwn(env core.Envelope) bool { return env.Tag != nil && env.Tag.Own }

func (y *activity) Began(a *core.Actor, kind core.TurnKind, r *core.Rule, env core.Envelope) {
	y.Observer.Began(a, kind, r, env)
	what := act{verb: handling, event: reflect.TypeOf(env.Event), state: a.Top(), own: isOwn(env)}
	switch {
	case kind == core.Entering:
		what.verb = entering
	case kind != core.Handling || r == nil:
		return
	case r.Kind == core.Ignore:
		what.verb = ignoring
	}
	y.count(a, what).rule = r
}

func (y *activity) Received(a *core.Actor, m core.Matcher, env core.Envelope) {
	y.Observer.Received(a, m, env)
	if _, endsAwait := env.Event.(core.Await); !endsAwait {
		y.count(a, act{verb: receiving, event: reflect.TypeOf(env.Event)})
	}
}

func (y *activity) Sent(from, to *core.Actor, env core.Envelope) {
	y.Observer.Sent(from, to, env)
	t := y.count(from, act{verb: sending, event: reflect.TypeOf(env.Event)})
	t.to = to
	if y.world.Current.Task == nil {
		y.machines[from.Num].request = request{t.event, to}
	}
}

// Dropped leaves out the ticks and results that go with their machine, since nobody has sent those.
func (y *activity) Dropped(a *core.Actor, env core.Envelope, why core.DropReason) {
	y.Observer.Dropped(a, env, why)
	if why != core.Ignored && !isOwn(env) {
		y.count(a, act{verb: dropping, event: reflect.TypeOf(env.Event), why: why})
	}
}
