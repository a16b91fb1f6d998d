package vet

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFindsWhatTheCommentsWant(t *testing.T) {
	findings, err := Check(t.Context(), ".", []string{"./testdata/calls", "./testdata/handlers", "./testdata/helper", "./testdata/sharing"}, nil)
	require.NoError(t, err)
	findings = takeWanted(t, findings, "testdata/calls/calls.go")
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

func TestDependenciesAndFix(t *testing.T) {
	t.Setenv("GOWORK", "off")
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/app")))
	root, err := filepath.Abs("../..")
	require.NoError(t, err)
	mod := fmt.Sprintf("module app\ngo 1.26.0\nrequire (\n%[1]s v0.0.0\ndep v1.0.0\n)\nreplace %[1]s => %[2]q\nreplace dep => ./dep\n", strings.TrimSuffix(module, "/"), root)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "go.mod"), []byte(mod), 0o666))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "dep", "go.mod"), []byte("module dep\ngo 1.26.0\n"), 0o666))

	findings, err := Check(t.Context(), dir, []string{"./..."}, nil)
	require.NoError(t, err)
	require.Empty(t, takeWanted(t, findings, filepath.Join(dir, "app.go")))

	require.NoError(t, Fix(findings))
	source, err := os.ReadFile(filepath.Join(dir, "app.go"))
	require.NoError(t, err)
	require.Contains(t, string(source), "for id := range pm.Range(ctx, peers) {")
	after, err := Check(t.Context(), dir, []string{"./..."}, nil)
	require.NoError(t, err)
	require.Len(t, after, len(findings)-1)
	require.False(t, slices.ContainsFunc(after, Finding.Fixable))
}

func TestCodeThatDoesNotCompile(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("GOWORK", "off")
	require.NoError(t, os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module broken\n"), 0o666))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "a.go"), []byte("package a\nvar x int = \"\"\n"), 0o666))
	_, err := Check(t.Context(), dir, []string{"./..."}, nil)
	require.ErrorIs(t, err, ErrUnreadable)
	require.ErrorContains(t, err, "a.go:2:")
}
