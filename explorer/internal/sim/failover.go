package sim

import (
	"reflect"
	"slices"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/point"
)

// A service is the explorer's side of a supervised service. The same one stands
// for the nth service of every iteration, and so learns where its points lie.
type service struct {
	*core.Service
	ordinal int
	policy  core.Policy // after the settings have had their say
	armed   []armed
	region  [2]*armed // After and Until
	roles   []role    // by point number
	aimer   aimer

	up        bool
	failures  int
	wantsHere bool  // the point last offered is one of its own
	totals    []int // by point number: occurrences since the service started
}

// An armed point is one that the test or the settings name.
type armed struct {
	point.Point
	occurred bool // in any iteration
	on       bool // for an exact point: it may fire in this iteration
}

func (p *armed) exact() bool { return p.Nth > 0 || p.Step > 0 }

// A role says whether any armed point names a point, and whether one does without #n.
type role struct{ named, varied bool }

// A firing is a failover of this execution.
type firing struct {
	row int
	op  trace.Op
}

// supervise takes note of the new service whose stable address a is.
func (e *Engine) supervise(a *actor) {
	policy, ordinal := e.policyOf(a.Service), len(e.services)
	i := slices.IndexFunc(e.lessons, func(s *service) bool { return s.ordinal == ordinal && samePolicy(s.policy, policy) })
	if i < 0 {
		i = len(e.lessons)
		e.lessons = append(e.lessons, newService(ordinal, policy))
	}
	s := e.lessons[i]
	s.Service, s.failures, a.service = a.Service, 0, s
	clear(s.totals)
	e.services, e.offering = append(e.services, s), true
	if e.plan.Then == Search && !e.exhaustive {
		s.aimer.plan(s, e.rand)
	}
	s.beginEpoch(e)
}

func (e *Engine) policyOf(s *core.Service) core.Policy {
	p := core.Policy{Times: s.Times, At: s.At, After: s.After, Until: s.Until, Kind: s.Kind}
	if e.settings.FailoverKind != "" {
		p.Kind = e.settings.FailoverKind
	}
	switch asked := e.settings.Failover; {
	case slices.Equal(asked, []string{point.Off}):
		p.Times, p.At = 0, nil
		return p
	case len(asked) > 0:
		if e.points == nil {
			e.points, _ = point.ParseAll(asked) // the settings have been checked
		}
		p.At, p.Times = e.points, max(p.Times, 1)
	}
	if e.settings.FailoverTimes > 0 {
		p.Times = e.settings.FailoverTimes
	}
	return p
}

func samePolicy(a, b core.Policy) bool {
	same := func(p, q *point.Point) bool { return p == q || p != nil && q != nil && *p == *q }
	return a.Times == b.Times && a.Kind == b.Kind && slices.Equal(a.At, b.At) && same(a.After, b.After) && same(a.Until, b.Until)
}

func newService(ordinal int, policy core.Policy) *service {
	s := &service{ordinal: ordinal, policy: policy}
	s.aimer.anywhere = len(policy.At) == 0
	for _, p := range policy.At {
		if p.Name == point.Any {
			s.aimer.anywhere = true
		} else {
			s.armed = append(s.armed, armed{Point: p})
		}
	}
	for i, p := range [...]*point.Point{policy.After, policy.Until} {
		if p != nil {
			s.region[i] = &armed{Point: *p}
		}
	}
	return s
}

// beginEpoch is called whenever the service has a new root.
func (s *service) beginEpoch(e *Engine) {
	s.up = true
	s.grow(e)
	if e.plan.Then == Search && !e.exhaustive {
		s.aimer.aim(s, e.rand)
	}
}

func (s *service) endEpoch(whole bool) {
	if s.up {
		s.up = false
		s.aimer.learn(whole)
	}
}

// grow makes room for the points that the ledger has met since the last call.
func (s *service) grow(e *Engine) {
	for id := len(s.roles); id < len(e.ledger.names); id++ {
		var r role
		for _, p := range s.armed {
			if p.Name != "" && p.Name == e.ledger.names[id] {
				r.named, r.varied = true, r.varied || p.Nth == 0
			}
		}
		s.roles, s.totals = append(s.roles, r), append(s.totals, 0)
		s.aimer.grow()
	}
}

// mayFail reports whether the service can be killed now, whatever its points and count.
func (s *service) mayFail(e *Engine) bool { return s != nil && s.up && s.inRegion(e) && s.Up() }

// admits reports whether a schedule may kill the service now; wanted says that
// this is one of its points.
func (s *service) admits(e *Engine, op trace.Op, wanted bool) bool {
	return s.mayFail(e) && (!e.Confined || wanted && s.failures < s.policy.Times && slices.Contains(s.kinds(), op))
}

// wantsStep reports whether the service's points include the place between the last step and the next.
func (s *service) wantsStep(e *Engine) bool {
	return s != nil && (s.aimer.anywhere || slices.ContainsFunc(s.armed, func(p armed) bool { return p.Step == e.step+1 }))
}

var bothKinds = []trace.Op{trace.Terminate, trace.Crash}

func (s *service) kinds() []trace.Op {
	switch s.policy.Kind {
	case "terminate":
		return bothKinds[:1]
	case "crash":
		return bothKinds[1:]
	}
	return bothKinds
}

func (s *service) inRegion(e *Engine) bool {
	after, until := s.region[0], s.region[1]
	return (after == nil || e.passed(after)) && (until == nil || !e.passed(until))
}

// passed reports whether any machine has reached a bound of a region, or the next step is that bound.
func (e *Engine) passed(p *armed) bool {
	id, known := e.ledger.pointIDs[p.Name]
	passed := p.Step > 0 && e.step+1 >= p.Step || p.Step == 0 && known && e.ledger.occurrences[id] >= max(p.Nth, 1)
	p.occurred = p.occurred || passed
	return passed
}

// pass notes the armed points for which this is the moment, and returns an
// exact one that may fire, if there is one.
func (s *service) pass(now func(*armed) bool) (due *armed) {
	for i := range s.armed {
		if p := &s.armed[i]; now(p) {
			if p.occurred = true; p.exact() {
				due = p
			}
		}
	}
	return due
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

// Points returns the points that services have had armed in all executions so
// far, and those of them that occurred.
func (e *Engine) Points() (named, occurred []string) {
	for _, s := range e.lessons {
		all := slices.Clone(s.armed)
		for _, p := range s.region {
			if p != nil {
				all = append(all, *p)
			}
		}
		for _, p := range all {
			if named = append(named, p.String()); p.occurred {
				occurred = append(occurred, p.String())
			}
		}
	}
	return named, occurred
}
