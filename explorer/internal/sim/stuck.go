package sim

import (
	"cmp"
	"slices"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// This file chooses the machines for the report of who is stuck, and stuck_facts.go describes each.

const (
	stuckShown = 6 // machines
	goneShown  = 2 // of those, the most that have halted or crashed
	alikeShown = 3 // and the most that have the same type, state and status
	typesShown = 3 // of each crowd of others
)

// A survey looks at a world that has just been found to get nowhere, before its handlers are unwound.
type survey struct {
	*Recording
	since int // the first step whose ignored and dropped events count
	// late is the middle of the tail or of the cycle's laps. What still happens after it keeps happening.
	late int
	// By a machine's number: its last recorded step, and the last of those that follow from the obligation.
	last, lastInvolved []int
	failovers          []int // their steps
	// ended holds, for each role, the involved machine that a failover has ended last.
	ended map[role]casualty
	// youngest holds the last machine to be created in each role.
	youngest map[role]*Machine
}

// findStuck returns who is stuck, or nil if the execution has ended in some other way.
func (r *Recording) findStuck() *story.Stuck {
	w := r.world
	if w.Violation == nil || w.Violation.Kind != violation.Liveness && !w.Ended {
		return nil
	}
	s := survey{Recording: r, late: w.Step}
	if !w.Ended {
		s.late = (len(r.frames) + w.Step) / 2
	}
	s.follow(s.origins())
	s.dismissTickers()
	s.findRoles()
	return s.report()
}

// origins returns the steps that the wait stems from, and sets since.
func (s *survey) origins() []int {
	w := s.world
	var waiters []int
	for _, waiter := range w.Violation.Waiters {
		waiters = append(waiters, waiter.Actor)
	}
	if w.overdue != nil && w.overdue == w.waits.body {
		waiters = append(waiters, w.Machines[0].Num)
	}
	if len(waiters) > 0 {
		s.since = 1 // What a machine waits for may have been thrown away before it began to wait.
		return s.lastWoken(waiters)
	}
	opened := w.Violation.Step
	if w.overdue != nil {
		opened = cmp.Or(w.overdue.Since, opened)
	}
	s.since = min(max(opened, 1), len(s.frames)+1)
	if w.overdue != nil && w.overdue.State != nil {
		if requests := s.unanswered(opened); len(requests) > 0 {
			if oldest := slices.Min(requests); oldest > opened {
				s.request = oldest
			}
			return requests
		}
	}
	return []int{opened, w.Violation.Step}
}

// unanswered returns the steps, from first on, that send the same type of event as first does, and whose
// senders have taken no event since. A monitor may stay hot for many requests, of which the first is long done.
func (s *survey) unanswered(first int) []int {
	if first < 1 || first > len(s.frames) || s.frames[first-1].action != story.Send {
		return nil
	}
	request := core.TypeIDOf(s.frames[first-1].event)
	var steps []int
	answered := map[int]bool{}
	for n := len(s.frames); n >= first; n-- {
		f := &s.frames[n-1]
		ranOn := s.world.Machines[f.actor.Num-1].Since > len(s.frames)
		switch {
		case f.action.TakesEvent() || ranOn:
			answered[f.actor.Num] = true
		case f.action == story.Send && core.TypeIDOf(f.event) == request && !answered[f.actor.Num]:
			steps = append(steps, n)
		}
	}
	return steps
}

// lastWoken returns the step in which each of the machines last began a turn or received an event.
func (s *survey) lastWoken(machines []int) []int {
	woken := make([]int, len(s.world.Machines)+1)
	for i := range s.frames {
		f := &s.frames[i]
		if f.action == story.Start || f.action.TakesEvent() {
			woken[f.actor.Num] = i + 1
		}
	}
	steps := make([]int, len(machines))
	for i, m := range machines {
		steps[i] = woken[m]
	}
	return steps
}

// follow finds the steps that follow from the origins: the rest of their handlers, what
// comes of the events, machines, tasks and timers that those have made, and so on.
func (s *survey) follow(origins []int) {
	type thread struct {
		machine int
		task    int32
	}
	follows, working := make([]bool, len(s.frames)+1), map[thread]bool{}
	for _, n := range origins {
		if n >= 1 && n <= len(s.frames) {
			follows[n] = true
		}
	}
	s.last, s.lastInvolved = make([]int, len(s.world.Machines)+1), make([]int, len(s.world.Machines)+1)
	for i := range s.frames {
		f, n := &s.frames[i], i+1
		t := thread{f.actor.Num, f.task}
		follows[n] = follows[n] || f.cause < n && follows[f.cause] || f.goesOn() && working[t]
		if f.action == story.Fire {
			continue // A timer fires beside whatever its machine is doing.
		}
		working[t] = follows[n]
		if f.action == story.Wait || f.action == story.LoseTask || s.ignoresTick(f) {
			continue // The step before says more.
		}
		s.last[t.machine] = n
		if follows[n] {
			s.lastInvolved[t.machine] = n
		}
	}
	// A machine with no entry handler takes no step until its first event.
	for i, born := range s.born {
		if s.last[i+1] == 0 && born < len(follows) && follows[born] {
			s.lastInvolved[i+1] = born
		}
	}
}

// dismissTickers forgets the steps of the machines that have only started, and ignore their ticks for ever.
func (s *survey) dismissTickers() {
	for _, m := range s.world.Machines {
		last := s.last[m.Num]
		if last > 0 && s.frames[last-1].action == story.Start && slices.ContainsFunc(s.activity.of(m).tallies, s.isIdleTicking) {
			s.last[m.Num], s.lastInvolved[m.Num] = 0, 0
		}
	}
}

func (s *survey) isIdleTicking(t *tally) bool { return t.verb == ignoring && t.own && s.repeats(t) }

func (s *survey) ignoresTick(f *frame) bool {
	return f.action == story.Ignore && f.cause >= 1 && f.cause <= len(s.frames) && s.frames[f.cause-1].action == story.Fire
}

// goesOn reports whether the step carries on what its thread did before, with no new event from the inbox.
func (f *frame) goesOn() bool {
	raised := f.action == story.Handle && f.cause == 0 && !core.IsTerminate(f.event)
	return f.action.InHandler() || f.action == story.Enter || f.action == story.Exit || raised
}

// A relevance says how likely a machine is to show what has gone wrong.
type relevance int

const (
	bystander relevance = iota
	active              // It keeps working, or throws events away, but for all we know on other business.
	finished            // It has taken a step for the obligation, and has then halted of its own accord.
	involved            // It has taken a step for the obligation, has replaced one that did, or is missed.
	blocked             // It waits, or holds events back.
	suspect             // It is involved, and it waits, holds or loses events, has stopped sending some, or was lost in a failover.
)

// A candidate is a machine that the report may describe.
type candidate struct {
	story.StuckMachine
	machine   *Machine
	relevance relevance
	step      int // the later, the nearer it is to where the work has stopped
}

func (s *survey) candidate(m *Machine) candidate {
	c := candidate{StuckMachine: s.describe(m), machine: m, step: max(s.lastInvolved[m.Num], s.predecessor(m).step)}
	has := func(kinds ...story.FactKind) bool {
		return slices.ContainsFunc(c.Facts, func(f story.Fact) bool { return slices.Contains(kinds, f.Kind) })
	}
	holds, loses := has(story.Waits, story.Defers, story.Queued), s.loses(m)
	done := m.Halted() && !s.endedByFailover(m) && !has(story.Dropped)
	switch {
	case done && m.Type == core.BodyType:
		c.relevance = bystander // A body that has started the work and returned is not stuck.
	case done && c.step > 0:
		c.relevance = finished
	case c.step > 0 && (holds || loses || has(story.Unreplaced, story.Lapsed)):
		c.relevance = suspect
	case holds:
		c.relevance = blocked
	case c.step > 0 || has(story.Dropped, story.Unreplaced):
		c.relevance = involved
	case loses || c.Status == story.Busy:
		c.relevance = active
	}
	return c
}

// loses reports whether the machine has ignored or dropped events, other than the ticks that it ignores all the time.
func (s *survey) loses(m *Machine) bool {
	return slices.ContainsFunc(s.activity.of(m).tallies, func(t *tally) bool {
		return s.isLoss(t) && !s.isIdleTicking(t)
	})
}

func (s *survey) report() *story.Stuck {
	var candidates []candidate
	for _, m := range s.world.Machines {
		if m.Service == nil || !m.Service.Up() {
			candidates = append(candidates, s.candidate(m))
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.relevance, a.relevance), cmp.Compare(b.step, a.step))
	})
	stuck := &story.Stuck{Since: s.since, Monitor: s.hotMonitor(), Machines: []story.StuckMachine{}}
	var chosen []candidate
	for _, c := range candidates {
		m := c.machine
		switch {
		case c.relevance > bystander && c.fitsBeside(chosen):
			chosen = append(chosen, c)
			stuck.Machines = append(stuck.Machines, c.StuckMachine)
		case m.Service != nil:
			stuck.Others = joinCrowd(stuck.Others, c.Status, m.Name)
		case m.Type != core.BodyType || !m.Halted():
			stuck.Others = joinCrowd(stuck.Others, c.Status, m.Type.Name)
		}
	}
	return stuck
}

// fitsBeside reports whether a report that describes the chosen machines has room for c.
func (c candidate) fitsBeside(chosen []candidate) bool {
	gone, alike := 0, 0
	for _, other := range chosen {
		if other.machine.Halted() && c.machine.Halted() {
			gone++
		}
		if other.machine.Type == c.machine.Type && other.State == c.State && other.Status == c.Status {
			alike++
		}
	}
	return len(chosen) < stuckShown && gone < goneShown && alike < alikeShown
}

func joinCrowd(crowds []story.Crowd, status story.Status, typeName string) []story.Crowd {
	i := slices.IndexFunc(crowds, func(c story.Crowd) bool { return c.Status == status })
	if i < 0 {
		i, crowds = len(crowds), append(crowds, story.Crowd{Status: status})
	}
	c := &crowds[i]
	c.Count++
	switch {
	case slices.Contains(c.Types, typeName):
	case len(c.Types) < typesShown:
		c.Types = append(c.Types, typeName)
	case len(c.Types) == typesShown:
		c.Types = append(c.Types, "…")
	}
	return crowds
}
