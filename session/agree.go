package session

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/wire"
	"github.com/pswb/pswb/session/internal/pool"
	"github.com/pswb/pswb/session/internal/worker"
)

// This file makes a test's verdict that of go test, where the code around explorer.Run can fail it.
//
// Each worker runs that code, but has seen only a share of the iterations and none of the test's
// siblings. So its failure is only a reason to ask: the test is then run whole, as go test runs it.

// canFinish reports whether t's copy of the library lets a worker run the test to its end.
func (t *Test) canFinish() bool { return t.Settings.TraceVersion >= wire.FinishVersion }

func (t *Test) nameWarnings() []string {
	if !t.ambiguous {
		return nil
	}
	return []string{"another test has the same name, so pswb may mistake one for the other, in traces too; give each a name of its own"}
}

// addChecks has a search replay t's regressions first, and judge the rest of the test.
func (s *Session) addChecks(plan *pool.Plan, t *Test) {
	settings := plan.Settings
	if plan.From == (job.Position{}) && len(settings.Prefix) == 0 {
		plan.Before = func(ctx context.Context) pool.Judgement { return s.replayRegressions(ctx, t) }
	}
	plan.After = func(ctx context.Context, snap Snapshot) pool.Judgement { return s.judgeRest(ctx, t, snap) }
	if settings.Iterations == job.Endless && settings.Time == 0 && t.canFinish() {
		// Its workers never finish. The first iterations go ahead, since most bugs show in those.
		plan.BesideFrom = job.DefaultIterations
		plan.Beside = func(ctx context.Context) pool.Judgement { return s.judgeWhole(ctx, t, settings, true) }
	}
}

// judgeRest lets the workers of a search that is over run the rest of the test.
func (s *Session) judgeRest(ctx context.Context, t *Test, snap Snapshot) pool.Judgement {
	failed := snap.Err != nil || snap.Skipped != "" || slices.ContainsFunc(snap.Violations, func(v Violation) bool { return !v.Wanted })
	if failed && !s.Config.Cover {
		return pool.Judgement{Warnings: t.nameWarnings()} // The workers stay warm.
	}
	exits := s.finishSearchers(ctx, t, wire.Finish{Skip: failed})
	i := slices.IndexFunc(exits, func(e worker.Exit) bool { return len(e.Failures()) > 0 })
	var j pool.Judgement
	switch {
	case failed:
	case !t.canFinish() && t.doubtful:
		j.Warnings = []string{"the code around explorer.Run may fail, and this module's copy of the library is too old for pswb to tell; " +
			`run go test, or "pswb init --upgrade"`}
	case t.canFinish() && (t.doubtful || t.ambiguous || i >= 0):
		j = s.judgeWhole(ctx, t, snap.Settings, false)
		if j.Err == nil && i >= 0 && !t.searchesAsGoTest(snap.Settings) {
			j.Err = s.blameSearch(ctx, t, exits[i])
		}
	}
	j.Warnings = job.Union(j.Warnings, t.nameWarnings())
	return j
}

func (t *Test) searchesAsGoTest(settings job.Settings) bool {
	return reflect.DeepEqual(settings, t.Settings)
}

// finishSearchers ends the idle workers of t, and returns how those ended that could finish the test.
func (s *Session) finishSearchers(ctx context.Context, t *Test, how wire.Finish) []worker.Exit {
	var workers []pool.Worker
	for w := s.searchers.take(t); w != nil; w = s.searchers.take(t) {
		workers = append(workers, w)
	}
	exits := make([]worker.Exit, len(workers))
	var ended sync.WaitGroup
	for i, w := range workers {
		ended.Go(func() {
			if t.canFinish() {
				exits[i] = w.(*worker.Process).Finish(ctx, how)
			} else {
				w.End()
				exits[i].Success = true
			}
		})
	}
	ended.Wait()
	return exits
}

// blameSearch is for a worker that has failed a test which go test passes, after a search that go test does not make.
// If a worker that has searched nothing passes, an iteration is the cause, and the failure is real.
func (s *Session) blameSearch(ctx context.Context, t *Test, failed worker.Exit) error {
	idle, err := s.searcherOf(t)(ctx)
	if err != nil {
		return err
	}
	anyway := idle.(*worker.Process).Finish(ctx, wire.Finish{}).Failures()
	for _, name := range failed.Failures() {
		if !slices.Contains(anyway, name) {
			return fmt.Errorf("%s fails outside explorer.Run after this search, though not after that of go test:\n%s", name, failed.Explain(name))
		}
	}
	return nil
}

// wholeRuns keeps the runs of one package's tests as go test makes them.
type wholeRuns struct {
	filter    worker.Filter
	tops      []string // the top-level tests that may reach explorer.Run
	listed    []string // the tests that have a verdict of their own
	entangled bool     // see worker.Listing

	mu   sync.Mutex
	done map[string]worker.Whole // by the top-level tests that ran
}

// runWhole runs some top-level tests of p as go test does, unless that has been done.
func (s *Session) runWhole(ctx context.Context, p *Package, tops ...string) (worker.Whole, error) {
	w, key := p.wholes, strings.Join(tops, " ")
	w.mu.Lock()
	defer w.mu.Unlock()
	if whole, ok := w.done[key]; ok {
		return whole, nil
	}
	whole, err := s.group.RunWhole(ctx, p.binary, w.filter, tops...)
	if err == nil {
		w.done[key] = whole
	}
	return whole, err
}

func (w *wholeRuns) forget() {
	w.mu.Lock()
	defer w.mu.Unlock()
	clear(w.done)
}

// ownerOf returns the listed test that answers for a failure, or "".
func (w *wholeRuns) ownerOf(failure string) (owner string) {
	for _, name := range w.listed {
		if worker.Within(failure, name) && len(name) > len(owner) {
			owner = name
		}
	}
	return owner
}

// judgeWhole gives t the failures that go test reports of it, its parents and TestMain. Beside says that a search is running too.
func (s *Session) judgeWhole(ctx context.Context, t *Test, settings job.Settings, beside bool) (j pool.Judgement) {
	runs := t.Package.wholes
	top, _, _ := strings.Cut(t.Name, "/")
	whole, err := s.runWhole(ctx, t.Package, top)
	if err == nil && (runs.entangled || slices.Contains(whole.Failures(), worker.TestMain)) {
		whole, err = s.runWhole(ctx, t.Package, runs.tops...) // TestMain may count on all of them.
	}
	if err != nil {
		return pool.Judgement{Err: err}
	}
	if beside && !slices.Contains(whole.Reached, t.Name) && !t.doubtful {
		runs.forget()
		return j // Its set-up needs something that a worker holds, such as a port.
	}
	for _, name := range whole.Reached {
		if worker.Within(name, top) && !slices.Contains(runs.listed, name) {
			j.Warnings = append(j.Warnings, name+" is reached only once another search has run, so it got only the search that go test makes")
		}
	}
	// A search with other settings answers for its own violations, if it has surely been of this test.
	excused := slices.Contains(whole.Violated, t.Name) && !t.ambiguous && !t.searchesAsGoTest(settings)
	for _, name := range whole.Failures() {
		owner := runs.ownerOf(name)
		if name == worker.TestMain || worker.Within(name, top) && (owner == "" || owner == t.Name && !excused) {
			j.Err = fmt.Errorf("%s fails when it is run as go test runs it:\n%s", name, whole.Explain(name))
			break
		}
	}
	return j
}
