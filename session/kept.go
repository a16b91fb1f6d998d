package session

import (
	"errors"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/violation"
)

// Kept describes the test's regressions as their files do, without replaying them.
// The error tells of those that cannot be read; the others are returned with it.
func (t *Test) Kept() ([]Finding, error) {
	paths, err := job.Regressions(job.RegressionsIn(t.Package.Dir), t.Name)
	var kept []Finding
	problems := []error{err}
	for _, path := range paths {
		tr, err := trace.Load(path)
		if err != nil {
			problems = append(problems, err)
			continue
		}
		kept = append(kept, Finding{Key: path, Kind: violation.Kind(tr.Kind), Message: tr.Message, Steps: tr.Steps(), Trace: path})
	}
	return kept, errors.Join(problems...)
}
