package decide

import (
	"fmt"
	"slices"

	"github.com/pswb/pswb/explorer/internal/dpor"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
)

// A reducer is a strategy that leaves the order of steps to a dpor.Walk.
type reducer interface {
	// Reduce returns the walk, and has it answer Choose for the rest of the
	// iteration. It returns nil if the walk has been given up.
	Reduce() *dpor.Walk
}

// Where the number of a step matters, no two steps can change places.
const (
	boundReached dpor.Obstacle = "an execution reaches MaxSteps"
	stepNamed    dpor.Obstacle = "a failover option names a step by its number"
)

// assumption is the warning that goes with a finished walk.
const assumption = "dpor assumes that no memory is shared outside the model: that a machine or monitor shares it with others " +
	"only through packages shared and mock; it has left out the orders that then make no difference, which dfs tries"

// A reduced is the source of a Search whose strategy is a reducer. Threads, timers and
// failovers between two steps are all processes of the walk, and the rest are its choices.
type reduced struct {
	*Search
	walk *dpor.Walk

	footprints *sim.Footprints // nil during the walk's first step
	runs       *sim.Machine    // in the running step, itself or in a task; or nil
	// processes are those that can take the next step, and moves are their steps.
	processes []dpor.Process
	moves     []sim.Move
}

// theStart is the process of what happens before the walk's first decision, such as a
// prefix. Its step has the index 0. TheEnd ends an execution that only a failover could carry on.
var (
	theStart = dpor.Process{Label: "start"}
	theEnd   = dpor.Process{Label: "end"}
)

// source returns the source for the iteration that has just begun.
func (s *Search) source() sim.Source {
	r, ok := s.Strategy.(reducer)
	if !ok {
		return s
	}
	walk := r.Reduce()
	if walk == nil {
		return s
	}
	s.lasso.on = false // An execution with a cycle reaches the step bound, and that ends the walk.
	walk.Begin()
	walk.Next([]dpor.Process{theStart})
	return &reduced{Search: s, walk: walk}
}

// Next implements sim.Source.
func (r *reduced) Next(w *sim.World) sim.Move {
	r.endStep(w)
	if w.Step >= w.Settings.MaxSteps || w.Done {
		r.footprints.Stop()
		return beginTail(w, TailOptions{AwaitBody: r.AwaitBody})
	}
	r.list(w)
	w.Branched = w.Branched || len(r.moves) > 1
	move := r.moves[r.walk.Next(r.processes)]
	r.runs = nil
	switch {
	case move.Thread != nil:
		r.runs = move.Thread.Machine
	case move.Failover != nil:
		kinds := move.Failover.Service.Scope.Kinds()
		move.Failover.Kind = kinds[r.walk.Choose(len(kinds))]
	case move == sim.Move{}:
		r.walk.Took(dpor.Footprint{})
	}
	return move
}

// endStep tells the walk of the step that has just ended.
func (r *reduced) endStep(w *sim.World) {
	if r.footprints != nil {
		footprint := r.footprints.EndStep(r.runs)
		footprint.Everything = footprint.Everything || w.Done
		r.walk.Took(footprint)
	} else {
		r.walk.Took(dpor.Footprint{Everything: true})
		r.footprints = sim.TakeFootprints(w, 1, r.walk.Mode().Timed)
	}
	switch {
	case w.Step >= w.Settings.MaxSteps-1:
		r.walk.GiveUp(boundReached) // The last step cannot pause or fail over, so it is unlike the others.
	case slices.ContainsFunc(w.Services, namesStep):
		r.walk.GiveUp(stepNamed)
	}
}

// endWalk tells the walk that the execution is over, and warns if that was the walk's last.
func (r *reduced) endWalk(w *sim.World) {
	r.walk.Require(dpor.Mode{Timed: w.ClockReadAt > 0, Watchful: r.footprints != nil && r.footprints.WatchedLate})
	r.walk.End()
	switch {
	case w.Violation != nil && !*w.Settings.KeepGoing:
	case r.walk.Stuck() != "":
		r.findings.Caveat = fmt.Sprintf("dpor cannot leave out equivalent orders, because %s; it tries every order, as dfs does", r.walk.Stuck())
	case r.walk.Exhausted():
		r.findings.Caveat = assumption
	}
}

func namesStep(s *sim.Service) bool {
	return slices.ContainsFunc(s.Scope.Named(), func(p point.Point) bool { return p.Step > 0 })
}

// list finds the steps that can come next.
func (r *reduced) list(w *sim.World) {
	r.processes, r.moves = r.processes[:0], r.moves[:0]
	add := func(p dpor.Process, move sim.Move) {
		r.processes, r.moves = append(r.processes, p), append(r.moves, move)
	}
	for _, t := range w.Ready {
		add(t.Decision(), sim.Move{Thread: t})
	}
	for _, t := range w.MayFire() {
		add(t.Decision(), sim.Move{Timer: t})
	}
	if w.Quiet() {
		add(theEnd, sim.Move{})
	}
	for _, s := range w.Services {
		s.Chance = s.Scope.BeforeStep(w.Step + 1)
		if s.Chance.Allowed() && s.MayFail(w) && s.Failovers < s.Scope.Times {
			add(dpor.Process{Op: trace.Crash, Machine: int32(s.Address.Num)}, sim.Move{Failover: &sim.Failover{Service: s}})
		}
	}
}

// Answer implements sim.Source. A thread pauses wherever it may, since the walk can then
// put other steps in between or not. Only a pause that changes the rest of the step is a choice.
func (r *reduced) Answer(w *sim.World, q sim.Question) int {
	switch {
	case q.Op != trace.Pause:
		return r.Search.Answer(w, q)
	case w.Step >= w.Settings.MaxSteps || w.Done:
		return 0
	case q.PauseHidesOthers(r.walk.Mode().Watchful):
		return r.walk.Choose(q.N)
	}
	return 1
}
