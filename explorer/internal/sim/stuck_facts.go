package sim

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

const (
	factsShown  = 3 // of one kind for one machine; one more is shown rather than counted
	eventsShown = 3 // An idle machine that can handle more kinds of event is waiting for none in particular.
)

var awaitType = reflect.TypeFor[core.Await]()

func fact(kind story.FactKind, at callers.Site, format string, args ...any) story.Fact {
	return story.Fact{Kind: kind, Text: fmt.Sprintf(format, args...), File: at.File, Line: at.Line}
}

// withStep adds a step to a fact, unless it is none of those that the story tells.
func (s *survey) withStep(f story.Fact, words string, step int) story.Fact {
	if step >= 1 && step <= len(s.frames) {
		f.Text, f.Step = fmt.Sprintf("%s, %s step %d", f.Text, words, step), step
	}
	return f
}

// hotMonitor returns the fields of the monitor whose hot state is overdue. Unlike an Expect, a state does not say what is owed.
func (s *survey) hotMonitor() string {
	o := s.world.overdue
	if o == nil || o.State == nil || len(value.Fields(o.Monitor.Value())) == 0 {
		return ""
	}
	return value.Event(reflect.Indirect(reflect.ValueOf(o.Monitor.Value())).Interface())
}

func (s *survey) describe(m *Machine) story.StuckMachine {
	d := story.StuckMachine{Name: m.String(), Status: s.status(m)}
	if top := m.Top(); top != nil && m.Type != core.BodyType {
		d.State = top.Name
	}
	kinds := [][]story.Fact{s.wait(m, d.Status), s.queued(m, d.Status), s.losses(m), s.lapses(m), s.habits(m), s.timers(m), s.succession(m), s.lastStep(m)}
	for _, facts := range kinds {
		if more := len(facts) - factsShown; more > 1 {
			facts = append(facts[:factsShown], fact(facts[factsShown].Kind, callers.Site{}, "and %d more like these", more))
		}
		d.Facts = append(d.Facts, facts...)
	}
	return d
}

// status does not depend on the step at which a tail happens to end: a machine that
// keeps working is Busy, whether it is between two events or waits for a moment.
func (s *survey) status(m *Machine) story.Status {
	switch status := statusOf(m); {
	case m.Halted():
		return status
	case m.Service != nil && m.Service.Restarting():
		return story.Down
	case status == story.Terminating:
		return status
	case m.slot >= 0 || m.Since > s.late || m.Tasks.Len() > 0 && status != story.Waiting:
		return story.Busy
	default:
		return status
	}
}

// wait says what the machine is parked in.
func (s *survey) wait(m *Machine, status story.Status) []story.Fact {
	switch {
	case (status == story.Down || status == story.Terminating) && !m.Childless():
		return []story.Fact{fact(story.Waits, callers.Site{}, "waits for the machines beneath it to halt")}
	case status == story.Idle && m.Top() != nil:
		return idleness(m)
	case status == story.Busy && m.awaits != nil && m.awaits.Type() != awaitType && !s.keepsWorking(m):
		// It is woken again and again by events that its condition refuses.
	case status != story.Waiting:
		return nil
	}
	at := s.waits[m].Site()
	if m.Since > len(s.frames) && m.Type != core.BodyType {
		at = m.Running().Where(m.Top()) // The call itself was not recorded.
	} else if m.Since > len(s.frames) {
		at = callers.Site{}
	}
	return []story.Fact{s.withStep(fact(story.Waits, at, "%s", s.awaited(m)), "since", m.Since)}
}

// idleness names the few events that could move an idle machine on, if it has no timer to do that.
func idleness(m *Machine) []story.Fact {
	for range m.timers.All() {
		return nil
	}
	var events []string
	for _, r := range m.Type.Rules {
		if actsOn(m, r) {
			events = append(events, r.EventName)
		}
	}
	switch {
	case len(events) == 0:
		return []story.Fact{fact(story.Handles, m.Top().Site, "handles no event there")}
	case len(events) > eventsShown:
		return nil
	}
	return []story.Fact{fact(story.Handles, m.Top().Site, "waits for %s, and has no timer", strings.Join(events, " or "))}
}

