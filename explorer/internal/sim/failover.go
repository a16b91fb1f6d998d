package sim

import (
	"reflect"
	"slices"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
)

// A firing is a failover of this execution.
type firing struct {
	row int
	op  trace.Op
}

// reach notes that a is at the point of a row, and reports whether a failover has come there.
func (e *Engine) reach(a *actor, row int) bool {
	e.ledger.occurrences[e.ledger.pointOf[row]]++
	return e.offering && e.offer(a, row)
}

// offer is a chance for a failover at the point of a row, which a has reached.
// It reports whether one has happened.
func (e *Engine) offer(a *actor, row int) bool {
	id, name := e.ledger.pointOf[row], e.ledger.pointName(row)
	e.Reached = e.Reached || name == e.plan.Until && e.guide == nil
	var victim *service
	var op trace.Op
	for _, s := range e.services {
		inside := s.Contains(&a.Actor)
		if id >= len(s.roles) {
			s.grow(e)
		}
		role := s.roles[id]
		var due *armed
		if role.named && (inside || a.Within() == nil) {
			s.totals[id]++
			due = s.pass(func(p *armed) bool { return p.Name == name && (p.Nth == 0 || p.Nth == s.totals[id]) })
			inside = true
		}
		eligible := role.varied || s.aimer.anywhere && a.Within() != nil
		if s.wantsHere = inside && (eligible || due != nil); inside && victim == nil {
			if op = e.judge(s, id, eligible, due); op.IsFailover() {
				victim = s
			}
		}
	}
	if victim != nil {
		e.failover(victim, op, row)
		return true
	}
	return e.guide != nil && e.followAt(row)
}

// offerHandle is offer for an event that is about to be handled. Where an
// inherited or an interface rule takes it, the point may also be named by the
// current state and the event's own type.
func (e *Engine) offerHandle(a *actor, r *core.Rule, event any) bool {
	if e.reach(a, a.rows.rules+r.Index) {
		return true
	}
	if !e.offering || r.State == a.Top() && r.EventType.Kind() != reflect.Interface {
		return false
	}
	alias := a.rows.row(coverage.Event, a.Top().Name, core.EventName(event))
	alias.Rule = coverage.Inherited
	if !e.names(&alias) {
		return false
	}
	row := e.ledger.find(alias)
	e.ledger.rows[row].File, e.ledger.rows[row].Line = r.Site.File, r.Site.Line
	e.ledger.hit(row)
	return e.reach(a, row)
}

// names reports whether a service, the schedule or the plan names the point of r.
func (e *Engine) names(r *coverage.Row) bool {
	name := ""
	is := func(text string) bool {
		if text != "" && name == "" {
			name = r.Point()
		}
		return text != "" && text == name
	}
	for _, s := range e.services {
		if slices.ContainsFunc(s.armed, func(p armed) bool { return is(p.Name) }) ||
			slices.ContainsFunc(s.region[:], func(p *armed) bool { return p != nil && is(p.Name) }) {
			return true
		}
	}
	g := e.guide
	return is(e.plan.Until) || g != nil && (!g.atEnd() && is(g.steps[g.at].Label) || g.late != nil && is(g.late.Label))
}

// offerBetweenSteps is a chance for a failover at no named point.
func (e *Engine) offerBetweenSteps() bool {
	for _, s := range e.services {
		var due *armed
		if len(s.armed) > 0 {
			due = s.pass(func(p *armed) bool { return p.Step == e.step+1 })
		}
		if op := e.judge(s, anyStep, s.aimer.anywhere, due); op.IsFailover() {
			name := betweenSteps
			if due != nil {
				name = due.String()
			}
			e.failover(s, op, e.ledger.step(name))
			return true
		}
	}
	return e.over
}

// judge decides whether a search kills s at the point with the given number. It
// returns the kind of failover, or trace.Run for none.
func (e *Engine) judge(s *service, id int, eligible bool, due *armed) trace.Op {
	if e.policy != Search || e.guide != nil || e.step >= e.settings.MaxSteps || !s.up || !eligible && due == nil || !s.inRegion(e) {
		return trace.Run
	}
	kinds := s.kinds()
	allowed := s.failures < s.policy.Times
	e.Branched = e.Branched || allowed
	if e.exhaustive {
		if allowed && s.Up() {
			if pick := e.consult(len(kinds) + 1); pick > 0 {
				return kinds[pick-1]
			}
		}
		return trace.Run
	}
	if aimed := eligible && s.aimer.count(id); allowed && (aimed || due != nil && due.on) && s.Up() {
		return s.aimer.kind(id, kinds, e.rand)
	}
	return trace.Run
}

// failover is the step that kills a service.
func (e *Engine) failover(s *service, op trace.Op, row int) {
	r := &e.ledger.rows[row]
	label := e.ledger.pointName(row)
	if r.Kind == coverage.Step {
		label = betweenSteps
		r.Hits++
	} else if r.Failovers() == 0 && r.CountedPoint() {
		e.ledger.fresh = append(e.ledger.fresh, row)
	}
	if op == trace.Crash {
		r.Crashes++
	} else {
		r.Terminates++
	}
	e.fired = append(e.fired, firing{row, op})
	e.lasso.spoil()
	e.forced.spoilt = true
	s.failures++
	s.endEpoch(false)

	if e.rec != nil && r.Kind != coverage.Step {
		e.rec.interrupted(r.Kind)
	}
	e.begin(trace.Decision{Op: op, Machine: int32(s.Address.Num), Label: label})
	e.resumed()
	s.Failover(op == trace.Crash)
}

// Blame counts the failovers of the last execution as having led to a violation.
func (e *Engine) Blame() {
	for i, f := range e.fired {
		switch r := &e.ledger.rows[f.row]; {
		case slices.Contains(e.fired[:i], f):
		case f.op == trace.Crash:
			r.FailedCrashes++
		default:
			r.FailedTerminates++
		}
	}
}
