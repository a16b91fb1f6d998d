package compat

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/devtools/ptytest"
)

// recordedIn stands for the module's folder in the pinned files.
const recordedIn = "/frozen/"

func TestVersion1Results(t *testing.T) {
	slow(t)
	dir := frozenModule(t)
	merged := pswb(t, dir, exitViolation, "merge", "--json", pinned(t, "shards"))
	requireHolds(t, decode(t, read(t, pinned(t, "merge.jsonl"))), decode(t, merged), "merge")
	require.Len(t, glob(t, filepath.Join(dir, ".pswb", "traces", "*", "*.trace")), len(decode(t, merged)), "each test has one violation")

	want := decode(t, read(t, pinned(t, "cover.jsonl")))
	for _, results := range []string{pinned(t, "merged.json"), filepath.Join(dir, ".pswb", "results", "merged.json")} {
		requireHolds(t, want, decode(t, pswb(t, dir, exitClean, "cover", "--json", "--from", results)), results)
	}
}

func TestVersion1Workbench(t *testing.T) {
	slow(t)
	dir := frozenModule(t)

	t.Run("State", func(t *testing.T) {
		out := filepath.Join(dir, ".pswb")
		require.NoError(t, os.CopyFS(out, os.DirFS(pinned(t, "out"))))
		for _, path := range glob(t, filepath.Join(out, "workbench", "*.json")) {
			write(t, path, strings.ReplaceAll(read(t, path), `"`+recordedIn, `"`+filepath.ToSlash(dir)+"/"))
		}

		term := workbench(t, dir, nil, "--run", "TestOrders|TestCalm", "./shop")
		term.Wait("› TestOrders", "[x] pct:7", "[x] pos", "[ ] portfolio", "◆ point:saved", "◆ send:Clerk.Done")
		for _, row := range []string{`seed +4711`, `step bound +777`, `kind +crash`, `at most +3`, `noted twice.* ×1 +23 steps`} {
			term.WaitMatch(row)
		}
		term.Click("order 1 is noted twice")
		term.Press(ptytest.Enter)
		term.Wait("ClerkService(3) crashes at point:saved")
		term.Click("Breakpoints")
		term.WaitMatch(`●[^\n│┃]*small\.go:143`)
		term.WaitMatch(`●[^\n│┃]*Clerk\.Saving`)
	})

	// The line that is added here must be the only one that the workbench objects to.
	t.Run("Keys", func(t *testing.T) {
		config, keys := t.TempDir(), read(t, pinned(t, "keys"))
		write(t, filepath.Join(config, "pswb", "keys"), keys+"no-such-action = f9\n")

		term := workbench(t, dir, []string{"XDG_CONFIG_HOME=" + config}, "--out", t.TempDir(), "--run", "TestCoin", "./shop")
		term.Wait("TestCoin", "f5 help", "Q quit")
		term.Press("w")
		screen := term.Wait(fmt.Sprintf("line %d: unknown action", strings.Count(keys, "\n")+1))
		for line := range strings.Lines(screen) {
			if strings.Contains(line, "keys: ") {
				require.Contains(t, line, "no-such-action")
				require.NotContains(t, line, "more")
			}
		}
	})
}
