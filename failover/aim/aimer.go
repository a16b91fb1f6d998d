package aim

import (
	"math/bits"
	"math/rand/v2"

	"github.com/pswb/pswb/failover/point"
)

// An Aimer picks the moments at which a search kills one service.
//
// A coin at each step would put nearly all failovers at the start of a run. Instead
// the aimer leaves some incarnations in peace, and learns from them how often each
// point occurs. As an incarnation begins it picks a point, and one of its occurrences.
type Aimer struct {
	scope *Scope
	rand  *rand.Rand
	stats []pointStats // by ID; empty until the first incarnation

	// These are drawn for each iteration.
	planned int    // how many failovers there are to be
	enabled []bool // beside Scope.named: whether an exact point may fire

	// These are drawn for each incarnation.
	phase      phase
	calm       bool // it is left in peace
	target     ID
	occurrence int  // of the target, at which to fire
	eager      bool // it also fires at any point where the service has never been killed
}

// A phase tells the first incarnation from those that recover, which behave differently.
type phase int

const (
	first phase = iota
	recovering
)

// pointStats is what an Aimer has learnt about one point.
type pointStats struct {
	seen    int                 // in this incarnation
	most    int                 // in any one incarnation
	counts  [2][samplesKept]int // by phase: in the latest calm incarnations that lasted to the end
	samples [2]int              // by phase: how many such there have been
	aimed   int

	terminates, crashes int
}

const (
	samplesKept = 4
	// One iteration in calmOneIn has no failover, so that the counts stay up to date.
	calmOneIn = 8
	// Each service but the first is spared more often, so that not all fail in every run.
	sparedOneIn = 4
	eagerOneIn  = 3
	// One recovery in hastyOneIn is struck again within its first 1/hastyPart.
	hastyOneIn = 3
	hastyPart  = 8
	// One aim at a point in earlyOneIn favours its first occurrences, which differ the most from the rest.
	earlyOneIn = 2
	// A failover at a point counts for this many aims in choosing the least tried.
	aimsPerHit = 2
)

// NewAimer returns an aimer that takes all its randomness from r.
func NewAimer(scope *Scope, r *rand.Rand) *Aimer {
	return &Aimer{scope: scope, rand: r, enabled: make([]bool, len(scope.named))}
}

func (a *Aimer) oneIn(n int) bool { return a.rand.IntN(n) == 0 }

// Plan begins an iteration.
func (a *Aimer) Plan() {
	times := a.scope.Times
	for i := range a.enabled {
		// If there are more exact points than failovers, the earliest must not always win.
		a.enabled[i] = len(a.enabled) <= times || a.oneIn(2)
	}
	switch {
	case times == 0, a.oneIn(calmOneIn) && len(a.stats) > 0, a.scope.Ordinal > 0 && a.oneIn(sparedOneIn):
		a.planned = 0
	case a.oneIn(2):
		a.planned = times
	default:
		a.planned = 1 + a.rand.IntN(times)
	}
}

// Aim begins an incarnation, after the given number of failovers in this iteration.
func (a *Aimer) Aim(failovers int) {
	a.phase, a.target, a.eager = min(phase(failovers), recovering), anyPoint, false
	anywhere, union := a.scope.anywhere, a.of(anyPoint)
	// Where points are named, the first occurrence is worth a try before anything is known.
	unmeasured := a.of(anyStep).samples[first]+union.samples[first] == 0 && (anywhere || union.most > 0 && a.oneIn(2))
	a.calm = failovers >= a.planned || unmeasured && a.phase == first
	if a.calm {
		return
	}
	// Where any step will do, half of the aims are at a step, a quarter at the least tried point, and a quarter
	// at one of the user's own, or else at any. Otherwise the least tried one gets the first half too.
	const atAnyPoint = 2
	switch quarter := a.rand.IntN(4); {
	case quarter < atAnyPoint && anywhere:
		a.target = anyStep
	case quarter != atAnyPoint:
		a.target = a.leastTried(func(ID) bool { return true })
	case anywhere:
		a.target = a.leastTried(a.scope.points.isDeclared)
	}
	a.eager = anywhere && a.oneIn(eagerOneIn)
	target := a.of(a.target)
	target.aimed++
	expected := a.expected(target)
	if a.phase == recovering && a.oneIn(hastyOneIn) {
		expected = 1 + expected/hastyPart
	}
	if a.target >= firstNamed && a.oneIn(earlyOneIn) {
		expected = min(expected, 1<<a.rand.IntN(bits.Len(uint(expected))+1))
	}
	a.occurrence = 1 + a.rand.IntN(expected)
}

