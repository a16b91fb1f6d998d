package explorer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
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

// describe saves the trace of v if it makes a regression, and returns the report that ends with the command that repeats it.
func (t *test) describe(v Violation) string {
	text := v.Story + "\n" + v.finding().Origin(fmt.Sprint(", seed ", v.Trace.Seed))
	pkg, _ := thisBuild()
	v.Trace.Package, v.Trace.Test = pkg, t.Name()
	if t.settings.Want == nil && makesRegression(v.Kind) {
		path, err := v.Trace.Save(savedTraces)
		if err == nil {
			return text + "\n" + t.repeatTrace(path, t.Name()+"/"+v.Trace.Hash())
		}
		text += "\n" + err.Error()
	}
	return text + "\n" + t.repeatRun(v.Trace.Seed)
}

// makesRegression reports whether a trace of this kind is worth keeping. That of nondeterminism
// does not replay, and a misuse is a mistake in a call, which needs no schedule to guard against it.
func makesRegression(kind Kind) bool { return kind != Nondeterminism && kind != Misuse }

func (t *test) repeatTrace(path, subtest string) string {
	_, flags := thisBuild()
	return fmt.Sprintf("trace: %s\nto debug it: %s\nto repeat it:\n%s",
		path, gotest.Command(append([]string{"pswb", "debug", path}, flags...)...), goTestCommand(subtest))
}

// repeatRun gives the command that runs the test again with the same seed and PSWB_* variables.
func (t *test) repeatRun(seed uint64) string {
	line := fmt.Sprintf("PSWB_SEED=%d ", seed)
	for _, variable := range os.Environ() {
		if name, value, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "PSWB_") && name != "PSWB_SEED" {
			line += name + "=" + gotest.Command(value) + " "
		}
	}
	return "to repeat it:\n" + line + goTestCommand(t.Name())
}

// thisBuild returns the package of the running test binary, and the flags that build it again.
func thisBuild() (pkg string, flags []string) {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ".", nil
	}
	for _, s := range info.Settings {
		if s.Key == "-tags" {
			flags = append(flags, "-tags", s.Value)
		}
	}
	return strings.TrimSuffix(info.Path, ".test"), flags
}

func goTestCommand(test string) string {
	setting := ""
	if os.Getenv("GOWORK") == "off" {
		setting = "GOWORK=off "
	}
	if flags := os.Getenv("GOFLAGS"); strings.Contains(flags, "-mod") {
		setting += "GOFLAGS=" + gotest.Command(flags) + " "
	}
	pkg, flags := thisBuild()
	return setting + gotest.Command(slices.Concat([]string{"go", "test"}, flags, []string{pkg, "-run", gotest.Pattern(test)})...)
}

// replaySaved replays the test's saved traces as subtests, and ends the test if any of them fails.
func (t *test) replaySaved() {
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
	if !passed {
		t.FailNow()
	}
}

func load(t *testing.T, path string) *trace.Trace {
	t.Helper()
	tr, err := trace.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return tr
}

// owns reports whether tr is this test's. It skips the test unless tr is its own or a subtest's.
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
		t.replay(tr, path, t.repeatRun(tr.Seed))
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
		t.warn([]string{out.Diverged.Stale(path) + ". That is usual after a fix: keep it in case the bug comes back, or delete it"})
	}
	switch kind := out.Kind(); {
	case kind == "" && t.settings.Wants(violation.Kind(tr.Kind), tr.Message):
		t.Errorf("%s no longer leads to the wanted violation; record it again, or delete it", path)
	case kind == "":
	case t.settings.Wants(kind, out.Trace.Message):
		t.Logf("reproduced the wanted violation: %s: %s", kind, story.Printable(out.Trace.Message))
	default:
		t.Errorf("%s\n%s", out.Story.Report(storySteps), repeat)
	}
}
