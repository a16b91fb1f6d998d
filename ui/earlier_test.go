package ui

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/devtools/ptytest"
)

func TestEarlierFindsAndRegressionsAreListedAndOpen(t *testing.T) {
	slow(t)
	module, dir := ptytest.Module(t, filepath.Join(ptytest.Root(t), bank)), out(t)
	headless := exec.Command(ptytest.Binary(t), "test", "--run", "TestBuggyRecovery", "--out", dir)
	headless.Dir = module
	printed, _ := headless.CombinedOutput()
	require.Contains(t, string(printed), "money is not kept")
	kept := filepath.Join(module, "testdata", "pswb")
	require.NoError(t, os.CopyFS(kept, os.DirFS(filepath.Join(dir, "traces"))))
	require.NoError(t, os.WriteFile(filepath.Join(kept, "TestBuggyRecovery", "damaged.trace"), []byte("?"), 0o666))

	term := ptytest.Start(t, ptytest.Options{Dir: module}, "--run", "TestBuggyRecovery", "--out", dir)
	term.Wait("✗ TestBuggyRecovery", "damaged.trace")
	for _, row := range []string{"×1", "kept  assertion"} {
		term.Click(row)
		hint(term, "replay")
		term.Wait("1 Trace", "money is not kept")
		term.Press(ptytest.Esc)
		term.WaitGone("1 Trace")
	}
}
