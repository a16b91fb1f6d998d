package session

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/wire"
)

// openBank returns a session on the bank example, and its buggy and its fixed test.
func openBank(t testing.TB, c Config) (s *Session, buggy, fixed *Test) {
	t.Helper()
	c.Dir, c.Patterns = "../examples", []string{"./bank"}
	s, err := Open(c)
	require.NoError(t, err)
	t.Cleanup(s.Close)
	tests, err := s.Build(t.Context(), nil)
	require.NoError(t, err)
	require.Equal(t, []string{"TestBuggyRecovery", "TestFixedRecovery"}, []string{tests[0].Name, tests[1].Name})
	return s, tests[0], tests[1]
}

func TestBank(t *testing.T) {
	out := t.TempDir()
	starts := filepath.Join(out, "starts")
	s, buggy, fixed := openBank(t, Config{Out: out, Exec: `sh -c 'echo >> "$0"; exec "$@"' '` + starts + `'`})
	require.NoFileExists(t, filepath.Join(out, ".gitignore"), "the folder was the user's")

	t.Run("a search that has met a violation leaves its worker to the next", func(t *testing.T) {
		unwanted := job.Settings{Want: new("another violation")}
		first := s.Explore(buggy, unwanted, job.Position{}, 1).Wait()
		require.NotEmpty(t, s.Explore(buggy, unwanted, first.Position, 1).Wait().Violations)
		started, err := os.ReadFile(starts)
		require.NoError(t, err)
		require.Equal(t, 1, strings.Count(string(started), "\n"))
	})

	t.Run("a search goes on with fresh seeds", func(t *testing.T) {
		settings := job.Settings{Iterations: 128}
		first := s.Explore(fixed, settings, job.Position{}, 1).Wait()
		second := s.Explore(fixed, settings, first.Position, 1).Wait()
		whole := s.Explore(fixed, job.Settings{Iterations: 256}, job.Position{}, 2).Wait()
		require.Equal(t, whole.Result, job.Sum(first.Result, second.Result))
		require.Equal(t, whole.Position, second.Position)
	})

	t.Run("a find is driven to by hand", func(t *testing.T) {
		found := s.Explore(buggy, job.Settings{}, job.Position{}, 0).Wait().Violations[0].Outcome.Trace
		owner, err := s.TestOf(t.Context(), found, false, nil)
		require.NoError(t, err)
		require.Same(t, buggy, owner)
		end, err := s.Drive(t.Context(), buggy, wire.Drive{Decisions: found.Decisions})
		require.NoError(t, err)
		require.Equal(t, found.Message, end.Trace.Message)
		start, err := s.Drive(t.Context(), buggy, wire.Drive{})
		require.NoError(t, err)
		require.Len(t, start.Options, 1)
	})

	t.Run("closing ends a search", func(t *testing.T) {
		e := s.Explore(fixed, job.Settings{Iterations: job.Endless}, job.Position{}, 2)
		s.Close()
		require.ErrorContains(t, e.Wait().Err, "closed")
	})
}

// BenchmarkTwoWorkers reports the rate of two workers as a multiple of that of one.
func BenchmarkTwoWorkers(b *testing.B) {
	s, _, fixed := openBank(b, Config{Out: b.TempDir()})
	var seconds [3]float64
	for b.Loop() {
		for workers := 1; workers <= 2; workers++ {
			snap := s.Explore(fixed, job.Settings{Iterations: 100_000}, job.Position{}, workers).Wait()
			require.NoError(b, snap.Err)
			seconds[workers] += snap.Elapsed.Seconds()
		}
	}
	b.ReportMetric(seconds[1]/seconds[2], "x-one-worker")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkFirstIteration times all from opening a module with a warm cache to the end of one iteration.
func BenchmarkFirstIteration(b *testing.B) {
	c := Config{Out: b.TempDir()}
	openBank(b, c)
	for b.Loop() {
		s, _, fixed := openBank(b, c)
		require.Equal(b, 1, s.Explore(fixed, job.Settings{Iterations: 1}, job.Position{}, 0).Wait().Result.Iterations)
		s.Close()
	}
}
