package explorer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/gotest"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// savedTraces is testdata/pswb in the package's folder, where go test starts
// the binary. It is fixed then, since a test may change the working directory.
var savedTraces = func() string {
	dir, _ := os.Getwd()
	return filepath.Join(dir, "testdata", "pswb")
}()

// describe saves the trace of v, and returns the report that ends with the command that repeats it.
func (t *test) describe(v Violation) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\nfound by %s in iteration %d, seed %d", v.Story, v.Strategy, v.Iteration, v.Trace.Seed)
	if v.Count > 1 {
		fmt.Fprintf(&b, ", and in %d more", v.Count-1)
	}
	if v.Trace.Unshrunk > v.Steps {
		fmt.Fprintf(&b, "; shrunk from %d steps to %d", v.Trace.Unshrunk, v.Steps)
	}
	v.Trace.Package, v.Trace.Test = thisBuild().pkg, t.Name()
	if t.settings.Want == nil {
		path, err := v.Trace.Save(savedTraces)
		if err == nil {
			return b.String() + "\n" + t.repeatTrace(path, t.Name()+"/"+v.Trace.Hash())
		}
		fmt.Fprintf(&b, "\n%v", err)
	}
	return b.String() + "\nto repeat it:\n" + settingsInEnv(v.Trace.Seed) + thisBuild().command(t.Name())
}

func (t *test) repeatTrace(path, subtest string) string {
	b := thisBuild()
	return fmt.Sprintf("trace: %s\nto debug it: %s\nto repeat it:\n%s",
		path, gotest.Command(append([]string{"pswb", "debug", path}, b.flags...)...), b.command(subtest))
}

// settingsInEnv returns the PSWB_* variables that are in force, with the seed
// spelt out, as the start of a command line.
func settingsInEnv(seed uint64) string {
	line := fmt.Sprintf("PSWB_SEED=%d ", seed)
	for _, variable := range os.Environ() {
		if name, value, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "PSWB_") && name != "PSWB_SEED" {
			line += name + "=" + gotest.Command(value) + " "
		}
	}
	return line
}

// A build is how the running test binary was made.
type build struct {
	pkg   string
	flags []string
}

func thisBuild() build {
	b := build{pkg: "."}
	if info, ok := debug.ReadBuildInfo(); ok {
		b.pkg = strings.TrimSuffix(info.Path, ".test")
		for _, s := range info.Settings {
			if s.Key == "-tags" {
				b.flags = append(b.flags, "-tags", s.Value)
			}
		}
	}
	return b
}

func (b build) command(test string) string {
	setting := ""
	if os.Getenv("GOWORK") == "off" {
		setting = "GOWORK=off "
	}
	if flags := os.Getenv("GOFLAGS"); strings.Contains(flags, "-mod") {
		setting += "GOFLAGS=" + gotest.Command(flags) + " "
	}
	return setting + gotest.Command(append(append([]string{"go", "test"}, b.flags...), b.pkg, "-run", gotest.Pattern(test))...)
}

// replaySaved replays the test's saved traces as subtests, and reports whether they all passed.
func (t *test) replaySaved() bool {
	t.Helper()
	dir := filepath.Join(savedTraces, trace.Dir(t.Name()))
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		if info, statErr := os.Stat(dir); statErr == nil && info.IsDir() {
			t.Fatalf("cannot read the saved traces: %v", err)
		}
	}
	passed := true
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), ".trace"); ok && !entry.IsDir() {
			passed = t.Run(name, func(sub *testing.T) {
				sub.Helper()
				path := filepath.Join(dir, entry.Name())
				(&test{sub, t.runner, t.settings}).replay(load(sub, path), path, t.repeatTrace(path, sub.Name()))
			}) && passed
		}
	}
	return passed
}

func load(t *testing.T, path string) *trace.Trace {
	t.Helper()
	tr, err := trace.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return tr
}

// owns reports whether tr is this test's. It skips a test that does not even lead to that one.
func (t *test) owns(tr *trace.Trace) bool {
	t.Helper()
	if tr.Test != t.Name() && !strings.HasPrefix(tr.Test, t.Name()+"/") {
		t.Skipf("the trace to replay is one of %s", story.Printable(tr.Test))
	}
	return tr.Test == t.Name()
}

func (t *test) replayOnly(path string) {
	t.Helper()
	if tr := load(t.T, path); t.owns(tr) {
		t.replay(tr, path, "to repeat it:\n"+settingsInEnv(tr.Seed)+thisBuild().command(t.Name()))
	}
}

// replay fails the test if the trace ends in a violation that is not wanted.
func (t *test) replay(tr *trace.Trace, path, repeat string) {
	t.Helper()
	out, err := t.runner.Replay(tr, t.settings, false)
	if err != nil {
		t.Fatal(err)
	}
	t.warn(out.Warnings)
	if out.Diverged != nil {
		t.warn([]string{fmt.Sprintf("%s is stale: it %v; it was followed as far as it fits. That is usual after a fix: "+
			"keep it in case the bug comes back, or delete it", path, out.Diverged)})
	}
	switch kind := violation.Kind(out.Trace.Kind); {
	case kind == "" && t.settings.Wants(violation.Kind(tr.Kind), tr.Message):
		t.Errorf("%s no longer leads to the wanted violation; record it again, or delete it", path)
	case kind == "":
	case t.settings.Wants(kind, out.Trace.Message):
		t.Logf("reproduced the wanted violation: %s: %s", kind, story.Printable(out.Trace.Message))
	default:
		t.Errorf("%s\n%s", out.Story.Report(storySteps), repeat)
	}
}
