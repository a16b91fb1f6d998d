//go:build release

package compat

import (
	"bufio"
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/devtools/ptytest"
	"github.com/pswb/pswb/explorer/trace"
)

// releasedCommit must be in the checkout's history.
const releasedCommit = "b9b0d90"

const (
	exitError       = 2
	exitInterrupted = 130
)

var publicPackages = []string{
	"machine", "machine/shared", "monitor", "failover", "mock", "explorer", "explorer/strategy", "explorer/trace", "coverage",
}

// A release is the source of the released commit, and the command built from it.
type release struct{ source, binary string }

// TestRelease needs git, tar and apidiff.
func TestRelease(t *testing.T) {
	r := release{source: ptytest.StableDir(t, "release"), binary: filepath.Join(t.TempDir(), "pswb")}
	archive := filepath.Join(t.TempDir(), "release.tar")
	expect(t, exitClean, command(t, ptytest.Root(t), "git", "archive", "-o", archive, releasedCommit))
	expect(t, exitClean, command(t, r.source, "tar", "-xf", archive))
	expect(t, exitClean, command(t, r.source, "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", r.binary, "./cmd/pswb"))

	t.Run("API", r.testAPI)
	t.Run("Flags", r.testFlags)
	t.Run("Variables", r.testVariables)
	t.Run("Output", r.testOutput)
	t.Run("StarterModule", r.testStarterModule)
	t.Run("NewStrategy", r.testNewStrategy)
}

func (r release) testNewStrategy(t *testing.T) {
	out := pswb(t, r.module(t), exitError, "test", "./shop", "--run", "TestCoin", "--strategy", "dpor", "--json")
	assert.Contains(t, out, "the library is too old to know the strategy dpor")
}

// module returns the folder of a module with the frozen programs and the release's copy of the library.
func (r release) module(t *testing.T) string {
	dir := unpack(t)
	expect(t, exitClean, command(t, dir, "go", "mod", "edit", "-droprequire", library))
	expect(t, exitClean, command(t, dir, r.binary, "init", "--library-only"))
	require.DirExists(t, filepath.Join(dir, "third_party", "pswb"))
	return dir
}

func (r release) testAPI(t *testing.T) {
	for _, name := range publicPackages {
		api := filepath.Join(t.TempDir(), "api")
		expect(t, exitClean, command(t, r.source, "apidiff", "-w", api, library+"/"+name))
		changes := expect(t, exitClean, command(t, ptytest.Root(t), "apidiff", "-incompatible", api, library+"/"+name))
		assert.Empty(t, changes, "package %s has incompatible changes", name)
	}
}

