package gotool

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// openModule returns the Tool of a new module named shop, which has the files.
func openModule(t *testing.T, files map[string]string) *Tool {
	t.Setenv("GOWORK", "off")
	dir := t.TempDir()
	files["go.mod"] = "module shop\n\ngo 1.26.0\n"
	for name, text := range files {
		path := filepath.Join(dir, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
		require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	}
	tool, err := Open(dir, nil)
	require.NoError(t, err)
	return tool
}

func TestALaterGoDecidesWhoIsAtFault(t *testing.T) {
	tool := openModule(t, map[string]string{"good/a.go": "package good\n", "bad/a.go": "package bad\n\nvar n int = \"\"\n"})
	refusal := errors.New("unknown syntax")

	tool.env["GOVERSION"] = runtime.Version()
	assert.Equal(t, refusal, tool.ExplainUnreadable(t.Context(), refusal, "./good"))

	tool.env["GOVERSION"] = "go1.999.2 X:experiment"
	err := tool.ExplainUnreadable(t.Context(), refusal, "./good")
	assert.ErrorContains(t, err, "rebuild pswb")
	assert.ErrorContains(t, err, "GOTOOLCHAIN=go1.999.2 go install ./cmd/pswb")
	assert.ErrorContains(t, tool.ExplainUnreadable(t.Context(), refusal, "./bad"), "a.go:3:")
}

func TestDebugFlagsRepeatThoseOfTheUser(t *testing.T) {
	tool := openModule(t, map[string]string{
		"cart/cart_test.go": "package cart\n\nimport _ \"shop/price\"\n",
		"price/price.go":    "package price\n",
		"unused/unused.go":  "package unused\n",
	})
	targets, err := tool.List(t.Context(), []string{"./cart"})
	require.NoError(t, err)
	const compile, link = " " + compileForDebugging, " " + linkForDebugging
	linker := []string{"-race=false", "-ldflags=" + linkForDebugging}
	compiler := []string{"-gcflags=shop/...=" + compile, "-gcflags=shop/cart=" + compile}
	for goFlags, want := range map[string][]string{
		"-tags=x":                             nil,
		`'-ldflags=-s -X "a.b=c d"'`:          {`-ldflags=-s -X "a.b=c d"` + link},
		"--ldflags=all=-w -ldflags=":          {"-ldflags=all=-w" + link, "-ldflags=" + link},
		"-gcflags=-B":                         {"-gcflags=shop/cart=-B" + compile},
		`"-gcflags=all=-N -l"`:                {"-gcflags=shop/...=-N -l" + compile, "-gcflags=shop/cart=-N -l" + compile},
		"-gcflags=./...=-B":                   {"-gcflags=shop/cart=-B" + compile, "-gcflags=shop/price=-B" + compile},
		"-gcflags=fmt=-B":                     nil,
		"-gcflags=shop/price=-trimpath=/home": {"-gcflags=shop/price=-trimpath=/home -trimpath=" + compile},
	} {
		tool.env["GOFLAGS"] = goFlags
		flags, err := tool.DebugFlags(t.Context(), targets[0], "library")
		require.NoError(t, err)
		if strings.Contains(goFlags, "ldflags") {
			assert.Equal(t, slices.Concat(linker, want, compiler), flags, goFlags)
		} else {
			assert.Equal(t, slices.Concat(linker, compiler, want), flags, goFlags)
		}
	}
}
