//go:build linux && (amd64 || arm64)

package debug_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/debug"
)

// bugs is the package in testdata, built once.
var bugs struct {
	once    sync.Once
	out     string
	session *session.Session
	tests   []*session.Test
	found   map[string]session.Violation
	file    string
	lines   []string
	err     error
}

func TestMain(m *testing.M) {
	m.Run()
	closeBugs()
}

func closeBugs() {
	if bugs.session != nil {
		bugs.session.Close()
	}
	os.RemoveAll(bugs.out)
}

// buildBugs opens a new session, which has no debug binary yet.
func buildBugs() (err error) {
	closeBugs()
	bugs.found = map[string]session.Violation{}
	bugs.file, err = filepath.Abs("testdata/bugs/bugs_test.go")
	if err != nil {
		return err
	}
	text, err := os.ReadFile(bugs.file)
	if err != nil {
		return err
	}
	bugs.lines = strings.Split(string(text), "\n")
	bugs.out, err = os.MkdirTemp("", "pswb-bugs-")
	if err != nil {
		return err
	}
	bugs.session, err = session.Open(session.Config{Dir: filepath.Dir(bugs.file), Patterns: []string{"."}, Out: bugs.out, Workers: 1})
	if err != nil {
		return err
	}
	bugs.tests, err = bugs.session.Build(context.Background(), nil)
	return err
}

// find explores one of the package's tests up to its violation.
func find(t testing.TB, name string) (*session.Test, session.Violation) {
	t.Helper()
	bugs.once.Do(func() { bugs.err = buildBugs() })
	require.NoError(t, bugs.err)
	test := bugs.tests[slices.IndexFunc(bugs.tests, func(x *session.Test) bool { return x.Name == name })]
	if v, ok := bugs.found[name]; ok {
		return test, v
	}
	found := bugs.session.Explore(test, job.Settings{}, job.Position{}, 1).Wait()
	require.NoError(t, found.Err)
	require.Len(t, found.Violations, 1)
	bugs.found[name] = found.Violations[0]
	return test, found.Violations[0]
}

func targetOf(t testing.TB, test *session.Test, out job.Outcome) debug.Target {
	t.Helper()
	binary, err := bugs.session.DebugBinary(t.Context(), test)
	require.NoError(t, err)
	return debug.Target{Binary: binary, Dir: test.Package.Dir, Trace: out.Trace, Story: out.Story}
}

// A replay is a Debugger that fails the test at an error.
type replay struct {
	*debug.Debugger
	t           testing.TB
	target      debug.Target
	breakpoints []debug.Breakpoint
	at          debug.Moment
}

func open(t testing.TB, name string) *replay {
	t.Helper()
	test, v := find(t, name)
	return start(t, targetOf(t, test, v.Outcome))
}

func start(t testing.TB, target debug.Target) *replay {
	t.Helper()
	d, err := debug.Start(t.Context(), target)
	require.NoError(t, err)
	t.Cleanup(d.Close)
	return &replay{Debugger: d, t: t, target: target}
}

// long skips a test under -short. Each launch is costly when Delve is built with the race detector.
func long(t *testing.T) {
	if testing.Short() {
		t.Skip("launches the target many times")
	}
}

func lineOf(mark string) int {
	return 1 + slices.IndexFunc(bugs.lines, func(line string) bool { return strings.HasSuffix(line, "<"+mark+">") })
}

func onLine(mark, condition string) debug.Breakpoint {
	return debug.Breakpoint{Kind: debug.OnLine, File: bugs.file, Line: lineOf(mark), Condition: condition}
}

// marks names the lines of a stack by their marks, or by their numbers.
func marks(s debug.Stack) string {
	var names []string
	for _, f := range s.Frames {
		name := f.String()
		if f.File == bugs.file {
			if _, mark, ok := strings.Cut(bugs.lines[f.Line-1], "// <"); ok {
				name = strings.TrimSuffix(mark, ">")
			}
		}
		names = append(names, name)
	}
	return strings.Join(names, " ")
}

// move moves, and returns the step and the running handler's lines: "4 sum".
func (r *replay) move(m debug.Move) string {
	r.t.Helper()
	m.Breakpoints = r.breakpoints
	var err error
	r.at, err = r.Move(r.t.Context(), m)
	require.NoError(r.t, err)
	if test := r.target.Trace.Test; test != "TestNondeterminism" && test != "TestOtherValues" {
		require.Zero(r.t, r.at.Differs, "the test is deterministic")
	}
	if !r.at.Running {
		return fmt.Sprint(r.at.Step)
	}
	return fmt.Sprint(r.at.Step, " ", marks(r.at.Stacks[0]))
}

func (r *replay) toStep(n int) string {
	r.t.Helper()
	return r.move(debug.Move{Verb: debug.ToStep, Step: n})
}

// expect makes the same move once for each of the places that it should lead to.
func (r *replay) expect(verb debug.Verb, places ...string) {
	r.t.Helper()
	for _, want := range places {
		require.Equal(r.t, want, r.move(debug.Move{Verb: verb}), r.at.Note)
	}
}

func (r *replay) rows(q debug.Query) []debug.Variable {
	r.t.Helper()
	rows, err := r.Variables(r.t.Context(), q)
	require.NoError(r.t, err)
	return rows
}

// value evaluates an expression in the first frame.
func (r *replay) value(expression string) string {
	r.t.Helper()
	return r.rows(debug.Query{Watches: []string{expression}})[0].Value
}
