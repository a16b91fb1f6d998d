package decide

import (
	"slices"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/aim"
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
	sampler  sampler
	lasso    lassoWatch
	branches int // the estimate for strategy.Iteration
	runs     int

	// These are for the running iteration.
	Iteration
	exhaustive bool
	adversary  adversary
	tracker    strategy.Tracker // the strategy, if it is one
	branching  int              // steps with a real choice of thread
	findings   Findings
	afterPause sim.Move // the step that was chosen at a pause, and is yet to be taken
	down       []downtime
}

// A downtime keeps a service from restarting before a step.
type downtime struct {
	service *sim.Service
	until   int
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
	s := &Search{engine: e, random: newRandom(), branches: firstBranches}
	s.sampler = sampler{hostility: hostility{random: s.random}, aimers: map[*aim.Scope]*aim.Aimer{}}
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
	it.Strategy.Start(strategy.Iteration{Rand: s.random.Rand, Branches: s.branches})
}

func (s *Search) end(x *sim.Execution) {
	x.Branched = x.Branched || s.branching > 0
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
	if len(s.down) > 0 {
		s.endDowntimes(w)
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
	return s.pick(w)
}

func (s *Search) track(w *sim.World) {
	if touched := w.Touched(); w.Step > 0 {
		s.tracker.Stepped(touched)
	}
}

// endDowntimes lets the services restart whose time is up. If nothing else can run, that is the time of the first.
func (s *Search) endDowntimes(w *sim.World) {
	s.lasso.Reset()
	s.down = slices.DeleteFunc(s.down, func(d downtime) bool {
		over := w.Step >= min(d.until, w.Settings.MaxSteps) || w.Quiet() || w.Done
		if over {
			d.service.HoldDown(false)
		}
		return over
	})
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
		if s.lasso.on {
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
	const mostOfARun = 4 // A downtime is at most this part of the step bound.
	if steps := min(s.adversary.downtime(), w.Settings.MaxSteps/mostOfARun); steps > 0 {
		service.HoldDown(true)
		s.down = append(s.down, downtime{service, w.Step + steps})
	}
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
