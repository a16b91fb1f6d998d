package pswb

import (
	"io/fs"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const module = "github.com/pswb/pswb/"

// dependencies returns, for each package of the module, all that it imports, directly or not.
func dependencies(t *testing.T) map[string][]string {
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, module+"...").Output()
	require.NoError(t, err)
	all := map[string][]string{}
	for line := range strings.Lines(string(out)) {
		paths := strings.Fields(line)
		if name, ok := strings.CutPrefix(paths[0], module); ok && !strings.HasPrefix(name, "examples") {
			all[name] = paths[1:]
		}
	}
	return all
}

func top(name string) string {
	folder, _, _ := strings.Cut(name, "/")
	return folder
}

// servesTheCommand reports whether a package lies among the library's, but is no part of it.
func servesTheCommand(name string) bool {
	return slices.Contains([]string{"coverage/diagram", "coverage/gaps", "coverage/production", "coverage/report", "coverage/threshold"}, name)
}

func TestProductImportsNoDevelopmentTool(t *testing.T) {
	for name, imports := range dependencies(t) {
		for _, path := range imports {
			require.False(t, top(name) != "devtools" && strings.HasPrefix(path, module+"devtools/"), "%s imports %s", name, path)
		}
	}
}

func TestOnlyTheAdapterImportsOpenTelemetry(t *testing.T) {
	all := dependencies(t)
	require.Contains(t, all["otelpswb"], "go.opentelemetry.io/otel")
	for name, imports := range all {
		for _, path := range imports {
			require.NotEqual(t, module+"otelpswb", path, "%s imports the adapter", name)
			require.False(t, name != "otelpswb" && top(path) == "go.opentelemetry.io", "%s imports %s", name, path)
			require.False(t, strings.HasPrefix(path, "go.opentelemetry.io/otel/sdk"), "%s imports %s", name, path)
		}
	}
	files, _ := fs.Glob(library, "otelpswb/*.go")
	require.Empty(t, files, "pswb init would copy the adapter")
}

func TestImportsRunOneWay(t *testing.T) {
	level := map[string]int{
		"coverage": 0, "machine": 1, "monitor": 2, "failover": 2, "mock": 3, "explorer": 3, "otelpswb": 3,
		"session": 4, "keymap": 4, "ui": 5, "cmd": 6,
	}
	levelOf := func(name string) (int, bool) {
		if name == "failover/point" { // The interpreter itself reads points.
			return -1, true
		}
		n, ranked := level[top(name)]
		return n, ranked
	}
	checked := 0
	for name, imports := range dependencies(t) {
		own, ranked := levelOf(name)
		for _, path := range imports {
			other, ours := strings.CutPrefix(path, module)
			if theirs, ok := levelOf(other); ours && ranked && ok && top(other) != top(name) {
				require.Less(t, theirs, own, "%s imports %s", name, other)
				checked++
			}
		}
	}
	require.Greater(t, checked, 20)
}

func TestLibraryNeedsOnlyTheStandardLibrary(t *testing.T) {
	for name, imports := range dependencies(t) {
		if servesTheCommand(name) {
			files, _ := fs.Glob(library, name+"/*.go")
			require.Empty(t, files, "pswb init would copy %s", name)
			continue
		}
		if !slices.Contains([]string{"machine", "monitor", "failover", "mock", "explorer", "coverage"}, top(name)) {
			continue
		}
		require.False(t, top(name) != "explorer" && slices.Contains(imports, "testing"), "%s imports testing", name)
		require.False(t, name != "machine/inspect" && slices.Contains(imports, "net/http"), "%s imports net/http", name)
		for _, path := range append(imports, module+name) {
			if folder, ours := strings.CutPrefix(path, module); ours {
				files, _ := fs.Glob(library, folder+"/*.go")
				require.NotEmpty(t, files, "%s needs %s, which pswb init would not copy", name, folder)
			} else {
				require.NotContains(t, top(path), ".", "%s imports %s", name, path)
			}
		}
	}
}
