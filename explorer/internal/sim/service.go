package sim

import (
	"slices"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/core"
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