var (
	commandList = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S)?`)
)

// flagsIn lists the flags in a help text. Those that take a value end in "=".
func flagsIn(help string) []string {
	var flags []string
	for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
		short, long, value := match[1], match[2], match[3]
		if value != "" {
			long += "="
		}
		flags = append(flags, long)
		if short != "" {
			flags = append(flags, short)
		}
	}
	return flags
}

func (r release) testFlags(t *testing.T) {
	helps := [][]string{{"--help"}}
	list := commandList.FindStringSubmatch(expect(t, exitClean, command(t, r.source, r.binary, "--help")))
	require.NotNil(t, list)
	for line := range strings.Lines(list[1]) {
		helps = append(helps, []string{strings.Fields(line)[0], "--help"})
	}
	for _, args := range helps {
		released := flagsIn(expect(t, exitClean, command(t, r.source, r.binary, args...)))
		require.NotEmpty(t, released)
		help := pswb(t, r.source, exitClean, args...)
		assert.Subset(t, flagsIn(help), released, "pswb %s", args)
		if len(args) > 1 { // An unknown command would be taken for a package, and get the workbench's help.
			assert.Contains(t, help, "Usage:\n  pswb "+args[0])
		}
	}
}

// testVariables gives each variable that the release documents a bad value, which today's library must refuse.
func (r release) testVariables(t *testing.T) {
	const bad = "no-such-value"
	variables := regexp.MustCompile(`PSWB_[A-Z_]+`).FindAllString(read(t, filepath.Join(r.source, "explorer", "run.go")), -1)
	slices.Sort(variables)
	require.NotEmpty(t, variables)
	dir, binary := frozenModule(t), filepath.Join(t.TempDir(), "shop.test")
	expect(t, exitClean, command(t, dir, "go", "test", "-c", "-o", binary, "./shop"))
	for _, variable := range slices.Compact(variables) {
		cmd := command(t, dir, binary, "-test.run", "^TestCoin$")
		cmd.Env = append(cmd.Env, variable+"="+bad)
		out := run(t, cmd)
		assert.Equal(t, exitViolation, out.code, "%s is ignored", variable)
		assert.Contains(t, out.stdout, bad, variable)
	}
}

// fieldsIn lists the fields of JSON lines with their types, such as "result.violations.kind string".
func fieldsIn(t *testing.T, output string) []string {
	fields := map[string]bool{}
	var visit func(path string, value any)
	visit = func(path string, value any) {
		switch value := value.(type) {
		case map[string]any:
			for name, inner := range value {
				visit(path+"."+name, inner)
			}
		case []any:
			fields[path+" list"] = true
			for _, inner := range value {
				visit(path, inner)
			}
		case string:
			fields[path+" string"] = true
		case float64:
			fields[path+" number"] = true
		case bool:
			fields[path+" bool"] = true
		}
	}
	for _, line := range decode(t, output) {
		visit(line.(map[string]any)["type"].(string), line)
	}
	return slices.Sorted(maps.Keys(fields))
}

// testOutput runs the same command lines with the release and with today's command, which gets both libraries.
func (r release) testOutput(t *testing.T) {
	stale := filepath.Join(t.TempDir(), "stale.trace")
	write(t, stale, strings.Replace(read(t, pinned(t, "command/ForcedByFlags.trace")), "test: TestCalm", "test: TestCoin", 1))
	cases := []struct {
		code int
		line string
	}{
		{exitClean, "list ./shop"},
		{exitViolation, "test ./shop --run TestOrders|TestWanted|TestCrash|TestHang|TestNondeterminism"},
		{exitClean, "test ./shop --run TestCoin --strategy dfs"},
		{exitClean, "test ./shop --run TestCalm --max-steps 8 --failover off --iterations 20"},
		{exitViolation, "test ./shop --run TestWanted --failover off --iterations 20"},
		{exitViolation, "test ./shop --run TestOrders --failover sweep --iterations 500"},
		{exitClean, "test ./shop --run TestCoin --shard 0/1"},
		{exitClean, "merge"},
		// These name the kind of failover. Which kinds come before the first violation is up to the search.
		{exitClean, "cover ./shop --run TestWanted --failover-kind terminate"},
		{exitClean, "cover ./shop --run TestWanted --failover-kind crash"},
		{exitViolation, "cover ./shop --run TestWanted --failover-kind crash --min 100"},
		{exitViolation, "replay " + pinned(t, "command/ForcedByFlags.trace")},
		{exitClean, "replay " + stale},
		{exitError, "replay missing.trace"},
		{exitError, "test ./missing"},
		{exitError, "test ./shop --run TestCoin --strategy missing"},
	}
	before := r.module(t)
	today := map[string]string{"the release's library": r.module(t), "today's library": frozenModule(t)}
	var seen []string
	for _, c := range cases {
		args := append(strings.Fields(c.line), "--json")
		released := fieldsIn(t, expect(t, c.code, command(t, before, r.binary, args...)))
		seen = append(seen, released...)
		for which, dir := range today {
			assert.Subset(t, fieldsIn(t, pswb(t, dir, c.code, args...)), released, "pswb %s, with %s", c.line, which)
		}
	}
	released := fieldsIn(t, interrupt(t, before, r.binary))
	seen = append(seen, released...)
	for which, dir := range today {
		assert.Subset(t, fieldsIn(t, interrupt(t, dir, ptytest.Binary(t))), released, "an interrupt, with %s", which)
	}

	// A field that is left out when it is empty is compared only if some case above fills it.
	all := strings.Join(seen, "\n")
	for _, path := range glob(t, filepath.Join(r.source, "session", "headless", "*.go")) {
		for _, tag := range regexp.MustCompile(`json:"(\w+)`).FindAllStringSubmatch(read(t, path), -1) {
			assert.True(t, regexp.MustCompile(`\.`+tag[1]+`[ .]`).MatchString(all), "no case has the field %q", tag[1])
		}
	}
}

