package decide

import (
	"time"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/aim"
	"github.com/pswb/pswb/failover/point"
)

// An adversary decides what goes wrong in a search.
type adversary interface {
	// answer decides a Fault, a Lose, a Refuse or an Elapse.
	answer(q sim.Question) int
	// downtime returns for how many steps a service that has just been killed is kept from restarting.
	downtime() int
	// timer returns the index of the one among n timers that fires now, or noTimer. One must fire if idle.
	timer(n int, idle bool) int
	// failover returns how s is killed at its Chance, or "" if it is not.
	failover(s *sim.Service) point.Kind
	// started says that s has a new root, and ended that the iteration is over.
	started(s *sim.Service)
	ended(s *sim.Service, violated bool)
}

const noTimer = -1

// A sampler is the adversary of a strategy that samples executions. It goes by chance.
type sampler struct {
	hostility
	aimers   map[*aim.Scope]*aim.Aimer
	current  []*aim.Aimer // beside World.Services
	campaign *campaign    // once launched, it takes the aimers' place
}

func (a *sampler) answer(q sim.Question) int {
	var yes bool
	switch q.Op {
	case trace.Elapse:
		return a.elapsed()
	case trace.Lose:
		yes = a.loss.happens(a.random, lossOdds)
	case trace.Refuse:
		yes = a.refusal.happens(a.random, refusalOdds)
	default:
		yes = a.fault(q.Index)
	}
	if yes {
		return 1
	}
	return 0
}

// timer gives all timers together one chance a step, so however many there are, they crowd out nothing.
func (a *sampler) timer(n int, idle bool) int {
	switch {
	case !idle && !a.timesOutEarly():
		return noTimer
	case a.random.chance(a.disorder):
		return a.random.IntN(n)
	}
	return 0
}

func (a *sampler) failover(s *sim.Service) point.Kind {
	aimer := a.current[s.Scope.Ordinal]
	a.campaign.See(s.Scope, s.Chance)
	due := aimer.Count(s.Chance)
	if a.campaign.Launched() {
		due = aimer.Insists(s.Chance) || a.campaign.Due(s.Scope, s.Chance, len(a.current))
	}
	if !due || s.Failovers >= s.Scope.Times || !s.Up() {
		return ""
	}
	if a.campaign.Launched() {
		a.campaign.Struck()
	}
	return aimer.Fire(s.Chance)
}

func (a *sampler) downtime() int {
	if a.campaign.relays {
		return shortestDown << downDoublings
	}
	return a.hostility.downtime()
}

func (a *sampler) started(s *sim.Service) {
	aimer := a.aimers[s.Scope]
	if aimer == nil {
		aimer = aim.NewAimer(s.Scope, a.random.Rand)
		a.aimers[s.Scope] = aimer
	}
	if s.Failovers == 0 {
		a.current = append(a.current[:s.Scope.Ordinal], aimer)
		aimer.Plan()
	} else {
		aimer.Learn(false)
	}
	aimer.Aim(s.Failovers)
}

func (a *sampler) ended(s *sim.Service, violated bool) {
	a.current[s.Scope.Ordinal].Learn(s.Running && !violated && !a.campaign.Launched())
}

// An enumerator is the adversary of an exhaustive strategy. It leaves everything to that
// strategy's Choose, for which 0 always means "not now".
type enumerator struct{ choose func(n int) int }

// enumeratedElapses are the times that an exhaustive search lets pass: none, little, more, and much.
var enumeratedElapses = []int{0, trace.ElapseOf(time.Millisecond), trace.ElapseOf(10 * time.Second), trace.Elapses - 1}

func (a enumerator) answer(q sim.Question) int {
	if q.Op == trace.Elapse {
		return enumeratedElapses[a.choose(len(enumeratedElapses))]
	}
	return a.choose(q.N)
}

// downtime is none, because the strategy tries every place for the restart anyway.
func (enumerator) downtime() int { return 0 }

func (a enumerator) timer(n int, idle bool) int {
	if idle {
		return a.choose(n)
	}
	return a.choose(n+1) - 1
}

func (a enumerator) failover(s *sim.Service) point.Kind {
	if s.Failovers >= s.Scope.Times || !s.Up() {
		return ""
	}
	kinds := s.Scope.Kinds()
	if pick := a.choose(len(kinds) + 1); pick > 0 {
		return kinds[pick-1]
	}
	return ""
}

func (enumerator) started(*sim.Service) {}

func (enumerator) ended(*sim.Service, bool) {}
