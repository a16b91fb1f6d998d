// Package clitest runs the real pswb, headless, on modules outside the checkout.
package clitest

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/devtools/ptytest"
)

func TestMain(m *testing.M) { ptytest.Main(m) }

// slow leaves a test out under -short.
func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds a module and runs pswb many times")
	}
}

// A project is a folder in which pswb is run.
type project struct {
	dir string
	env []string
}

func newProject(t testing.TB) project { return project{dir: ptytest.Module(t, "testdata/user")} }

func (p project) with(env ...string) project { return project{p.dir, slices.Concat(p.env, env)} }

func (p project) in(folder string) project { return project{filepath.Join(p.dir, folder), p.env} }

func (p project) write(t testing.TB, name, text string) {
	t.Helper()
	path := filepath.Join(p.dir, name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o777))
}

func (p project) read(t testing.TB, name string) string {
	t.Helper()
	if !filepath.IsAbs(name) {
		name = filepath.Join(p.dir, name)
	}
	data, err := os.ReadFile(name)
	require.NoError(t, err)
	return string(data)
}

func (p project) glob(pattern string) []string {
	paths, _ := filepath.Glob(filepath.Join(p.dir, pattern))
	return paths
}

// A run is a command that has been started.
type run struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func (p project) start(t testing.TB, program string, args ...string) *run {
	t.Helper()
	r := &run{Cmd: exec.CommandContext(t.Context(), program, args...)}
	r.Dir, r.Stdout, r.Stderr = p.dir, &r.stdout, &r.stderr
	r.Env = slices.DeleteFunc(r.Environ(), func(v string) bool { return strings.HasPrefix(v, "PSWB_") })
	r.Env = append(r.Env, "GOPROXY=off", "PATH="+filepath.Dir(ptytest.Binary(t))+string(filepath.ListSeparator)+os.Getenv("PATH"))
	r.Env = append(r.Env, p.env...)
	require.NoError(t, r.Start())
	return r
}

// An outcome is what a command printed.
type outcome struct{ stdout, stderr string }

func (r *run) wait(t testing.TB, code int) outcome {
	t.Helper()
	r.Wait()
	require.Equal(t, code, r.ProcessState.ExitCode(), "%s\nstdout:\n%s\nstderr:\n%s", r.Args, &r.stdout, &r.stderr)
	return outcome{r.stdout.String(), r.stderr.String()}
}

// pswb runs the command, which must exit with the code.
func (p project) pswb(t testing.TB, code int, args ...string) outcome {
	t.Helper()
	return p.start(t, ptytest.Binary(t), args...).wait(t, code)
}

type result struct {
	Type, Package, Test, Verdict, Message string
	Skipped, Reason                       string
	Iterations, Bounded, Steps, Seed      int
	Interrupted, Reproduced               bool
	Warnings                              []string
	Coverage                              coverage.Summary
	Behaviours                            behaviours
	Violations                            []violation
	Strategies                            []struct{ Name string }
	Uncovered                             []struct {
		Kind, Name, File string
		Line             int
	}
	Sweep []struct {
		Point            string
		Terminate, Crash struct{ Failovers, Violations int }
	}
}

type behaviours struct {
	Count       int
	Exact       bool
	LevelledOff bool `json:"levelled_off"`
	Growth      []struct{ Iterations, Count int }
}

type violation struct {
	Kind, Message, Trace, File, Output, Command, Regression string
	Iteration, Count, Line                                  int
	Wanted                                                  bool
	Decisive                                                []struct {
		Step          int
		Before, After float64
	}
	Stuck *struct {
		Machines []struct {
			Name, Status string
			Facts        []struct{ Kind, Text string }
		}
	}
}

func (o outcome) results(t testing.TB) []result {
	t.Helper()
	var results []result
	for line := range strings.Lines(o.stdout) {
		var r result
		require.NoError(t, json.Unmarshal([]byte(line), &r), line)
		results = append(results, r)
	}
	return results
}

func (o outcome) result(t testing.TB) result {
	t.Helper()
	results := o.results(t)
	require.Len(t, results, 1)
	return results[0]
}

// explore runs one test of a package.
func (p project) explore(t testing.TB, code int, pkg, test string, flags ...string) result {
	t.Helper()
	return p.pswb(t, code, append([]string{"test", pkg, "--json", "-run", "^" + test + "$"}, flags...)...).result(t)
}

// repeat runs the command with which a report ends.
func (p project) repeat(t testing.TB, code int, report string) outcome {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(report), "\n")
	command, ok := strings.CutPrefix(strings.TrimSpace(lines[len(lines)-1]), "to repeat it: ")
	require.True(t, ok, report)
	return p.start(t, "sh", "-c", command).wait(t, code)
}

func eventually(t testing.TB, what string, ok func() bool) {
	t.Helper()
	require.Eventually(t, ok, 3*time.Minute, 20*time.Millisecond, what)
}
