package sim

import (
	"reflect"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/internal/counting"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/aim"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/core"
)

// failovers asks the source about each failover point that is reached, and kills services.
// A point is a coverage row that has a name: see coverage.Row.Point.
type failovers struct {
	world   *World
	points  aim.Points
	pointOf []aim.ID       // by row; several rows can share a point
	scopes  [][]*aim.Scope // of the services of all executions so far, by ordinal
	steps   []int          // the N of each step:N that a service names
	naming  []*Service     // those whose At names a point
	asking  bool           // there is a service, or the plan names a point

	qualified qualifiedPoints
}

func (f *failovers) reset() {
	f.points.Reset()
	f.steps, f.naming = f.steps[:0], f.naming[:0]
	f.asking = len(f.world.plan.Points) > 0
	f.qualified.named = f.qualified.named[:0]
	for _, name := range f.world.plan.Points {
		f.qualified.name(name)
	}
}

// reach notes that m is at the point of a row, and reports whether a failover has come there.
func (f *failovers) reach(m *Machine, row counting.Row) bool {
	if int(row) >= len(f.pointOf) {
		f.numberUpTo(row)
	}
	f.points.Reach(f.pointOf[row])
	return f.asking && (f.ask(m, row, f.pointOf[row]) || len(f.qualified.named) > 0 && f.reachQualified(m, row))
}

func (f *failovers) numberUpTo(row counting.Row) {
	for next := counting.Row(len(f.pointOf)); next <= row; next++ {
		f.pointOf = append(f.pointOf, f.points.Number(f.world.counter.At(next).Point()))
	}
}

func (f *failovers) ask(m *Machine, row counting.Row, id aim.ID) bool {
	w := f.world
	w.Concerned = w.Concerned[:0]
	for in := m.Within(); in != nil; in = in.Address.Within() {
		w.Concerned = append(w.Concerned, in.Address.Host.(*Machine).Supervised)
	}
	slices.Reverse(w.Concerned)
	inside := len(w.Concerned) > 0
	if !inside {
		w.Concerned = append(w.Concerned, f.naming...)
	}
	for _, s := range w.Concerned {
		s.Chance = s.Scope.AtPoint(id, inside)
	}
	name := f.points.Name(id)
	if w.footprints != nil {
		w.footprints.reaches(name)
	}
	failover := w.source.AtPoint(w, name)
	if failover.Service == nil {
		return false
	}
	if w.recording != nil && w.counter.At(row).Kind == coverage.Event {
		w.recording.eventNotTaken()
	}
	f.kill(failover, row, name)
	return true
}

// beforeHandling is reach for an event that is about to be handled. Where an
// inherited or an interface rule takes it, the point may also be named by the
// current state and the event's own type.
func (f *failovers) beforeHandling(m *Machine, r *core.Rule, event any) bool {
	counter := f.world.counter
	if f.reach(m, counter.RuleRow(&m.Actor, r)) {
		return true
	}
	if len(f.qualified.named) == 0 || r.State == m.Top() && r.EventType.Kind() != reflect.Interface {
		return false
	}
	inherited := counter.Inherited(&m.Actor, event)
	if !f.isNamed(&inherited) {
		return false
	}
	row := counter.InheritedRow(inherited, r)
	counter.Hit(row)
	return f.reach(m, row)
}

// isNamed reports whether a service or the plan names the point of r.
func (f *failovers) isNamed(r *coverage.Row) bool {
	return slices.ContainsFunc(f.qualified.named, func(name string) bool {
		plain := r.Point()
		// Spelling out the qualified names is slow, and only a name with more dots can be one.
		return name == plain || strings.Count(name, ".") > strings.Count(plain, ".") && slices.Contains(r.Points(), name)
	})
}

// betweenSteps is a failover at no named point.
func (f *failovers) betweenSteps(failover Failover) {
	s := failover.Service
	f.kill(failover, f.world.counter.StepRow(s.Scope.StepName(s.Chance)), point.Any)
}

// kill is the step that kills a service.
func (f *failovers) kill(failover Failover, row counting.Row, label string) {
	w, s := f.world, failover.Service
	w.counter.Failover(row, failover.Kind)
	s.Failovers++
	s.Running = false
	w.begin(trace.Decision{Op: failover.Op(), Machine: int32(s.Address.Num), Label: label})
	w.callHook()
	s.Failover(failover.Kind == point.Crash)
}
