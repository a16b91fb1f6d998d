package session

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/session/internal/crew"
)

// An Exploration is a search of one test, under way or over. It is safe for concurrent use.
type Exploration struct {
	settings job.Settings
	crew     *crew.Crew // nil if it could not begin
	err      error      // why not
	done     <-chan struct{}

	mu         sync.Mutex
	violations []Violation
}

// A Snapshot is the state of an Exploration at one moment. Nothing in it changes afterwards.
type Snapshot struct {
	Settings job.Settings // in force: those asked for, over the test's own
	Result   job.Result   // of this exploration alone; job.Sum adds it to earlier ones
	Position job.Position // from which another goes on
	// Violations holds those of Result.Finds that have been explained: all, once Finished.
	Violations []Violation
	Elapsed    time.Duration // spent searching
	Workers    int           // that have started and are still there
	Finished   bool
	Err        error // what has ended it, other than a violation, a limit or Stop
}

// A Violation is a find that has been confirmed, shrunk and told.
type Violation struct {
	Find    job.Find    // as the search met it, with its count so far
	Outcome job.Outcome // its Trace has the kind and message to report
	Wanted  bool        // WantViolation asks for it
	Path    string      // of the saved trace; "" if SaveErr is set
	SaveErr error
	Output  string // what the process printed before it died or failed the testing.T
}

// Explore starts a search of t and returns at once. Unset settings are taken
// from the test; workers, if 0, from the Config. The workers of the last test
// explored stay warm, so that settings are changed by stopping one exploration
// and starting another from its Position.
func (s *Session) Explore(t *Test, settings job.Settings, from job.Position, workers int) *Exploration {
	e := &Exploration{settings: settings.Over(t.Settings)}
	if e.err = cmp.Or(t.Err, e.settings.Check()); e.err != nil {
		done := make(chan struct{})
		close(done)
		e.done = done
		return e
	}
	e.crew = crew.Start(crew.Plan{
		Settings: e.settings,
		From:     from,
		Workers:  cmp.Or(max(workers, 0), s.Config.Workers),
		Hire:     s.searchers.source(t, s.starter(t, s.exec)),
		Release:  func(w crew.Worker) { s.searchers.put(t, w) },
		Fresh:    s.starter(t, nil),
		Explained: func(f job.Find, a crew.Account) {
			a.Trace = t.signed(*a.Trace)
			v := Violation{Find: f, Outcome: a.Outcome, Output: a.Output, Wanted: e.settings.Wants(violation.Kind(a.Trace.Kind), a.Trace.Message)}
			v.Path, v.SaveErr = s.SaveTrace(t, a.Trace)
			e.mu.Lock()
			defer e.mu.Unlock()
			e.violations = append(e.violations, v)
		},
	})
	e.done = e.crew.Done()
	return e
}

// Stop has the search end soon, keeping what it has got. It does not wait.
func (e *Exploration) Stop() {
	if e.crew != nil {
		e.crew.Stop()
	}
}

// Done is closed when the search is over and its finds are explained.
func (e *Exploration) Done() <-chan struct{} { return e.done }

// Wait returns the final Snapshot.
func (e *Exploration) Wait() Snapshot {
	<-e.done
	return e.Snapshot()
}

// Snapshot returns the state so far. It does no I/O, and its cost grows only
// with the number of coverage rows and workers.
func (e *Exploration) Snapshot() Snapshot {
	snap := Snapshot{Settings: e.settings, Err: e.err}
	select {
	case <-e.done:
		snap.Finished = true
	default:
	}
	if e.crew == nil {
		return snap
	}
	status := e.crew.Status()
	snap.Result, snap.Position, snap.Elapsed, snap.Workers, snap.Err = status.Result, status.Position, status.Elapsed, status.Workers, status.Err
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, f := range snap.Result.Finds {
		if i := slices.IndexFunc(e.violations, func(v Violation) bool { return v.Find.Key == f.Key }); i >= 0 {
			v := e.violations[i]
			v.Find.Count = f.Count
			snap.Violations = append(snap.Violations, v)
		}
	}
	return snap
}
