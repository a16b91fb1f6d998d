package decide

import (
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/aim"
	"github.com/pswb/pswb/internal/archive"
	"github.com/pswb/pswb/internal/violation"
)

// A Search runs iterations on one engine, and learns from each how the next should go.
// A strategy schedules the threads and makes the data choices; an adversary does the rest.
type Search struct {
	// AskedTime says that some iteration has had to decide how much time passes.
	AskedTime bool
	// AskedSeed says that some iteration has used Rand or Range.
	AskedSeed bool
	seed      uint64 // for those

	engine   *sim.Engine
	random   *random
	lasso    lassoWatch
	follower follower
	campaign campaign
	// What follows an archived prefix is shorter than a whole execution, so it is measured apart.
	fromStart, fromPrefix experience

	// These are for the running iteration.
	Iteration
	*experience
	exhaustive bool
	adversary  adversary
	tracker    strategy.Tracker // the strategy, if it is one
	branching  int              // steps with a real choice of thread
	findings   Findings
	afterPause sim.Move // the step that was chosen at a pause, and is yet to be taken
	down       downtimes
	situation  uint64 // the last that the archive has been told of
}

// An experience is what earlier iterations have taught.
type experience struct {
	sampler  sampler
	branches int // the estimate for strategy.Iteration
	runs     int
}

// An Iteration says how to run one execution of a search.
type Iteration struct {
	Strategy  strategy.Strategy
	Seed      uint64
	Prefix    []trace.Decision // how it begins
	Lasso     bool             // look for a cycle
	AwaitBody bool             // see TailOptions
	Until     string           // unless empty, it ends once this failover point has been reached
	Calm      bool             // it has no faults or failovers after its prefix
	Limit     int              // unless 0, it ends at this step, with no tail
	// Archive, if not nil, is told of the iteration's situations.
	Archive *archive.Archive
	// Branch, unless empty, comes from the archive and takes the place of Prefix. The strategy must not be exhaustive.
	Branch archive.Prefix
	// Atomic, if not nil, reports whether the running thread must not pause where it is.
	Atomic  func() bool
	Record  sim.Detail
	Journal func(trace.Decision)
}

// Findings are what an iteration gives beside its Execution.
type Findings struct {
	StalePrefix bool            // some steps of the prefix did not fit
	Reached     bool            // the point Until
	Suspect     *trace.Schedule // a cycle that is a lasso if forcing it confirms that
	Caveat      string          // unless empty, a warning about the whole search
}

// firstBranches is the estimate for strategy.Iteration before anything has run.
const firstBranches = 50

// NewSearch returns a search that has learnt nothing yet.
func NewSearch(e *sim.Engine) *Search {
	s := &Search{engine: e, random: newRandom()}
	s.campaign = campaign{Campaign: aim.NewCampaign(s.random.Rand), random: s.random}
	for _, x := range []*experience{&s.fromStart, &s.fromPrefix} {
		x.sampler = sampler{hostility: hostility{random: s.random}, aimers: map[*aim.Scope]*aim.Aimer{}, campaign: &s.campaign}
		x.branches = firstBranches
	}
	return s
}

// LassoWork returns what looking for cycles has cost so far, in nodes hashed or compared.
func (s *Search) LassoWork() int { return s.lasso.work(s.engine.World()) }

// Run runs one iteration.
func (s *Search) Run(it Iteration) (*sim.Execution, Findings) {
	s.begin(it)
	source := s.source()
	plan := sim.Plan{Source: source}
	var prefix *Replay
	if len(it.Prefix) > 0 {
		prefix = &Replay{Schedule: trace.Schedule{Decisions: it.Prefix}, Then: source}
		plan = prefix.Plan()
	}
	if len(it.Branch) > 0 {
		s.follower.begin(s, it.Branch)
		plan.Source = &s.follower
	}
	if it.Until != "" {
		plan.Points = append(plan.Points, it.Until)
	}
	plan.Started, plan.Record, plan.Journal = s.adversary.started, it.Record, it.Journal
	x := s.engine.Run(plan)
	if r, ok := source.(*reduced); ok {
		r.endWalk(s.engine.World())
	}
	s.end(x)
	s.findings.StalePrefix = prefix != nil && prefix.skipped > 0
	return x, s.findings
}

