package explorer

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/gotest"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
)

// savedTraces is testdata/pswb in the package's folder, where go test starts
// the binary. It is fixed then, since a test may change the working directory.
var savedTraces = func() string {
	dir, _ := os.Getwd()
	return job.RegressionsIn(dir)
}()

// describe saves the trace of v if it makes a regression, and returns the report that ends with the command that repeats it.
func (t *test) describe(v Violation) string {
	text := v.Story + "\n" + v.finding().Origin(fmt.Sprint(", seed ", v.Trace.Seed))
	pkg, _ := thisBuild()
	v.Trace.Package, v.Trace.Test = pkg, t.Name()
	if isFuzzing() {
		return text + "\nthe fuzzer keeps this input; run the test again without -fuzz to get a trace"
	}
	if t.settings.Want == nil && makesRegression(v.Kind) && worker == nil {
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
	if inBubble(t.T) {
		subtest = t.Name()
	}
	return fmt.Sprintf("trace: %s\nto debug it: %s\nto repeat it:\n%s", path, debugCommand(path), goTestCommand(subtest))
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

// replaySaved replays the test's saved traces as subtests, and ends the test if any of them fails.
func (t *test) replaySaved() {
	t.Helper()
	paths, err := job.Regressions(savedTraces, t.Name())
	if err != nil {
		t.Fatal(err)
	}
	passed := true
	for _, path := range paths {
		passed = t.replayRegression(path) && passed
	}
	if !passed {
		t.violated()
		t.FailNow()
	}
}

// replayRegression replays one saved trace, as a subtest where there can be one, and reports whether it passes.
func (t *test) replayRegression(path string) bool {
	t.Helper()
	replay := func(in *testing.T) {
		in.Helper()
		(&test{T: in, runner: t.runner, settings: t.settings}).replay(load(in, path), path, t.repeatTrace(path, in.Name()))
	}
	if inBubble(t.T) {
		replay(t.T)
		return !t.Failed()
	}
	return t.Run(strings.TrimSuffix(filepath.Base(path), ".trace"), replay)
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
	warnings, err := t.settings.ReviewRegression(tr, out, path)
	t.warn(warnings)
	switch kind := out.Kind(); {
	case err != nil:
		t.Error(err)
	case kind == "":
	case t.settings.Wants(kind, out.Trace.Message):
		t.Logf("reproduced the wanted violation: %s: %s", kind, story.Printable(out.Trace.Message))
	default:
		t.runner.WeighForReport(t.Context(), &out, t.settings)
		t.Errorf("%s\n%s", out.Story.Report(storySteps), repeat)
	}
}
