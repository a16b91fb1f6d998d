package vet

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFindsWhatTheCommentsWant(t *testing.T) {
	findings, err := Check(t.Context(), ".", []string{"./testdata/handlers", "./testdata/helper", "./testdata/sharing"}, nil)
	require.NoError(t, err)
	findings = takeWanted(t, findings, "testdata/handlers/handlers.go")
	findings = takeWanted(t, findings, "testdata/sharing/sharing.go")
	require.Empty(t, findings)
}

// takeWanted checks that the findings begin with those that a file wants, and returns the rest.
func takeWanted(t *testing.T, findings []Finding, file string) []Finding {
	source, err := os.ReadFile(file)
	require.NoError(t, err)
	for i, line := range strings.Split(string(source), "\n") {
		if _, want, ok := strings.Cut(line, "// want "); ok {
			require.NotEmpty(t, findings, line)
			require.Equal(t, i+1, findings[0].Line, "%s\ngot %s", line, findings[0].Message)
			require.Contains(t, findings[0].Message, want)
			findings = findings[1:]
		}
	}
	return findings
}

func TestCodeThatDoesNotCompile(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("GOWORK", "off")
	require.NoError(t, os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module broken\n"), 0o666))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "a.go"), []byte("package a\nvar x int = \"\"\n"), 0o666))
	_, err := Check(t.Context(), dir, []string{"./..."}, nil)
	require.ErrorContains(t, err, "a.go:2:")
}
