package job

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/violation"
)

// RegressionsIn returns the folder in which a package's tests keep traces.
func RegressionsIn(packageDir string) string { return filepath.Join(packageDir, "testdata", "pswb") }

// Regressions returns the paths of the traces that a test keeps in such a folder.
func Regressions(folder, test string) ([]string, error) {
	dir := filepath.Join(folder, trace.Dir(test))
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot read the saved traces: %w", err)
	}
	var paths []string
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), ".trace") && !entry.IsDir() {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths, nil
}

// ReviewRegression returns the warnings about out, a replay of the saved trace at path. It is an error
// if that trace was kept for a wanted violation, and no longer leads to one.
func (s Settings) ReviewRegression(saved *trace.Trace, out Outcome, path string) (warnings []string, err error) {
	warnings = out.Warnings
	if out.Diverged != nil {
		warnings = Union(warnings, []string{out.Diverged.Stale(path) + ". That is usual after a fix: keep it in case the bug comes back, or delete it"})
	}
	if out.Kind() == "" && s.Wants(violation.Kind(saved.Kind), saved.Message) {
		err = fmt.Errorf("%s no longer leads to the wanted violation; record it again, or delete it", path)
	}
	return warnings, err
}
