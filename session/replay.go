package session

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/module"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/gotest"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/wire"
	"github.com/pswb/pswb/session/internal/pool"
	"github.com/pswb/pswb/session/internal/worker"
)

// TestOf returns the test that a trace belongs to, wherever in the module it
// is. It builds that package if rebuild is set or Build has not listed the
// test. The error may be a *BuildError. progress may be nil.
func (s *Session) TestOf(ctx context.Context, tr *trace.Trace, rebuild bool, progress func(Progress)) (*Test, error) {
	owns := func(t *Test) bool { return t.Package.ImportPath == tr.Package && t.Name == tr.Test }
	s.mu.Lock()
	tests := s.tests
	s.mu.Unlock()
	if i := slices.IndexFunc(tests, owns); i >= 0 && !rebuild {
		return tests[i], nil
	} else if i < 0 {
		if err := s.checkOwnPackage(ctx, tr.Package); err != nil {
			return nil, err
		}
	}
	filter, err := worker.ParseFilter(gotest.Pattern(tr.Test))
	if err != nil {
		return nil, fmt.Errorf("the trace is of the test %q, which is not a test's name", tr.Test)
	}
	found, err := s.build(ctx, []string{tr.Package}, filter, progress)
	if err != nil {
		return nil, err
	}
	tests = found.tests
	if i := slices.IndexFunc(tests, func(t *Test) bool { return owns(t) || t.Err != nil }); i >= 0 {
		return tests[i], tests[i].Err
	}
	return nil, fmt.Errorf("the trace is of the test %q, but %s has no such explorable test; "+
		"it may have been renamed or skipped, or need --tags or arguments after --%s", tr.Test, tr.Package, listSkips(found.skipped))
}

// checkOwnPackage makes sure that a path from a trace, which anybody may have
// written, names one package of the user's own and is no flag or pattern.
func (s *Session) checkOwnPackage(ctx context.Context, path string) error {
	modules, err := s.tool.Modules(ctx)
	if err != nil {
		return buildError(err)
	}
	if module.CheckImportPath(path) != nil || strings.Contains(path, "...") {
		return fmt.Errorf("the trace is of the package %q, which is not an import path", path)
	}
	if !slices.ContainsFunc(modules, func(m string) bool { return strings.HasPrefix(path+"/", m+"/") }) {
		return fmt.Errorf("the trace is of the package %s, which is not in %s; run pswb in that package's module", path, strings.Join(modules, " or "))
	}
	return nil
}

// A Replay is a trace run again.
type Replay struct {
	Outcome job.Outcome
	Output  string // the last of what the process printed
}

// Replay runs a trace in a fresh process. One that ends that process gives a crash violation.
func (s *Session) Replay(ctx context.Context, t *Test, tr *trace.Trace) (Replay, error) {
	if known := t.Settings.WithDefaults().TraceVersion; tr.Version > known {
		return Replay{}, fmt.Errorf("the trace has format %d, but the pswb library of %s knows only format %d; upgrade the module's copy of the library with \"pswb init --upgrade\"",
			tr.Version, t.Package.ImportPath, known)
	}
	out, printed, err := pool.Replay(ctx, s.starter(t, t.Package.binary), tr)
	if err != nil {
		return Replay{}, err
	}
	out.Trace, out.Warnings = t.labelled(*out.Trace), append(out.Warnings, t.nameWarnings()...)
	return Replay{out, printed}, nil
}

// Drive runs an execution as far as some decisions go, and lists what can
// happen next. Its process stays warm for the next call.
func (s *Session) Drive(ctx context.Context, t *Test, d wire.Drive) (job.Outcome, error) {
	w, err := s.drivers.source(t, s.starter(t, t.Package.binary))(ctx)
	if err != nil {
		return job.Outcome{}, err
	}
	out, reusable, err := pool.Ask(ctx, w, wire.Request{Drive: &d})
	if reusable {
		s.drivers.put(t, w)
	} else {
		w.Dismiss()
	}
	if err == nil {
		out.Trace = t.labelled(*out.Trace)
	}
	return out, err
}

// Reach returns a short execution that reaches a target, from the batch that is its witness.
func (s *Session) Reach(ctx context.Context, t *Test, witness job.Batch, target job.Target) (job.Outcome, error) {
	w, err := s.starter(t, t.Package.binary)(ctx)
	if err != nil {
		return job.Outcome{}, err
	}
	defer w.Dismiss()
	out, _, err := pool.Ask(ctx, w, wire.Request{Reach: &wire.Reach{Batch: witness, Target: target}})
	if err == nil {
		out.Trace = t.labelled(*out.Trace)
	}
	return out, err
}

// labelled returns a copy of tr that names t as its test.
func (t *Test) labelled(tr trace.Trace) *trace.Trace {
	tr.Package, tr.Test = t.Package.ImportPath, t.Name
	return &tr
}

// SaveTrace writes a trace of t to the out folder, and returns its path.
func (s *Session) SaveTrace(t *Test, tr *trace.Trace) (string, error) {
	return saveTrace(t.labelled(*tr), s.Out)
}

func saveTrace(tr *trace.Trace, out string) (string, error) {
	if err := makeOut(out); err != nil {
		return "", fmt.Errorf("cannot save the trace: %w", err)
	}
	return tr.Save(filepath.Join(out, "traces"))
}

// KeepTrace writes a trace of t to its package's testdata/pswb, from where go
// test replays it as a regression, and returns its path.
func (s *Session) KeepTrace(t *Test, tr *trace.Trace) (string, error) {
	return t.labelled(*tr).Save(job.RegressionsIn(t.Package.Dir))
}