func (s *Search) begin(it Iteration) {
	s.experience, s.situation = &s.fromStart, 0
	if len(it.Branch) > 0 {
		s.experience = &s.fromPrefix
	}
	s.Iteration, s.adversary, s.branching, s.findings = it, &s.sampler, 0, Findings{}
	_, s.exhaustive = it.Strategy.(strategy.Exhaustive)
	if s.exhaustive {
		s.adversary = enumerator{s.choose}
	}
	if !s.exhaustive || s.runs == 0 {
		s.seed = it.Seed // An exhaustive search keeps to one, or its tree would change as it is walked.
	}
	s.afterPause, s.down = sim.Move{}, s.down[:0]
	s.tracker, _ = it.Strategy.(strategy.Tracker)
	s.random.pcg.Seed(it.Seed, searchStream)
	s.lasso.begin(s.engine.World(), it.Lasso, it.Seed%2 == 0)
	s.sampler.draw()
	s.campaign.reset()
	if !s.exhaustive && len(it.Branch) == 0 {
		s.campaign.begin(len(s.sampler.current)) // Those are the last iteration's services.
	}
	it.Strategy.Start(strategy.Iteration{Rand: s.random.Rand, Branches: s.branches})
}

// branchOff is called where an archived prefix ends. That does not say how long its services were to stay down.
func (s *Search) branchOff(w *sim.World) {
	s.situation = s.engine.Counter.Situation()
	s.campaign.branchOff(len(w.Services))
	for _, service := range w.Services {
		if service.Restarting() {
			s.down.keep(w, service, s.adversary.downtime())
		}
	}
}

func (s *Search) end(x *sim.Execution) {
	x.Branched = x.Branched || s.branching > 0
	if s.Archive != nil {
		s.Archive.End(x.Decisions)
	}
	s.runs++
	s.branches = max(1, (s.branches+s.branching+1)/2)
	if s.runs == 1 {
		s.branches = max(1, s.branching)
	}
	for _, service := range s.engine.World().Services {
		s.adversary.ended(service, x.Violation != nil)
	}
	if learner, ok := s.Strategy.(strategy.Learner); ok {
		learner.End(strategy.Outcome{Steps: x.Steps, Violated: x.Violation != nil, Bounded: x.Bounded})
	}
}

// Next implements sim.Source.
func (s *Search) Next(w *sim.World) sim.Move {
	if s.afterPause != (sim.Move{}) {
		move := s.afterPause
		s.afterPause = sim.Move{}
		return move
	}
	if s.tracker != nil {
		s.track(w)
	}
	if len(w.Services) > 0 {
		s.campaign.step(w)
	}
	if len(s.down) > 0 {
		s.lasso.Reset()
		s.down.end(w)
	}
	if s.lasso.on {
		s.findings.Suspect = s.lasso.look(w)
	}
	if s.findings.Reached || s.Limit > 0 && (w.Step >= s.Limit || w.Done) {
		w.Stop()
		return sim.Move{}
	}
	if w.Step >= w.Settings.MaxSteps || w.Done {
		return beginTail(w, TailOptions{AwaitBody: s.AwaitBody})
	}
	if now := s.engine.Counter.Situation(); now != s.situation && s.Archive != nil {
		s.situation = now
		s.Archive.See(now, len(w.Decisions))
	}
	return s.pick(w)
}

func (s *Search) track(w *sim.World) {
	if touched := w.Touched(); w.Step > 0 {
		s.tracker.Stepped(touched)
	}
}

// pick chooses a failover, a timer or a thread.
func (s *Search) pick(w *sim.World) sim.Move {
	for _, service := range s.polled(w) {
		service.Chance = service.Scope.BeforeStep(w.Step + 1)
		if f := s.failover(w, service); f.Service != nil {
			return sim.Move{Failover: new(f)}
		}
	}
	if len(w.Clock.Timers()) > 0 {
		if t := s.timer(w); t != nil {
			return sim.Move{Timer: t}
		}
	}
	if len(w.Ready) == 0 {
		return sim.Move{}
	}

	w.View.Last, w.View.Timers = -1, len(w.Clock.Timers())
	if w.Current != nil {
		w.View.Last = w.Current.Slot()
	}
	if len(w.Ready) > 1 {
		s.branching++
	}
	switch i := s.Strategy.Next(&w.View); {
	case i >= 0 && i < len(w.Ready):
		return sim.Move{Thread: w.Ready[i]}
	case i == strategy.Wait && w.View.Timers > 0:
		s.lasso.Reset()
		return sim.Move{Timer: w.Clock.Timers()[0]}
	default:
		s.badAnswer("Next", i, len(w.Ready))
		return sim.Move{}
	}
}

