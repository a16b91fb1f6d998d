package clitest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/devtools/ptytest"
)

func names(list outcome) []string {
	var tests []string
	for line := range strings.Lines(list.stdout) {
		tests = append(tests, strings.Fields(line)[1])
	}
	return tests
}

func TestDiscovery(t *testing.T) {
	p := newProject(t)
	all := []string{
		"TestZDirect", "TestHelper", "TestSubtests/b_[x]", "TestSubtests/a/é", "TestSubtests/c", "TestInterface",
		"TestFuncValue", "TestRegistry", "TestSuite", "TestNeedsTheRun", "TestExternal",
	}
	require.Equal(t, all, names(p.pswb(t, 0, "list", "./find", "./plain", "./helper")))

	var explored []string
	results := p.in("find").pswb(t, 0, "-iterations", "20", "test", "-json").results(t)
	require.Equal(t, result{Type: "skip", Package: "example.com/user/find", Test: "TestSkipped", Reason: "it gives no reason"}, results[len(all)])
	for _, r := range results[:len(all)] {
		require.Equal(t, []any{"example.com/user/find", "pass", 20}, []any{r.Package, r.Verdict, r.Iterations})
		explored = append(explored, r.Test)
	}
	require.Equal(t, all, explored)
	require.Empty(t, p.glob("find/was-run-*"))
	require.Equal(t, "*\n", p.read(t, ".pswb/.gitignore"))

	require.Equal(t, []string{"TestHelper", "TestSubtests/c"}, names(p.pswb(t, 0, "list", "-run", "Subtests/c|(Help|/)er", "./find")))
	require.Equal(t, []string{"TestTagged"}, names(p.pswb(t, 0, "list", "./find", "-tags=deep", "--run", "Tagged")))
}

const smallTest = `package small

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

func TestSmall(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { c.Assert(c.Bool(), "tails") })
}
`

func TestEditingTheCode(t *testing.T) {
	slow(t)
	p := newProject(t)
	p.write(t, "small/small_test.go", smallTest)
	one, other := p.start(t, ptytest.Binary(t), "test", "./small", "--json"), p.start(t, ptytest.Binary(t), "test", "./small", "--json")
	trace := one.wait(t, 1).result(t).Violations[0].Trace
	require.Equal(t, trace, other.wait(t, 1).result(t).Violations[0].Trace, "two at once")

	old := p.glob(".pswb/bin/small-*.test")
	require.Len(t, old, 1)
	require.NoError(t, os.Chtimes(old[0], time.Time{}, time.Now().Add(-time.Hour)))
	p.write(t, "small/small_test.go", strings.Replace(smallTest, "c.Bool()", "c.Bool() || true", 1))
	require.Contains(t, p.pswb(t, 0, "replay", trace).stdout, "not reproduced: the trace recorded assertion: tails")
	require.NoFileExists(t, old[0])

	p.write(t, "broken/broken_test.go", strings.Replace(smallTest, "c.Bool()", "heads", 1))
	out := p.pswb(t, 2, "test", "./broken", "./small")
	require.Contains(t, out.stderr, "broken/broken_test.go:11:54: undefined: heads")
	require.Contains(t, out.stdout, "ok    example.com/user/small TestSmall")
	p.write(t, "broken/broken_test.go", strings.Replace(smallTest, "explorer.Run", "explorer.Rnu", 1))
	require.Contains(t, p.pswb(t, 2, "list", "./broken", "./small").stderr, "undefined: explorer.Rnu")
	p.write(t, "broken/broken_test.go", "package small\n\nvar n int = true\n")
	require.Contains(t, p.pswb(t, 2, "list", "./broken").stderr, "broken_test.go:3:13")
	p.write(t, "broken/broken_test.go", smallTest+"func {")
	require.Contains(t, p.pswb(t, 2, "list", "./broken").stderr, "broken_test.go:13:6")
	p.write(t, "broken/broken_test.go", "package small\n\nimport \"testing\n")
	require.Contains(t, p.pswb(t, 2, "list", "./broken").stderr, "broken_test.go:3:8")
}

