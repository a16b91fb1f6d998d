// Package compat pins what has been released: its files must open, and its traces must replay exactly.
// The tests with the build tag "release" compare the checkout with the released commit itself.
// They all use only the public API and the commands. testdata/README.md says how the pins were made.
package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/tools/txtar"

	"github.com/pswb/pswb/devtools/ptytest"
)

const library = "github.com/pswb/pswb"

// The exit codes of the command.
const (
	exitClean     = 0
	exitViolation = 1
)

func TestMain(m *testing.M) { ptytest.Main(m) }

func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds and runs programs")
	}
}

// pinned returns the absolute path of a file that the first release wrote.
func pinned(t *testing.T, name string) string {
	path, err := filepath.Abs(filepath.Join("testdata", "v1", name))
	require.NoError(t, err)
	return path
}

// glob returns the files that match a pattern, of which there must be some.
func glob(t *testing.T, pattern string) []string {
	paths, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.NotEmpty(t, paths, pattern)
	return paths
}

func nameOf(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

func read(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func write(t *testing.T, path, text string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
}

// unpack writes the frozen programs into a new folder. Their module has no library yet.
func unpack(t *testing.T) string {
	dir := ptytest.StableDir(t, "frozen")
	for _, path := range glob(t, pinned(t, "programs/*.txtar")) {
		archive, err := txtar.ParseFile(path)
		require.NoError(t, err)
		files, err := txtar.FS(archive)
		require.NoError(t, err)
		require.NoError(t, os.CopyFS(dir, files))
	}
	return dir
}

// frozenModule returns the folder of a module with the frozen programs and today's library.
func frozenModule(t *testing.T) string {
	dir := unpack(t)
	path := filepath.Join(dir, "go.mod")
	write(t, path, read(t, path)+fmt.Sprintf("\nreplace %s => %q\n", library, ptytest.Root(t)))
	return dir
}

// An outcome is what a program printed, and its exit code.
type outcome struct {
	stdout, stderr string
	code           int
}

// command prepares a program that runs in dir, outside any workspace and without the caller's PSWB_* variables.
func command(t *testing.T, dir, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = dir
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(v string) bool { return strings.HasPrefix(v, "PSWB_") })
	cmd.Env = append(cmd.Env, "GOWORK=off")
	return cmd
}

func run(t *testing.T, cmd *exec.Cmd) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	require.NotNil(t, cmd.ProcessState, "%s did not start: %v", cmd, err)
	return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// expect runs a program that must exit with the code, and returns its standard output.
func expect(t *testing.T, code int, cmd *exec.Cmd) string {
	t.Helper()
	out := run(t, cmd)
	require.Equal(t, code, out.code, "%s\n%s%s", cmd, out.stdout, out.stderr)
	return out.stdout
}

// pswb runs today's command as expect does.
func pswb(t *testing.T, dir string, code int, args ...string) string {
	t.Helper()
	return expect(t, code, command(t, dir, ptytest.Binary(t), args...))
}

// workbench starts today's command in a terminal that is wide enough to cut no text that a test waits for.
func workbench(t *testing.T, dir string, env []string, args ...string) *ptytest.Terminal {
	return ptytest.Start(t, ptytest.Options{Dir: dir, Env: append(env, "GOWORK=off"), Width: 220, Height: 60}, args...)
}

// decode returns the JSON values in a text.
func decode(t *testing.T, text string) []any {
	var values []any
	decoder := json.NewDecoder(strings.NewReader(text))
	for decoder.More() {
		var value any
		require.NoError(t, decoder.Decode(&value), text)
		values = append(values, value)
	}
	return values
}

// requireHolds checks that the JSON value got equals want, except that its objects may have further fields.
func requireHolds(t *testing.T, want, got any, path string) {
	t.Helper()
	require.IsType(t, want, got, path)
	switch want := want.(type) {
	case map[string]any:
		for field, value := range want {
			requireHolds(t, value, got.(map[string]any)[field], path+"."+field)
		}
	case []any:
		require.Len(t, got, len(want), path)
		for i, value := range want {
			requireHolds(t, value, got.([]any)[i], fmt.Sprintf("%s[%d]", path, i))
		}
	default:
		require.Equal(t, want, got, path)
	}
}

// requireReplaysCleanly checks that the output of "pswb replay --json" has no warning and no staleness.
func requireReplaysCleanly(t *testing.T, output string) {
	t.Helper()
	lines := decode(t, output)
	require.Len(t, lines, 1)
	require.NotContains(t, lines[0], "diverged")
	require.NotContains(t, lines[0], "warnings")
}
