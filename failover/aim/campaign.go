package aim

import (
	"cmp"
	"math/rand/v2"
)

// A Campaign kills a test's services one after another, where Aimers kill each on its own.
// Many bugs need that: a leader dies just after its election, and then the follower that has
// begun to catch up. A strike is aimed at a point, and so at whichever service plays that part.
type Campaign struct {
	rand    *rand.Rand
	targets []ID        // the points at which a service could be killed; the more telling stand several times
	points  []seenPoint // by ID

	// These are for the running iteration.
	launched      bool
	over          bool
	latest        ID // the point that was reached last
	first, coming strike
}

// A seenPoint is what a Campaign knows of a point.
type seenPoint struct {
	usual int // how often it was reached in the last iteration that reached it

	// These are for the running iteration.
	reached int
	by      *Scope // the service that reached it last
}

// A strike is one failover of a campaign.
type strike struct {
	point   ID
	awaited int    // how often the point has yet to be reached
	delay   int    // how many steps are to pass after that; negative once it is overdue
	victim  *Scope // once it is known
	waited  int    // steps, for the point
}

const (
	// A point of the user's own marks a window between two effects, and so does the moment
	// after a task's step. A service that enters a state has just changed its role.
	declaredWeight, afterTaskWeight, enterWeight = 24, 3, 3
	// A strike comes up to 2^soonDoublings steps after its point, or up to 2^gapDoublings after the last strike.
	soonDoublings, gapDoublings = 4, 7
	// It lets up to 2^skipDoublings occurrences of its point go by.
	skipDoublings = 2
	// It gives up its point after waiting for this many steps, and its victim after this many.
	pointPatience, victimPatience = 200, 2
	// After one strike in lastOneIn there is no more, and after one in repeatOneIn the first comes again.
	lastOneIn, repeatOneIn = 10, 4
)

// NewCampaign returns a campaign that takes all its randomness from r.
func NewCampaign(r *rand.Rand) *Campaign { return &Campaign{rand: r} }

// Reset begins an iteration. The campaign only watches until it is launched.
func (c *Campaign) Reset() {
	c.launched, c.over, c.latest = false, false, anyStep
	for id, p := range c.points {
		c.points[id] = seenPoint{usual: cmp.Or(p.reached, p.usual)}
	}
}

// Launch plans the first strike, unless the campaign knows no point yet.
func (c *Campaign) Launch() {
	c.launched = len(c.targets) > 0
	if c.launched {
		c.first = c.draw()
		c.coming = c.first
	}
}

// Launched reports whether the campaign decides this iteration's failovers.
func (c *Campaign) Launched() bool { return c.launched }

// Hasten has the first strike come soon, at the service that has acted last.
func (c *Campaign) Hasten() { c.coming = strike{point: c.latest, delay: upTo(c.rand, soonDoublings)} }

// Spread has the first strike wait for any occurrence of its point, and not for an early one.
func (c *Campaign) Spread() { c.coming.awaited = 1 + c.rand.IntN(c.points[c.coming.point].usual) }

// upTo returns a number below 2^doublings. The smaller ones are much more likely.
func upTo(r *rand.Rand, doublings int) int { return r.IntN(1 << r.IntN(doublings+1)) }

// draw plans a strike: at a point, soon after one, or at the service that was there last.
func (c *Campaign) draw() strike {
	const at, soonAfter, ways = 0, 1, 3
	s := strike{point: c.targets[c.rand.IntN(len(c.targets))]}
	switch c.rand.IntN(ways) {
	case at:
		s.awaited = 1 + upTo(c.rand, skipDoublings)
	case soonAfter:
		s.awaited, s.delay = 1+upTo(c.rand, skipDoublings), 1+upTo(c.rand, soonDoublings)
	default:
		s.delay = 1 + upTo(c.rand, gapDoublings)
	}
	return s
}

// Step tells a launched campaign that a step is about to be chosen. If the test
// has come to rest, no point will be reached, so the strike comes now.
func (c *Campaign) Step(atRest bool) {
	switch s := &c.coming; {
	case atRest:
		s.awaited, s.delay = 0, min(0, s.delay-1)
	case s.awaited == 0:
		s.delay--
	case s.waited < pointPatience:
		s.waited++
	default:
		c.coming = c.draw()
	}
}

// See tells the campaign, launched or not, of a chance to kill a service.
func (c *Campaign) See(scope *Scope, chance Chance) {
	if chance.varied && chance.point != anyStep {
		c.reach(scope, chance.point)
	}
}

// SeeTask tells the campaign that a task of a service has just taken a step.
func (c *Campaign) SeeTask(scope *Scope) {
	if scope.anywhere {
		c.reach(scope, afterTask)
	}
}

func (c *Campaign) reach(scope *Scope, id ID) {
	for int(id) >= len(c.points) {
		c.points = append(c.points, seenPoint{})
	}
	p := &c.points[id]
	if p.usual+p.reached == 0 {
		c.addTarget(scope.points, id)
	}
	p.reached++
	p.by, c.latest = scope, id
	if s := &c.coming; c.launched && s.point == id && s.awaited > 0 {
		s.awaited--
		s.victim, s.waited = scope, 0
	}
}

func (c *Campaign) addTarget(points *Points, id ID) {
	weight := 1
	switch {
	case id == afterTask:
		weight = afterTaskWeight
	case points.isDeclared(id):
		weight = declaredWeight
	case points.isEntry(id):
		weight = enterWeight
	}
	for range weight {
		c.targets = append(c.targets, id)
	}
}

// Due reports whether one of so many services is to be killed at a chance.
func (c *Campaign) Due(scope *Scope, chance Chance, services int) bool {
	s := &c.coming
	if c.over || !chance.varied || s.awaited > 0 || s.delay > 0 {
		return false
	}
	if s.victim == nil {
		s.victim = c.points[s.point].by
	}
	if s.victim == scope {
		return true
	}
	// A victim that is down, or has had all its failovers, has no chances. Another takes its place.
	return (s.victim == nil || s.delay <= -victimPatience) && c.rand.IntN(services) == 0
}

// Struck tells a launched campaign of a failover, and has it plan the next.
func (c *Campaign) Struck() {
	c.over = c.over || c.rand.IntN(lastOneIn) == 0
	c.coming = c.first
	if c.rand.IntN(repeatOneIn) > 0 {
		c.coming = c.draw()
	}
}