// polled returns the services that may be killed before the next step. Very many take turns,
// unless the search is exhaustive or a test names the step, so that a step's cost has a bound.
func (s *Search) polled(w *sim.World) []*sim.Service {
	const most = 16
	if len(w.Services) <= most || s.exhaustive || w.NamesStep(w.Step+1) {
		return w.Services
	}
	first := w.Step % ((len(w.Services) + most - 1) / most) * most
	return w.Services[first:min(first+most, len(w.Services))]
}

// timer returns the timer that fires now, if one does.
func (s *Search) timer(w *sim.World) *sim.Timer {
	candidates, idle := w.MayFire(), len(w.Ready) == 0
	w.Branched = w.Branched || !idle || len(candidates) > 1
	i := s.adversary.timer(len(candidates), idle)
	if i == noTimer {
		return nil
	}
	if !idle || i > 0 {
		s.lasso.Reset()
	}
	return candidates[i]
}

// Answer implements sim.Source.
func (s *Search) Answer(w *sim.World, q sim.Question) int {
	switch q.Op {
	case trace.Choice:
		value := s.choose(q.N)
		if s.lasso.on && s.lasso.owed {
			s.lasso.Chose(choiceOf(q, value))
		}
		return value
	case trace.Seed:
		s.AskedSeed = true
		return int(s.seed % uint64(q.N))
	case trace.Pause:
		return s.pause(w, q.Thread)
	}
	s.AskedTime = s.AskedTime || q.Op == trace.Elapse
	if s.Calm && q.Op != trace.Elapse {
		return 0
	}
	value := s.adversary.answer(q)
	if value != 0 {
		s.lasso.Reset()
	}
	return value
}

// pause chooses the next step as if t had paused. It pauses only if that step is another's.
func (s *Search) pause(w *sim.World, t *sim.Thread) int {
	if w.Step >= w.Settings.MaxSteps || w.Done || s.findings.Reached || s.Atomic != nil && s.Atomic() {
		return 0
	}
	if w.NamesStep(w.Step + 1) {
		return 0 // A failover at step:N comes after the whole of the step before.
	}
	if s.tracker != nil {
		s.track(w)
	}
	if move := s.pick(w); move.Thread != t {
		s.afterPause, w.Branched = move, true
		return 1
	}
	return 0
}

// AtPoint implements sim.Source.
func (s *Search) AtPoint(w *sim.World, name string) sim.Failover {
	if s.Until != "" && name == s.Until {
		s.findings.Reached = true
	}
	for _, service := range w.Concerned {
		if f := s.failover(w, service); f.Service != nil {
			return f
		}
	}
	return sim.Failover{}
}

// failover decides whether a service is killed at its Chance.
func (s *Search) failover(w *sim.World, service *sim.Service) sim.Failover {
	if s.Calm || !service.Running || w.Done || !service.Chance.Allowed() || w.Step >= w.Settings.MaxSteps || !service.Scope.InRegion(w.Step+1) {
		return sim.Failover{}
	}
	w.Branched = w.Branched || service.Failovers < service.Scope.Times
	kind := s.adversary.failover(service)
	if kind == "" {
		return sim.Failover{}
	}
	s.lasso.Reset()
	if s.campaign.relays {
		s.down.cutShort()
	}
	s.down.keep(w, service, s.adversary.downtime())
	return sim.Failover{Service: service, Kind: kind}
}

// choose asks the strategy for a number in [0, n).
func (s *Search) choose(n int) int {
	answer := s.Strategy.Choose(n)
	if answer < 0 || answer >= n {
		s.badAnswer("Choose", answer, n)
		return 0
	}
	return answer
}

func (s *Search) badAnswer(method string, answer, n int) {
	w := s.engine.World()
	w.Fail(violation.At(nil, violation.Misuse, "%s of the strategy %T returned %d; it must return a number in [0, %d)",
		method, s.Strategy, answer, n))
	w.Fatal = true // No replay asks the strategy, so none would show this again.
}
