package aim

import (
	"slices"

	"github.com/pswb/pswb/failover/point"
)

// A Policy holds the options of one service, after the settings have had their say.
type Policy struct {
	Times        int
	At           []point.Point // empty for anywhere
	After, Until *point.Point
	Kind         point.Kind
}

// Equal reports whether two policies allow the same failovers.
func (p Policy) Equal(q Policy) bool {
	same := func(a, b *point.Point) bool { return a == b || a != nil && b != nil && *a == *b }
	return p.Times == q.Times && p.Kind == q.Kind && slices.Equal(p.At, q.At) && same(p.After, q.After) && same(p.Until, q.Until)
}

var bothKinds = []point.Kind{point.Terminate, point.Crash}

// Kinds returns the kinds of failover that the policy allows.
func (p *Policy) Kinds() []point.Kind {
	if i := slices.Index(bothKinds, p.Kind); i >= 0 {
		return bothKinds[i : i+1]
	}
	return bothKinds
}

// A Scope says where one service may be killed. It serves the same service in every
// iteration, and remembers which of the policy's points have ever occurred.
type Scope struct {
	Policy
	// Ordinal says how many services were started before this one in an iteration.
	Ordinal int

	points       *Points
	anywhere     bool
	named        []namedPoint // those of At, other than "any"
	bounds       []namedPoint // After and Until, where set
	after, until ID           // the numbers of those, once known
	byID         []pointInScope
}

type namedPoint struct {
	point.Point
	occurred bool // in any iteration
}

// A pointInScope is what a Scope knows of one numbered point.
type pointInScope struct {
	named   bool // At names it
	varied  bool // At names it without #n
	reached int  // since the service started; counted only if it is named
}

// A Chance is a moment at which a service's policy may allow a failover. The zero Chance allows none.
type Chance struct {
	point  ID
	varied bool // the policy allows a failover at any occurrence of the point
	exact  int  // unless zero, the place in Scope.named, from 1, of a point that names just this moment
}

// Allowed reports whether the policy's points include this moment.
func (c Chance) Allowed() bool { return c.varied || c.exact > 0 }

// NewScope returns the scope of a service.
func NewScope(points *Points, ordinal int, policy Policy) *Scope {
	s := &Scope{Policy: policy, Ordinal: ordinal, points: points, anywhere: len(policy.At) == 0}
	for _, p := range policy.At {
		if p.Name == point.Any {
			s.anywhere = true
		} else {
			s.named = append(s.named, namedPoint{Point: p})
		}
	}
	for _, p := range [...]*point.Point{policy.After, policy.Until} {
		if p != nil {
			s.bounds = append(s.bounds, namedPoint{Point: *p})
		}
	}
	return s
}

// Start says that the service has been started in a new iteration.
func (s *Scope) Start() {
	for id := range s.byID {
		s.byID[id].reached = 0
	}
}

// AtPoint says that a machine has reached a named point. The machine is either inside
// the service, or outside every service, as a mock is.
func (s *Scope) AtPoint(id ID, inside bool) Chance {
	p := s.lookUp(id)
	if !inside && !p.named {
		return Chance{}
	}
	chance := Chance{point: id, varied: p.varied || s.anywhere && inside}
	if p.named {
		p.reached++
		name := s.points.Name(id)
		chance.exact = s.occur(func(n point.Point) bool { return n.Name == name && (n.Nth == 0 || n.Nth == p.reached) })
	}
	return chance
}

// BeforeStep says that the step with the given number is the next.
func (s *Scope) BeforeStep(step int) Chance {
	return Chance{point: anyStep, varied: s.anywhere, exact: s.occur(func(n point.Point) bool { return n.Step == step })}
}

// occur marks the named points that mean this moment, and returns Chance.exact.
func (s *Scope) occur(isNow func(point.Point) bool) (exact int) {
	for i := range s.named {
		if p := &s.named[i]; isNow(p.Point) {
			p.occurred = true
			if p.Nth > 0 || p.Step > 0 {
				exact = i + 1
			}
		}
	}
	return exact
}

func (s *Scope) lookUp(id ID) *pointInScope {
	for next := ID(len(s.byID)); next <= id; next++ {
		var p pointInScope
		for _, n := range s.named {
			if n.Name != "" && n.Name == s.points.Name(next) {
				p.named, p.varied = true, p.varied || n.Nth == 0
			}
		}
		s.byID = append(s.byID, p)
	}
	return &s.byID[id]
}

// StepName returns the name under which coverage counts a failover at a chance between two steps.
func (s *Scope) StepName(c Chance) string {
	if c.exact > 0 {
		return s.named[c.exact-1].String()
	}
	return point.Any
}

// InRegion reports whether the given step comes after After, and before Until.
func (s *Scope) InRegion(step int) bool {
	return (s.After == nil || s.passed(s.After, &s.after, step)) && (s.Until == nil || !s.passed(s.Until, &s.until, step))
}

// passed keeps the number of p in id, since it is asked at every step.
func (s *Scope) passed(p *point.Point, id *ID, step int) bool {
	if p.Step > 0 {
		return step >= p.Step
	}
	if *id < firstNamed {
		*id = s.points.Number(p.Name)
	}
	return s.points.reached[*id] >= max(p.Nth, 1)
}

// Counts reports whether it matters to the policy how often the named point has been reached.
func (s *Scope) Counts(name string) bool {
	return slices.ContainsFunc(s.named, func(p namedPoint) bool { return p.Name == name && p.Nth > 0 }) ||
		slices.ContainsFunc(s.bounds, func(p namedPoint) bool { return p.Name == name })
}

// End says that the iteration has ended before the given step.
func (s *Scope) End(step int) {
	for i := range s.bounds {
		b := &s.bounds[i]
		b.occurred = b.occurred || s.passed(&b.Point, new(ID), step)
	}
}

// Named returns the points that the policy names.
func (s *Scope) Named() []point.Point {
	var all []point.Point
	for _, p := range slices.Concat(s.named, s.bounds) {
		all = append(all, p.Point)
	}
	return all
}

// Occurred reports whether a point that the policy names has occurred in any iteration.
func (s *Scope) Occurred(p point.Point) bool {
	want := namedPoint{Point: p, occurred: true}
	return slices.Contains(s.named, want) || slices.Contains(s.bounds, want)
}
