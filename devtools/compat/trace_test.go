package compat

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer/trace"
)

// lateInTail gives, for each program that ends in a fair tail, an event near the end of that tail.
// The traces in testdata/v1/tails are what the release did when the program failed at that event.
var lateInTail = map[string]int{"Tail": 270, "TailOrdered": 275, "TailBusy": 295}

func TestVersion1Traces(t *testing.T) {
	slow(t)
	dir := frozenModule(t)
	binary := filepath.Join(t.TempDir(), "pins.exe")
	expect(t, exitClean, command(t, dir, "go", "test", "-c", "-vet=off", "-ldflags=-s -w", "-o", binary, "./pins"))

	// replay returns the trace of what explorer.Replay did with the trace at path.
	replay := func(t *testing.T, path string, flags ...string) *trace.Trace {
		again := filepath.Join(t.TempDir(), "again.trace")
		args := append([]string{"-test.run", "^TestReplay$", "-from", path, "-to", again}, flags...)
		expect(t, exitClean, command(t, dir, binary, args...))
		return load(t, again)
	}

	for _, path := range glob(t, pinned(t, "traces/*.trace")) {
		t.Run(nameOf(path), func(t *testing.T) {
			recorded := load(t, path)
			requireSameExecution(t, recorded, replay(t, path))

			// Only explorer.Run shows the warnings of a replay, among them that the trace is stale.
			cmd := command(t, dir, binary, "-test.v", "-test.run", "^TestPin$/^"+nameOf(path)+"$")
			cmd.Env = append(cmd.Env, "PSWB_REPLAY="+path)
			output := expect(t, exitViolation, cmd)
			firstLine, _, _ := strings.Cut(recorded.Message, "\n")
			require.Contains(t, output, firstLine)
			require.NotContains(t, output, "warning:")
		})
	}

	// A trace says only that a tail follows, and nearly any schedule would give the same verdict.
	for name, event := range lateInTail {
		t.Run("StepsOf"+name, func(t *testing.T) {
			again := replay(t, pinned(t, "traces/"+name+".trace"), "-fuse", fmt.Sprint(event))
			requireSameExecution(t, load(t, pinned(t, "tails/"+name+".trace")), again)
		})
	}

	// These end the process, or have forced failovers, or were saved before their violation.
	for _, path := range glob(t, pinned(t, "command/*.trace")) {
		t.Run("Command"+nameOf(path), func(t *testing.T) {
			output := pswb(t, dir, exitViolation, "replay", "--json", path)
			requireReplaysCleanly(t, output)
			want := read(t, pinned(t, "command/"+nameOf(path)+".json"))
			requireHolds(t, decode(t, withoutAdvice(want)), decode(t, withoutAdvice(output)), "output")
		})
	}
}

// advice matches, in JSON, the lines that follow the two differing steps in a report of nondeterminism.
var advice = regexp.MustCompile(`(\\nthen:  [^\\"]*)\\n(?:[^\\"]|\\.)*"`)

// withoutAdvice cuts the guess at the cause from a report of nondeterminism. A later release may guess better.
func withoutAdvice(output string) string { return advice.ReplaceAllString(output, `$1"`) }

func load(t *testing.T, path string) *trace.Trace {
	loaded, err := trace.Load(path)
	require.NoError(t, err)
	return loaded
}

func requireSameExecution(t *testing.T, want, got *trace.Trace) {
	t.Helper()
	for i := range min(len(want.Marks), len(got.Marks)) {
		require.Equal(t, want.Marks[i], got.Marks[i], "step %d", i+1)
	}
	require.Equal(t, want.Schedule, got.Schedule)
	require.Equal(t, want.Kind, got.Kind)
	require.Equal(t, want.Message, got.Message)
	require.Equal(t, want.At, got.At)
	require.Equal(t, want.Hash(), got.Hash())
}
