package sim

import (
	"cmp"
	"slices"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/value"
)

// shown is how many queued events, and open obligations, a snapshot spells out.
const shown = 6

// snapshot adds the machines and monitors that the step has changed.
func (r *Recording) snapshot(s *story.Step) {
	changes := &r.world.changes
	for _, a := range changes.machines(&changes.snapshots) {
		if a.Num > 0 {
			s.Machines = append(s.Machines, snapshotOf(a))
		}
	}
	for i, m := range r.world.monitors.list {
		if !changes.snapshots.monitor(m) {
			continue
		}
		snap := story.Monitor{Index: i, Name: m.Type().Name, State: m.State().Name, Heat: string(m.State().Heat), Fields: value.Fields(m.Value())}
		for _, o := range m.Obligations() {
			if o.State == nil && len(snap.Open) < shown {
				snap.Open = append(snap.Open, o.Text())
			}
		}
		s.Monitors = append(s.Monitors, snap)
	}
}

func snapshotOf(a *Machine) story.Machine {
	m := story.Machine{Actor: a.Num, Status: statusOf(a), Queued: a.Inbox.Len()}
	queued := a.Inbox.All()
	if a.Service != nil {
		held := a.Service.Held()
		queued, m.Queued = slices.Values(held), len(held)
	} else if a.Type != core.BodyType {
		m.Fields = value.Fields(a.Value)
		for _, s := range a.Stack() {
			m.States = append(m.States, s.Name)
		}
	}
	for env := range queued {
		if len(m.Inbox) == shown {
			return m
		}
		m.Inbox = append(m.Inbox, value.Event(env.Event))
	}
	m.Queued = len(m.Inbox)
	return m
}

func statusOf(a *Machine) story.Status {
	switch {
	case a.Killed():
		return story.Crashed
	case a.Halted():
		return story.Halted
	case a.awaits != nil:
		return story.Waiting
	case a.Running() != nil:
		return story.Running
	case a.Terminating() || a.Service != nil && !a.Service.Up():
		return story.Terminating
	case a.slot >= 0:
		return story.Ready
	}
	return story.Idle
}

// Story tells the last execution, which was recorded in Full.
func (r *Recording) Story() *story.Story {
	x := &r.world.Execution
	s := &story.Story{Actors: r.actors, Steps: r.steps, Stuck: r.stuck, Cycle: x.Cycle, Omitted: x.Steps - len(r.steps)}
	if r.tail <= len(r.steps) {
		s.Tail = r.tail
	}
	for i := range s.Steps {
		step, f := &s.Steps[i], &r.frames[i]
		step.Action, step.Actor, step.Text, step.Event = f.action, f.actor.Num, f.text(), f.eventName()
		step.Target, step.Cause, step.Site = number(cmp.Or(f.reached, f.to)), f.cause, f.where()
		step.Awaited = f.awaited
		if f.state != nil && f.actor.Type != core.BodyType {
			step.State = f.state.Name
		}
		if f.action == story.Terminate || f.action == story.Crash {
			step.Point = f.name
		}
	}
	if x.Violation != nil {
		s.Violation = new(*x.Violation)
		s.Violation.Step = min(cmp.Or(x.Violation.Step, x.Steps), len(s.Steps))
		if r.stuck != nil && r.request > 0 {
			s.Violation.PointAt(s.Steps[r.request-1].Site, r.request)
		}
	}
	return s
}