// actsOn reports whether r is in force in the machine's state, and does something with an event other than Terminate.
func actsOn(m *Machine, r *core.Rule) bool {
	if r.Kind == core.Defer || r.Kind == core.Ignore {
		return false
	}
	if r.EventType.Kind() == reflect.Interface {
		return r.State == m.Type.Always || slices.Contains(m.Stack(), r.State)
	}
	event := reflect.Zero(r.EventType).Interface()
	return !core.IsTerminate(event) && core.RuleFor(&m.Actor, event) == r
}

func (s *survey) awaited(m *Machine) string {
	if event := m.awaits.Type(); event != awaitType {
		return "waits in Receive for " + m.NameOf(event, m.Inbox.Types()...)
	}
	for t := range m.Tasks.All() {
		if t.work.Awaited && !t.work.Limit.IsStopped() {
			return "waits in Await for a task that has not returned"
		}
	}
	if r := s.activity.of(m).request; r.event != nil {
		return fmt.Sprintf("waits in Call for the reply of %v to %s", r.to, m.NameOf(r.event))
	}
	return "waits in Await"
}

// A backlog is the queued events of one type.
type backlog struct {
	first core.Envelope
	count int
}

func backlogsOf(m *Machine) []backlog {
	queued := m.Inbox.All()
	if m.Service != nil {
		queued = slices.Values(m.Service.Held())
	}
	var backlogs []backlog
	for env := range queued {
		i := slices.IndexFunc(backlogs, func(b backlog) bool { return core.TypeIDOf(b.first.Event) == core.TypeIDOf(env.Event) })
		if i < 0 {
			i, backlogs = len(backlogs), append(backlogs, backlog{first: env})
		}
		backlogs[i].count++
	}
	return backlogs
}

// queued says which events stay in the inbox, and why. It leaves out those that only wait for a Busy machine's next turn.
func (s *survey) queued(m *Machine, status story.Status) []story.Fact {
	var facts []story.Fact
	backlogs, types := backlogsOf(m), m.Inbox.Types()
	for _, b := range backlogs {
		event, sent := b.first.Event, 0
		if tag := b.first.Tag; tag != nil && !tag.Own {
			sent = tag.Step
		}
		events := fmt.Sprint(b.count, " ", m.NameOf(reflect.TypeOf(event), types...))
		var f story.Fact
		switch rule := core.RuleFor(&m.Actor, event); {
		case status == story.Waiting && m.awaits.Matches(event):
			f = fact(story.Queued, callers.Site{}, "has %s queued that its condition refuses", events)
		case rule != nil && rule.Kind == core.Defer && status != story.Waiting:
			f = fact(story.Defers, rule.Site, "defers %s", events)
		case status != story.Busy || sent > 0:
			f = fact(story.Queued, callers.Site{}, "has %s queued", events)
		default:
			continue
		}
		words := "sent in"
		if b.count > 1 {
			words = "the first sent in"
		}
		facts = append(facts, s.withStep(f, words, sent))
	}
	return facts
}

// losses says which events the machine has ignored or dropped since the obligation opened, the latest first.
func (s *survey) losses(m *Machine) []story.Fact {
	tallies := slices.Clone(s.activity.of(m).tallies)
	slices.SortStableFunc(tallies, func(a, b *tally) int { return cmp.Compare(b.last, a.last) })
	var facts []story.Fact
	for _, t := range tallies {
		if !s.isLoss(t) {
			continue
		}
		n := t.since(s.since)
		events, words := fmt.Sprint(n, " ", m.NameOf(t.event)), "in"
		if n > 1 {
			words = "the last in"
		}
		f := fact(story.Dropped, callers.Site{}, "never got %s (%s)", events, t.why)
		if t.verb == ignoring && s.repeats(t) {
			f = fact(story.Ignored, t.rule.Site, "keeps ignoring %s in %s, %d times", m.NameOf(t.event), t.state.Name, n)
		} else if t.verb == ignoring {
			f = fact(story.Ignored, t.rule.Site, "ignored %s in %s", events, t.state.Name)
		}
		facts = append(facts, s.withStep(f, words, t.last))
	}
	return facts
}

func (s *survey) repeats(t *tally) bool { return t.last > s.late && t.later > 1 }

func (s *survey) isLoss(t *tally) bool {
	return (t.verb == ignoring || t.verb == dropping) && t.since(s.since) > 0
}

func (s *survey) isHabit(t *tally) bool {
	return t.verb != ignoring && t.verb != dropping && s.repeats(t)
}

