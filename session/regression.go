package session

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session/internal/pool"
)

// replayRegressions replays the traces that t keeps in testdata, as go test does before it searches.
func (s *Session) replayRegressions(ctx context.Context, t *Test) (j pool.Judgement) {
	paths, err := job.Regressions(job.RegressionsIn(t.Package.Dir), t.Name)
	errs := []error{err}
	for _, path := range paths {
		errs = append(errs, s.replayRegression(ctx, t, path, &j))
	}
	j.Err = errors.Join(errs...)
	return j
}

func (s *Session) replayRegression(ctx context.Context, t *Test, path string, j *pool.Judgement) error {
	saved, err := trace.Load(path)
	if err != nil {
		return err
	}
	name := s.Config.Rel(path)
	replay, err := s.Replay(ctx, t, saved)
	if err != nil {
		return fmt.Errorf("cannot replay %s: %w", name, err)
	}
	out := replay.Outcome
	warnings, err := t.Settings.ReviewRegression(saved, out, name)
	j.Warnings = job.Union(j.Warnings, warnings)
	if v := out.Story.Violation; v != nil && !t.Settings.Wants(v.Kind, v.Message) {
		find := job.Find{Violation: *v, Count: 1, Output: replay.Output}
		find.Key = "regression " + filepath.Base(path)
		j.Violations = append(j.Violations, Violation{Find: find, Outcome: out, Regression: name})
	}
	return err
}
