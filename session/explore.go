package session

import (
	"cmp"
	"context"
	"sync"

	"github.com/pswb/pswb/internal/gotest"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session/internal/pool"
	"github.com/pswb/pswb/session/internal/worker"
)

type (
	// An Exploration is a search of one test, under way or over.
	Exploration = pool.Pool
	// A Snapshot is the state of an Exploration at one moment.
	Snapshot = pool.Snapshot
	// A Violation is a find that has been confirmed, shrunk and saved.
	Violation = pool.Violation
)

// Explore starts a search of t and returns at once. Unset settings are taken
// from the test; workers, if 0, from the Config. The workers of the last test
// explored stay warm, so that settings are changed by stopping one exploration
// and starting another from its Position.
func (s *Session) Explore(t *Test, settings job.Settings, from job.Position, workers int) *Exploration {
	return pool.Start(s.planOf(t, settings, from, workers))
}

// ExploreWithWitnesses is Explore for a search whose snapshots have the witnesses that Reach needs.
func (s *Session) ExploreWithWitnesses(t *Test, settings job.Settings, from job.Position, workers int) *Exploration {
	plan := s.planOf(t, settings, from, workers)
	plan.Witness = true
	return pool.Start(plan)
}

func (s *Session) planOf(t *Test, settings job.Settings, from job.Position, workers int) pool.Plan {
	settings = settings.Over(t.Settings)
	plan := pool.Plan{
		Settings: settings,
		From:     from,
		Workers:  cmp.Or(max(workers, 0), s.Config.Workers),
		Err:      cmp.Or(t.Err, settings.Check()),
		Acquire:  s.searchers.source(t, s.searcherOf(t)),
		Release:  func(w pool.Worker) { s.searchers.put(t, w) },
		Fresh:    s.starter(t, t.Package.binary),
		Save: func(v *Violation) {
			v.Outcome.Trace = t.labelled(*v.Outcome.Trace)
			v.Path, v.SaveErr = s.SaveTrace(t, v.Outcome.Trace)
		},
	}
	s.addChecks(&plan, t)
	return plan
}

// Preview is Exploration.Preview for an exploration of t, with the trace labelled as t's.
func (t *Test) Preview(e *Exploration) *Violation {
	v := e.Preview()
	if v != nil {
		v.Outcome.Trace = t.labelled(*v.Outcome.Trace)
	}
	return v
}

// idleWorkers keeps workers for reuse. They all serve the test that was last asked for.
type idleWorkers struct {
	mu     sync.Mutex
	binary string
	test   string
	idle   []pool.Worker
}

// source returns a Source of workers for t, which prefers idle ones to new ones.
func (c *idleWorkers) source(t *Test, start pool.Source) pool.Source {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.serves(t) {
		for _, w := range c.idle {
			w.Dismiss()
		}
		c.binary, c.test, c.idle = t.Package.binary.Path, t.Name, nil
	}
	return func(ctx context.Context) (pool.Worker, error) {
		if w := c.take(t); w != nil {
			return w, nil
		}
		return start(ctx)
	}
}

func (c *idleWorkers) serves(t *Test) bool {
	return c.binary == t.Package.binary.Path && c.test == t.Name
}

func (c *idleWorkers) take(t *Test) pool.Worker {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.serves(t) && len(c.idle) > 0 {
		w := c.idle[0]
		c.idle = c.idle[1:]
		select {
		case <-w.Replies(): // an idle worker says nothing, so this one has died
			w.Dismiss()
		default:
			return w
		}
	}
	return nil
}

func (c *idleWorkers) put(t *Test, w pool.Worker) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.serves(t) {
		c.idle = append(c.idle, w)
	} else {
		w.Dismiss()
	}
}

// searcherOf returns a Source of new processes that search t, through Config.Exec if there is one.
func (s *Session) searcherOf(t *Test) pool.Source {
	return func(ctx context.Context) (pool.Worker, error) {
		b := t.Package.binary
		b.Exec, b.Packs, b.Quoted = s.exec, t.canFinish(), s.execJoins.Load()
		profiles, err := s.profileFolder()
		if err != nil {
			return nil, err
		}
		b.Profiles = profiles
		w, err := s.starter(t, b)(ctx)
		if err == nil || len(b.Exec) == 0 || b.Quoted || gotest.Command(b.Path) == b.Path {
			return w, err
		}
		// Only trying tells whether the command hands its words to a shell, as ssh does.
		b.Quoted = true
		w, quotedErr := s.starter(t, b)(ctx)
		if quotedErr != nil {
			return nil, err
		}
		s.execJoins.Store(true)
		return w, nil
	}
}

// starter returns a Source of new processes of a binary that serve t.
func (s *Session) starter(t *Test, binary worker.Binary) pool.Source {
	return func(ctx context.Context) (pool.Worker, error) {
		if t.Err != nil {
			return nil, t.Err
		}
		p, err := s.group.Serve(ctx, binary, t.Name)
		if err != nil {
			return nil, err
		}
		return p, nil
	}
}