func (s *survey) keepsWorking(m *Machine) bool {
	return slices.ContainsFunc(s.activity.of(m).tallies, s.isHabit)
}

// habits says what the machine keeps doing, the most frequent first.
func (s *survey) habits(m *Machine) []story.Fact {
	tallies := slices.DeleteFunc(slices.Clone(s.activity.of(m).tallies), func(t *tally) bool { return !s.isHabit(t) })
	slices.SortStableFunc(tallies, func(a, b *tally) int { return cmp.Compare(b.later, a.later) })
	var facts []story.Fact
	for _, t := range tallies {
		var what string
		var at callers.Site
		switch t.verb {
		case entering:
			what, at = t.state.Name, t.rule.Where(t.state)
		case handling:
			what, at = m.NameOf(t.event)+" in "+t.state.Name, t.rule.Where(t.state)
		case sending:
			what = fmt.Sprintf("%s, last to %v", m.NameOf(t.event), t.to)
		default:
			what = m.NameOf(t.event)
		}
		facts = append(facts, fact(story.Repeats, at, "keeps %s %s", t.verb, what))
	}
	return facts
}

// lapses says what a machine that keeps working has sent since the obligation opened, and sends no more, the latest first.
func (s *survey) lapses(m *Machine) []story.Fact {
	if !s.keepsWorking(m) {
		return nil
	}
	tallies := slices.Clone(s.activity.of(m).tallies)
	slices.SortStableFunc(tallies, func(a, b *tally) int { return cmp.Compare(b.last, a.last) })
	var facts []story.Fact
	for _, t := range tallies {
		if t.verb == sending && t.later == 0 && t.since(s.since) > 0 {
			facts = append(facts, s.withStep(fact(story.Lapsed, callers.Site{}, "no longer sends %s", m.NameOf(t.event)), "last in", t.last))
		}
	}
	return facts
}

// timers describes the armed timers, the oldest first. It leaves out those whose ticks the machine
// keeps taking, since it is chance whether one of those is armed when the tail ends.
func (s *survey) timers(m *Machine) []story.Fact {
	var facts []story.Fact
	for t := range m.timers.All() {
		event := reflect.TypeOf(t.Event)
		keepsTaking := func(y *tally) bool { return y.event == event && y.verb != sending && s.repeats(y) }
		if slices.ContainsFunc(s.activity.of(m).tallies, keepsTaking) {
			continue
		}
		var at callers.Site
		if t.Tag.Origin != nil {
			at = t.Tag.Origin.Site()
		}
		switch {
		case event == awaitType || t.limits != nil:
			facts = append(facts, fact(story.Armed, at, "has a time limit of %v", t.Delay))
		case t.Repeats:
			facts = append(facts, fact(story.Armed, at, "has a timer for %s every %v", m.NameOf(event), t.Delay))
		default:
			facts = append(facts, fact(story.Armed, at, "has a timer of %v for %s", t.Delay, m.NameOf(event)))
		}
	}
	return facts
}

// succession says whose place the machine has taken after a failover, or that nobody has taken its own.
func (s *survey) succession(m *Machine) []story.Fact {
	if before := s.predecessor(m).machine; before != nil {
		return []story.Fact{fact(story.Replaces, callers.Site{}, "is new since the failover that ended %v", before)}
	}
	if s.endedByFailover(m) && s.youngest[roleOf(m)] == m {
		return []story.Fact{fact(story.Unreplaced, callers.Site{}, "has no successor: its service has created no %s since", m.Type.Name)}
	}
	return nil
}

// lastStep says what the machine did last for the obligation, or else last of all.
// For one that keeps working that would only be where the recording stops.
func (s *survey) lastStep(m *Machine) []story.Fact {
	words, n := "last step", s.last[m.Num]
	involved, ranOn := s.lastInvolved[m.Num], m.Since > len(s.frames)
	switch {
	case n == 0 || s.keepsWorking(m) || ranOn && involved == 0:
		return nil
	case ranOn:
		words, n = "last step shown", involved
	case involved > 0:
		n = involved
	}
	if n != s.last[m.Num] {
		words += " for this"
	}
	f := &s.frames[n-1]
	last := fact(story.Last, f.where(), "%s: %d %s", words, n, f.text())
	last.Step = n
	return []story.Fact{last}
}