func TestWorkspaceAndVendor(t *testing.T) {
	slow(t)
	source := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(source, "small_test.go"), []byte(smallTest), 0o666))
	p := project{dir: ptytest.Module(t, source)}

	above := p.in("..")
	above.write(t, "go.work", "go 1.26.0\n\nuse \"./my café\"\n")
	trace := above.pswb(t, 1, "test", "--json").result(t).Violations[0].Trace
	above.pswb(t, 1, "replay", trace)

	p = p.with("GOWORK=off")
	p.start(t, "go", "mod", "vendor").wait(t, 0)
	require.True(t, p.pswb(t, 1, "replay", "--json", trace).result(t).Reproduced)
}

func TestBadInput(t *testing.T) {
	slow(t)
	p := newProject(t)
	good := p.read(t, p.explore(t, 1, "./shop", "TestBuggy").Violations[0].Trace)
	p.write(t, "cut.trace", good[:len(good)/2])
	for name, pkg := range map[string]string{"flag": "-toolexec=false", "pattern": "example.com/user/...", "foreign": "net/http"} {
		p.write(t, name+".trace", strings.Replace(good, "example.com/user/shop", pkg, 1))
	}
	p.write(t, "gone.trace", strings.Replace(good, "TestBuggy", "../../Test.*", 1))
	for command, want := range map[string]string{
		"test ./plain":                       "explorer.Run(t, func(c *machine.Context)",
		"test ./shop TestBuggy":              "use --run",
		"test cut.trace":                     "pswb replay",
		"test ./shop -run Nothing":           `match --run "Nothing"`,
		"test ./shop -run (":                 "missing closing )",
		"test shop/shop_test.go":             "takes packages, not files",
		"test ./nowhere":                     "nowhere: directory not found",
		"test ./shop --strategy best":        "pos, rotate:N, rare, ql, dfs, dpor, portfolio; the tests register first",
		"test ./shop --strategy pct:x":       "takes a number",
		"test ./shop --failover soon":        "the valid forms are",
		"test ./shop --failover-kind gentle": "terminate, crash and both",
		"test --iterations 0":                "--iterations must be positive",
		"test --workers -1":                  "--workers must be positive",
		"test --seed x":                      "a seed is a whole number",
		"test --shard 5/4":                   "from 0 to 3 or from 1 to 4",
		"test --exec no-such-program":        "executable file not found",
		"test --fast":                        "unknown flag: --fast",
		"cover --min 101":                    "from 0 to 100",
		"cover --format png":                 "text, json, mermaid, dot",
		"replay":                             "takes one trace file",
		"replay missing.trace":               "no such file",
		"replay cut.trace":                   "cut.trace",
		"replay go.mod":                      "go.mod",
		"replay flag.trace":                  "not an import path",
		"replay pattern.trace":               "not an import path",
		"replay foreign.trace":               "not in example.com/user",
		"replay gone.trace":                  "has no such explorable test",
		"merge shop":                         "holds no results",
	} {
		require.Contains(t, p.pswb(t, 2, strings.Fields(command)...).stderr, want, command)
	}
	require.Contains(t, p.with("PATH=").pswb(t, 2, "test").stderr, "no go command")
	require.Contains(t, project{dir: t.TempDir()}.pswb(t, 2, "test").stderr, "not in a Go module")
	require.Equal(t, "error", p.pswb(t, 2, "test", "--json", "./plain", "--junit", "junit.xml").result(t).Type)
	require.Contains(t, p.read(t, "junit.xml"), `errors="1"`)
}

func TestHelp(t *testing.T) {
	p := project{dir: t.TempDir()}
	require.Contains(t, p.pswb(t, 0, "version").stdout, "pswb version ")
	require.Contains(t, p.pswb(t, 0, "completion", "bash").stdout, "__start_pswb")
	require.Contains(t, p.pswb(t, 0, "__complete", "test", "--strategy", "").stdout, "portfolio")

	// The manual has every flag.
	manual := p.read(t, filepath.Join(ptytest.Root(t), "docs", "cli.md"))
	for _, command := range []string{"test", "list", "replay", "cover", "merge"} {
		help := p.pswb(t, 0, command, "-help").stdout
		require.Contains(t, help, "Examples:")
		for _, flag := range regexp.MustCompile(`(?m)^ +(?:-\w, )?(--\S+)`).FindAllStringSubmatch(help[strings.Index(help, "\nFlags:"):], -1) {
			require.Contains(t, manual, "`"+flag[1])
		}
	}
}
