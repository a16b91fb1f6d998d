package pool

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/internal/wire"
	"github.com/pswb/pswb/session/internal/worker"
)

const unrepeatableHint = "look for a goroutine, or for state that outlasts an iteration"

// A death records a worker that the test's own code has killed, and the batch that it ran.
type death struct {
	batch job.Batch
	exit  worker.Exit
}

func (p *Pool) recordDeath(l *lease, exit worker.Exit) {
	p.mu.Lock()
	defer p.mu.Unlock()
	l.fatal = true
	if exit.Lost {
		p.lost++
	} else {
		p.deaths = append(p.deaths, death{l.Batch, exit})
	}
}

// unexplainedDeath returns an error if the test has killed a worker, but the
// search has no fatal find that explains it. The caller holds mu.
func (p *Pool) unexplainedDeath() error {
	i := slices.IndexFunc(p.deaths, func(d death) bool { return p.search.Needs(d.batch) })
	if i < 0 || slices.ContainsFunc(p.search.Total().Finds, func(f job.Find) bool { return f.Fatal }) {
		return nil
	}
	if p.stopped.Err() != nil {
		return fmt.Errorf("a worker died, and the search was stopped before it found out where: %v", p.deaths[i].exit)
	}
	return fmt.Errorf("a worker died, but not again with the same decisions; %s: %v", unrepeatableHint, p.deaths[i].exit)
}

// diagnose runs again, in fresh workers, a batch that has killed a worker. It returns the
// batch's result, which holds a crash if they die too. The first run finds the fatal
// iteration, unless at gives it, and the next records that iteration's decisions.
func (p *Pool) diagnose(l *lease, at *wire.Starting) (job.Result, bool) {
	p.diagnosing.Lock()
	defer p.diagnosing.Unlock()
	if !p.needs(l) {
		return job.Result{}, false
	}
	var decisions []trace.Decision
	var last *wire.Starting
	follow := func(r wire.Reply) {
		if r.Starting != nil {
			last = r.Starting
		} else if r.Decided != nil {
			decisions = append(decisions, *r.Decided)
		}
	}
	// A stray goroutine can kill the process in another iteration each time.
	const tries = 4
	for range tries {
		b := wire.Batch{Batch: l.Batch, Announce: true}
		if at != nil {
			b.Journal = at.Iteration
		}
		decisions, last = nil, nil
		reply, err := askFresh(p.stopped, p.plan.Fresh, wire.Request{Batch: &b}, follow)
		dead, died := errors.AsType[diedError](err)
		switch {
		case reply.Done != nil:
			return *reply.Done, true
		case !died || last == nil:
			return job.Result{}, false
		case last.Iteration != b.Journal:
			at = last
			continue
		}
		before := l.Batch
		before.Count = at.Iteration - l.First
		reply, _ = askFresh(p.stopped, p.plan.Fresh, wire.Request{Batch: &wire.Batch{Batch: before}}, nil)
		result := cmp.Or(reply.Done, &job.Result{Iterations: before.Count})
		f := crashFind(dead.Exit, *at, decisions, l.Settings)
		return job.Sum(*result, job.Result{
			Iterations: 1, Steps: f.Schedule.Steps(), Finds: []job.Find{f},
			Strategies: []job.Tally{{Name: at.Strategy, Iterations: 1, Violations: 1}},
		}), true
	}
	return job.Result{}, false
}

func crashFind(exit worker.Exit, at wire.Starting, decisions []trace.Decision, s job.Settings) job.Find {
	message, stack := exit.Cause()
	return job.Find{
		Violation: violation.Violation{Key: string(violation.Crash) + " " + message, Kind: violation.Crash, Message: message, Site: callers.First(stack)},
		Iteration: at.Iteration, Count: 1, Strategy: at.Strategy, Wanted: s.Wants(violation.Crash, message), Fatal: true,
		Schedule: trace.Schedule{Decisions: decisions}, Output: exit.Excerpt(),
	}
}

// A diedError says that a worker has died before its final reply.
type diedError struct{ worker.Exit }

func (e diedError) Error() string { return "the worker died: " + e.Exit.String() }

// askFresh puts one request to a fresh worker.
func askFresh(ctx context.Context, fresh Source, r wire.Request, interim func(wire.Reply)) (wire.Reply, error) {
	w, err := fresh(ctx)
	if err != nil {
		return wire.Reply{}, err
	}
	defer w.Dismiss()
	w.Send(r)
	return await(ctx, w, interim)
}

// await returns the next final reply, and shows those before it to interim, which may be nil.
func await(ctx context.Context, w Worker, interim func(wire.Reply)) (wire.Reply, error) {
	for {
		select {
		case r, ok := <-w.Replies():
			switch {
			case !ok:
				return r, diedError{w.End()}
			case r.Error != "":
				return r, errors.New(r.Error)
			case r.Done != nil || r.Outcome != nil || r.Weighing != nil || r.WhatIf != nil:
				return r, nil
			case interim != nil:
				interim(r)
			}
		case <-ctx.Done():
			return wire.Reply{}, ctx.Err()
		}
	}
}
