package crew

import (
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

// The kinds of violation after which a worker is of no more use.
const (
	crash = "crash"
	hang  = "hang"
)

const elusiveDeath = "look for a goroutine, or for state that outlasts an iteration"

// A death is that of a worker which the test itself has ended.
type death struct {
	batch job.Batch
	exit  worker.Exit
}

func (c *Crew) note(l *lease, exit worker.Exit) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if l.fatal = true; exit.Lost {
		c.lost++
	} else {
		c.deaths = append(c.deaths, death{l.Batch, exit})
	}
}

// unexplainedDeath returns an error if the test has ended a worker, and yet the
// search has nothing to show for it. The caller holds mu.
func (c *Crew) unexplainedDeath() error {
	i := slices.IndexFunc(c.deaths, func(d death) bool { return c.search.Needs(d.batch) })
	if i < 0 || slices.ContainsFunc(c.search.Total().Finds, func(f job.Find) bool { return f.Fatal }) {
		return nil
	}
	if c.stopped.Err() != nil {
		return fmt.Errorf("a worker died, and the search was stopped before it found out where: %v", c.deaths[i].exit)
	}
	return fmt.Errorf("a worker died, but not again with the same decisions; %s: %v", elusiveDeath, c.deaths[i].exit)
}

func (c *Crew) keepOutput(f job.Find, output string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.outputs[outputKey(f)] = output
}

func outputKey(f job.Find) string { return fmt.Sprint(f.Iteration, f.Key) }

// lookInto runs a batch that has killed a worker in fresh ones, and returns its
// result: with a crash, if it kills those too. If at is nil, the fatal
// iteration is not yet known.
func (c *Crew) lookInto(l *lease, at *wire.Starting) (job.Result, bool) {
	c.inquest.Lock()
	defer c.inquest.Unlock()
	if !c.needs(l) {
		return job.Result{}, false
	}
	var decisions []trace.Decision
	var last *wire.Starting
	run := func(b wire.Batch) (*job.Result, worker.Exit, error) {
		r, exit, err := once(c.stopped, c.plan.Fresh, wire.Request{Batch: &b}, func(r wire.Reply) {
			if r.Starting != nil {
				last = r.Starting
			} else if r.Decided != nil {
				decisions = append(decisions, *r.Decided)
			}
		})
		return r.Done, exit, err
	}
	// A death that comes from a goroutine can move from run to run.
	const tries = 4
	for range tries {
		b := wire.Batch{Batch: l.Batch, Announce: true}
		if at != nil {
			b.Journal = at.Iteration
		}
		decisions, last = nil, nil
		survived, exit, err := run(b)
		switch {
		case survived != nil:
			return *survived, true
		case !errors.Is(err, errDied) || last == nil:
			return job.Result{}, false
		case last.Iteration != b.Journal:
			at = last
			continue
		}
		before := l.Batch
		before.Count = at.Iteration - l.First
		result, _, _ := run(wire.Batch{Batch: before})
		if result == nil {
			result = &job.Result{Iterations: before.Count}
		}
		f := crashFind(exit, *at, decisions, l.Settings)
		c.keepOutput(f, exit.Gist())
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
		Violation: violation.Violation{Key: crash + " " + message, Kind: crash, Message: message, Site: callers.First(stack)},
		Iteration: at.Iteration, Count: 1, Strategy: at.Strategy, Wanted: s.Wants(crash, message), Fatal: true,
		Schedule: trace.Schedule{Decisions: decisions},
	}
}

var errDied = errors.New("the worker died")

// once puts one request to a fresh worker. The Exit is set only if that has died.
func once(ctx context.Context, fresh Source, r wire.Request, interim func(wire.Reply)) (wire.Reply, worker.Exit, error) {
	w, err := fresh(ctx)
	if err != nil {
		return wire.Reply{}, worker.Exit{}, err
	}
	defer w.Dismiss()
	w.Send(r)
	reply, err := await(ctx, w, interim)
	if errors.Is(err, errDied) {
		return reply, w.End(), err
	}
	return reply, worker.Exit{}, err
}

// await returns the next final reply, and shows those before it to interim, which may be nil.
func await(ctx context.Context, w Worker, interim func(wire.Reply)) (wire.Reply, error) {
	for {
		select {
		case r, ok := <-w.Replies():
			switch {
			case !ok:
				return r, fmt.Errorf("%w: %v", errDied, w.End())
			case r.Error != "":
				return r, errors.New(r.Error)
			case r.Done != nil || r.Outcome != nil:
				return r, nil
			case interim != nil:
				interim(r)
			}
		case <-ctx.Done():
			return wire.Reply{}, ctx.Err()
		}
	}
}
