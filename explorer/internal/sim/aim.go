package sim

import (
	"math/rand/v2"

	"github.com/pswb/pswb/explorer/trace"
)

// An aimer picks the moments at which a search kills one service.
//
// A coin at each step would put nearly all failovers at the start of a run.
// Instead the aimer learns how often each point occurs in an epoch, the life of
// one root, from epochs that it leaves in peace. As an epoch begins it picks a
// point, and one of its occurrences uniformly.
type aimer struct {
	anywhere bool
	points   []pointRecord // by point number

	planned    int // failovers in this iteration
	phase      int // of the epoch: 0 for the first root, 1 for those that recover
	calm       bool
	target, at int  // the point, and the occurrence to fire at
	eager      bool // also fire at any point where the service has never been killed
}

type pointRecord struct {
	seen    int       // in this epoch
	counts  [2][4]int // by phase: how often it occurred in some whole epochs
	samples [2]int
	least   int // how often it occurred in an epoch that was cut short
	aimed   int
	fired   [2]int // terminate, crash
}

const calmOneIn = 8

func (m *aimer) grow() { m.points = append(m.points, pointRecord{}) }

// plan begins an iteration.
func (m *aimer) plan(s *service, r *rand.Rand) {
	times := s.policy.Times
	for i := range s.armed {
		// Of more exact points than failovers, the earliest must not always win.
		s.armed[i].on = len(s.armed) <= times || r.IntN(2) == 0
	}
	switch {
	case times == 0, r.IntN(calmOneIn) == 0 && len(m.points) > 0, s.ordinal > 0 && r.IntN(4) == 0:
		m.planned = 0
	case r.IntN(2) == 0:
		m.planned = times
	default:
		m.planned = 1 + r.IntN(times)
	}
}

// aim begins an epoch.
func (m *aimer) aim(s *service, r *rand.Rand) {
	m.phase, m.target, m.eager = min(s.failures, 1), anyPoint, false
	union := &m.points[anyPoint]
	// With points named, the first occurrence is worth a try before anything is known.
	unmeasured := m.points[anyStep].samples[0]+union.samples[0] == 0 && (m.anywhere || union.least > 0 && r.IntN(2) == 0)
	if m.calm = s.failures >= m.planned || unmeasured && m.phase == 0; m.calm {
		return
	}
	switch way := r.IntN(4); {
	case way < 2 && m.anywhere:
		m.target = anyStep
	case way != 2:
		m.target = m.leastTried(r)
	}
	m.eager = m.anywhere && r.IntN(3) == 0
	p := &m.points[m.target]
	p.aimed++
	occurrences := p.occurrences(m.phase, r)
	if m.phase == 1 && r.IntN(3) == 0 { // strike again while it is still recovering
		occurrences = 1 + occurrences/8
	}
	m.at = 1 + r.IntN(occurrences)
}

func (p *pointRecord) occurrences(phase int, r *rand.Rand) int {
	for _, phase := range [...]int{phase, 1 - phase} {
		if n := min(p.samples[phase], len(p.counts[phase])); n > 0 {
			return p.counts[phase][r.IntN(n)]
		}
	}
	return max(p.least, 1)
}

// leastTried returns the known point that has been aimed at and hit least.
func (m *aimer) leastTried(r *rand.Rand) int {
	best, lowest, ties := anyPoint, 0, 0
	for id := anyPoint + 1; id < len(m.points); id++ {
		p := &m.points[id]
		if p.least == 0 {
			continue
		}
		switch score := p.aimed + 2*(p.fired[0]+p.fired[1]); {
		case ties == 0 || score < lowest:
			best, lowest, ties = id, score, 1
		case score == lowest:
			if ties++; r.IntN(ties) == 0 {
				best = id
			}
		}
	}
	return best
}

// count notes an occurrence of a point, and reports whether it is the moment to fire.
func (m *aimer) count(id int) bool {
	p := &m.points[id]
	if p.seen++; id == anyStep {
		return !m.calm && m.target == anyStep && p.seen >= m.at
	}
	m.points[anyPoint].seen++
	if m.calm {
		return false
	}
	aimed := (m.target == id || m.target == anyPoint) && m.points[m.target].seen >= m.at
	return aimed || m.eager && p.fired == [2]int{}
}

// kind picks the kind of a failover at a point: one not yet tried there, if it can.
func (m *aimer) kind(id int, kinds []trace.Op, r *rand.Rand) trace.Op {
	fired := &m.points[id].fired
	i := r.IntN(len(kinds))
	if other := len(kinds) - 1 - i; fired[kinds[other]-trace.Terminate] == 0 && fired[kinds[i]-trace.Terminate] > 0 {
		i = other
	}
	fired[kinds[i]-trace.Terminate]++
	return kinds[i]
}

// learn ends an epoch; whole says that it lasted until the run ended by itself.
func (m *aimer) learn(whole bool) {
	for id := range m.points {
		p := &m.points[id]
		if p.seen > 0 && whole && m.calm {
			p.counts[m.phase][p.samples[m.phase]%len(p.counts[0])] = p.seen
			p.samples[m.phase]++
		}
		p.least, p.seen = max(p.least, p.seen), 0
	}
}