func (a *Aimer) of(id ID) *pointStats {
	for ID(len(a.stats)) <= max(id, anyPoint) {
		a.stats = append(a.stats, pointStats{})
	}
	return &a.stats[id]
}

// expected guesses how often a point will occur in this incarnation.
func (a *Aimer) expected(p *pointStats) int {
	for _, phase := range [...]phase{a.phase, recovering - a.phase} {
		if n := min(p.samples[phase], samplesKept); n > 0 {
			return p.counts[phase][a.rand.IntN(n)]
		}
	}
	return max(p.most, 1)
}

// leastTried returns the wanted point that has been aimed at and hit least, or anyPoint if it knows none.
func (a *Aimer) leastTried(wanted func(ID) bool) ID {
	best, lowest, ties := anyPoint, 0, 0
	for id := firstNamed; int(id) < len(a.stats); id++ {
		p := &a.stats[id]
		if p.most == 0 || !wanted(id) {
			continue
		}
		switch score := p.aimed + aimsPerHit*(p.terminates+p.crashes); {
		case ties == 0 || score < lowest:
			best, lowest, ties = id, score, 1
		case score == lowest:
			ties++
			if a.oneIn(ties) {
				best = id
			}
		}
	}
	return best
}

// Count notes a chance that the policy allows, and reports whether it is the moment to fire.
func (a *Aimer) Count(c Chance) bool {
	exact := a.Insists(c)
	if !c.varied {
		return exact
	}
	p := a.of(c.point)
	p.seen++
	onTarget := a.target == c.point
	if c.point != anyStep {
		a.stats[anyPoint].seen++
		onTarget = onTarget || a.target == anyPoint
	}
	aimed := onTarget && a.stats[a.target].seen >= a.occurrence
	untried := a.eager && c.point != anyStep && p.terminates+p.crashes == 0
	return exact || !a.calm && (aimed || untried)
}

// Insists reports whether a chance is one that the policy names exactly, and that is to be taken in this iteration.
func (a *Aimer) Insists(c Chance) bool { return c.exact > 0 && a.enabled[c.exact-1] }

// Fire returns the kind of the failover at a chance. It prefers one not yet tried there.
func (a *Aimer) Fire(c Chance) point.Kind {
	p, kinds := a.of(c.point), a.scope.Kinds()
	i := a.rand.IntN(len(kinds))
	kind, other := kinds[i], kinds[len(kinds)-1-i]
	if *p.fired(other) == 0 && *p.fired(kind) > 0 {
		kind = other
	}
	*p.fired(kind)++
	return kind
}

func (p *pointStats) fired(kind point.Kind) *int {
	if kind == point.Crash {
		return &p.crashes
	}
	return &p.terminates
}

// Learn ends an incarnation. Whole says that it lasted until the run ended without a violation.
func (a *Aimer) Learn(whole bool) {
	for id := range a.stats {
		p := &a.stats[id]
		if p.seen > 0 && whole && a.calm {
			p.counts[a.phase][p.samples[a.phase]%samplesKept] = p.seen
			p.samples[a.phase]++
		}
		p.most, p.seen = max(p.most, p.seen), 0
	}
}