// interrupt starts a search that would take an hour, interrupts it once it has begun, and returns its output.
func interrupt(t *testing.T, dir, binary string) string {
	var stdout bytes.Buffer
	cmd := command(t, dir, binary, "test", "./shop", "--run", "TestCoin", "--time", "1h", "--workers", "1", "--json")
	cmd.Stdout = &stdout
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	sent := false
	for progress := bufio.NewScanner(stderr); progress.Scan(); {
		if !sent && strings.Contains(progress.Text(), "iterations") {
			require.NoError(t, cmd.Process.Signal(os.Interrupt))
			sent = true
		}
	}
	cmd.Wait()
	require.Equal(t, exitInterrupted, cmd.ProcessState.ExitCode())
	return stdout.String()
}

// testStarterModule uses today's command on what the release's "pswb init" wrote, and two frozen packages with bugs.
func (r release) testStarterModule(t *testing.T) {
	dir := ptytest.StableDir(t, "frozen") // where the other subtests have compiled the same library
	expect(t, exitClean, command(t, dir, r.binary, "init", "--module", "example.com/frozen"))
	frozen := unpack(t)
	for _, folder := range []string{"small", "shop"} {
		require.NoError(t, os.CopyFS(filepath.Join(dir, folder), os.DirFS(filepath.Join(frozen, folder))))
	}
	require.Equal(t, expect(t, exitClean, command(t, dir, r.binary, "list")), pswb(t, dir, exitClean, "list"))
	pswb(t, dir, exitClean, "test", ".")

	var result struct{ Violations []struct{ Trace string } }
	require.NoError(t, json.Unmarshal([]byte(pswb(t, dir, exitViolation, "test", "./shop", "--run", "TestOrders", "--json")), &result))
	require.Len(t, result.Violations, 1)
	path := result.Violations[0].Trace
	found := load(t, path)
	require.Less(t, found.Steps(), found.Unshrunk, "the trace is shrunk")

	// The library in the module must be able to read what today's command has saved.
	regression := command(t, dir, "go", "test", "./shop", "-run", "TestOrders")
	regression.Env = append(regression.Env, "PSWB_REPLAY="+path)
	require.Contains(t, expect(t, exitViolation, regression), found.Message)

	replayed := pswb(t, dir, exitViolation, "replay", "--json", path)
	requireReplaysCleanly(t, replayed)
	requireHolds(t, decode(t, `{"reproduced": true}`), decode(t, replayed), "replay")

	// That library would misread a trace of a later version.
	found.Version = trace.Version
	later, err := found.Save(t.TempDir())
	require.NoError(t, err)
	refusal, _ := command(t, dir, ptytest.Binary(t), "replay", later).CombinedOutput()
	require.Contains(t, string(refusal), "knows only format 1")

	t.Run("Debug", func(t *testing.T) {
		term := workbench(t, dir, nil, "debug", path)
		term.Wait("● stopped", "m = &Orders{", "n = Note{")
		term.WaitMatch(`▶ ?\d+ +c\.Assert\(!m\.noted`)
		term.Press("B", "Clerk.Saving", ptytest.Enter, "C")
		term.Wait("● stopped", "k = &Clerk{")
	})

	t.Run("Drive", func(t *testing.T) {
		out := t.TempDir()
		term := workbench(t, dir, nil, "--out", out, "--run", "TestCalm", "./shop")
		term.Wait("TestCalm", "drive by hand")
		term.Press("m")
		term.Wait("Test(1) starts")
		term.Press("r")
		term.Wait("tab completes")
		term.Press("handle:Clerk.Saving.Saved", ptytest.Enter)
		term.Wait("handles Saved")
		term.Press("X")
		term.Wait("ClerkService(3) crashes")
		term.Press("w")
		term.Wait("Saved as")
		saved := load(t, glob(t, filepath.Join(out, "traces", "TestCalm", "*.trace"))[0])
		requireSameExecution(t, load(t, pinned(t, "command/Driven.trace")), saved)
		require.True(t, saved.Forced)
	})

	t.Run("Upgrade", func(t *testing.T) {
		require.Contains(t, pswb(t, dir, exitClean, "init", "--upgrade"), "renewed the library")
		expect(t, exitClean, command(t, dir, "go", "build", "./...", library+"/..."))
		requireReplaysCleanly(t, pswb(t, dir, exitViolation, "replay", "--json", path))
	})
}
