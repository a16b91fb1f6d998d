//go:build linux && (amd64 || arm64)

package debug_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/session/debug"
)

// declared returns the variables of a frame of the first stack, each as "name type = value".
func (r *replay) declared(frame int) []string {
	r.t.Helper()
	var lines []string
	for _, v := range r.rows(debug.Query{Frame: frame}) {
		lines = append(lines, fmt.Sprintf("%s %s = %s", v.Name, v.Type, v.Value))
	}
	return lines
}

// TestPrices debugs testdata/price-range, which is built with flags of the user's.
// Some of those would spoil a debug build if they had the last word.
func TestPrices(t *testing.T) {
	long(t)
	const edition = "github.com/pswb/pswb/session/debug/testdata/price-range.edition"
	dir, err := filepath.Abs("testdata/price-range")
	require.NoError(t, err)
	t.Setenv("GOFLAGS", fmt.Sprintf(`%s '-ldflags=-s -w -X "%s=de luxe"' '-gcflags=-l -dwarf=false'`, os.Getenv("GOFLAGS"), edition))
	s, err := session.Open(session.Config{Dir: dir, Patterns: []string{"."}, Out: t.TempDir(), Workers: 1})
	require.NoError(t, err)
	t.Cleanup(func() { s.Close() })
	tests, err := s.Build(t.Context(), nil)
	require.NoError(t, err)
	require.Len(t, tests, 3)
	atViolation := func(test *session.Test) *replay {
		found := s.Explore(test, job.Settings{}, job.Position{}, 1).Wait()
		require.Len(t, found.Violations, 1)
		binary, err := s.DebugBinary(t.Context(), test)
		require.NoError(t, err)
		out := found.Violations[0].Outcome
		r := start(t, debug.Target{Binary: binary, Dir: dir, Trace: out.Trace, Story: out.Story})
		r.move(debug.Move{Verb: debug.ToViolation})
		return r
	}
	nested, generic := atViolation(tests[0]), atViolation(tests[1])

	t.Run("the linker's flags are kept", func(t *testing.T) {
		assert.Equal(t, `"de luxe"`, nested.value("edition"))
	})
	t.Run("a loop's body sees the variables around it", func(t *testing.T) {
		assert.Equal(t, []string{`key string = "tea"`, "price int = 5", "limit int = 3", "bound int = 3"}, nested.declared(0))
		assert.Equal(t, "2", nested.value("price - bound"))
		const innerLoopOfPut = 2
		assert.Equal(t, []string{
			`s *Store = &Store{rows: {"tea": [1, 5]}}`, "p Put = Put{Limit: 3}", "limit int = 3",
			`key string = "tea"`, "row []int = [1, 5]", "price int = 5",
		}, nested.declared(innerLoopOfPut))
	})
	t.Run("so it does at a panic in a generic machine", func(t *testing.T) {
		assert.Equal(t, []string{
			"s *Shelf[Put] = &Shelf[Put]{items: [Put{Limit: 5}]}", "p Put = Put{Limit: 3}", "item Put = Put{Limit: 5}",
		}, generic.declared(0))
	})
	t.Run("a step leads into a handler that is generic or promoted", func(t *testing.T) {
		promoted := atViolation(tests[2])
		var functions []string
		for _, r := range []*replay{generic, promoted} {
			for i, step := range r.target.Story.Steps {
				if step.Actor > 1 && step.Site.Func != "" {
					r.toStep(i + 1)
					require.True(t, r.at.Running, "%s %v", r.target.Story.Line(i+1), step.Site.Func)
					functions = append(functions, r.at.Stacks[0].Frames[0].Func)
				}
			}
		}
		assert.Regexp(t, `Shelf.*put.*till.*open.*drawer.*keep`, functions)
	})
}

func TestACallIsRefusedInOurOwnWords(t *testing.T) {
	r := open(t, "TestAssertion")
	r.toStep(1)
	r.breakpoints = []debug.Breakpoint{onLine("sum", "plus(1, 2) > 0")}
	r.expect(debug.Continue, "4 sum")
	assert.Contains(t, r.at.Note, "the debugger cannot call functions")
	assert.Contains(t, r.value("plus(1, 2)"), "the debugger cannot call functions")
	assert.NotContains(t, r.value("a == Add{N: 1}"), "'call'")
}
