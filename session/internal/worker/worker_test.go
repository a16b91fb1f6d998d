package worker

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFilterNeverWidens(t *testing.T) {
	for pattern, want := range map[string]string{
		"":            "^TestA$|^TestB$",
		"B":           "^TestB$",
		"/sub":        "^TestA$/sub|^TestB$/sub",
		"A/x|Other|B": "^TestA$/x|^TestB$",
		"(A|C)/(x|y)": "^TestA$/(x|y)",
		`[/|]|A/\|`:   `^TestA$/\|`,
		"Other":       "",
	} {
		f, err := ParseFilter(pattern)
		require.NoError(t, err)
		require.Equal(t, want, f.pattern("TestA", "TestB"), pattern)
	}
}

func FuzzFilter(f *testing.F) {
	f.Add(`A/[|]\/|(B/)`)
	f.Fuzz(func(t *testing.T, pattern string) {
		if filter, err := ParseFilter(pattern); err == nil && filter.Selects([]string{"TestA"}) {
			for _, alternative := range split(filter.pattern("TestA"), '|') {
				require.Equal(t, "^TestA$", split(alternative, '/')[0])
			}
		}
	})
}

func TestCause(t *testing.T) {
	const traceback = "\n\ngoroutine 7 [running]:\nexample.com/user.work()\n\t/src/user/a.go:12 +0x1d\n\ngoroutine 8 [sleep]:\n"
	message, stack := Exit{Output: "panic: logged only\nhalf a linefatal error: out of memory" + traceback}.Cause()
	require.Equal(t, "the process died: fatal error: out of memory", message)
	require.Equal(t, "a.go:12", stack[0].String())

	message, stack = Exit{Status: "exit status 1", Output: "panic: logged only\n"}.Cause()
	require.Contains(t, message, "exit status 1")
	require.Empty(t, stack)
}

func TestOldLibraryIsBlamedOnlyForANewerStrategy(t *testing.T) {
	require.Regexp(t, "too old to know the strategy dpor.*init --upgrade", explainOldLibrary(`unknown strategy "dpor": the valid ones are random`))
	for _, problem := range []string{"", "no such test", `unknown strategy "best": the valid ones are random`} {
		require.Equal(t, problem, explainOldLibrary(problem))
	}
}

func TestOutputIsBounded(t *testing.T) {
	var output tail
	for range 5 {
		output.Write([]byte(strings.Repeat("noise\n", tailSize/6)))
	}
	output.Write([]byte("=== RUN   TestA\nlast\n--- FAIL: TestA (0.00s)\nFAIL\n"))
	require.LessOrEqual(t, len(output.String()), 2*tailSize)
	require.Equal(t, "…\n"+strings.Repeat("noise\n", 39)+"last", Exit{Output: output.String()}.Excerpt())
}
