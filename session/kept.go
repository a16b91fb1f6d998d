package session

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/violation"
)

// keptDir is the folder of the package's regressions.
func (p *Package) keptDir() string { return filepath.Join(p.Dir, "testdata", "pswb") }

// Kept describes the test's regressions as their files do, without replaying them.
// The error tells of those that cannot be read; the others are returned with it.
func (t *Test) Kept() ([]Finding, error) {
	dir := filepath.Join(t.Package.keptDir(), trace.Dir(t.Name))
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot list the kept traces: %w", err)
	}
	var kept []Finding
	var problems []error
	for _, entry := range entries {
		if entry.IsDir() || filepath.Ext(entry.Name()) != ".trace" {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		tr, err := trace.Load(path)
		if err != nil {
			problems = append(problems, err)
			continue
		}
		kept = append(kept, Finding{Key: path, Kind: violation.Kind(tr.Kind), Message: tr.Message, Steps: tr.Steps(), Trace: path})
	}
	return kept, errors.Join(problems...)
}
