//go:build linux && (amd64 || arm64)

package debug_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TestPlainDlv runs the command that docs/debugging.md gives to those who prefer their own debugger.
func TestPlainDlv(t *testing.T) {
	long(t)
	if _, err := exec.LookPath("dlv"); err != nil && os.Getenv("CI") == "" {
		t.Skip("needs dlv: go install github.com/go-delve/delve/cmd/dlv@v1.27.2")
	}
	test, v := find(t, "TestAssertion")
	dir := t.TempDir()
	script := filepath.Join(dir, "script")
	commands := fmt.Sprintf("break bugs_test.go:%d\ncondition 1 excess > 0\ncontinue\nprint t.Sum * 100\ncontinue\nexit\n", lineOf("assertion"))
	require.NoError(t, os.WriteFile(script, []byte(commands), 0o600))

	dlv := exec.CommandContext(t.Context(), "dlv", "test", test.Package.ImportPath,
		"--output", filepath.Join(dir, "debug.test"), "--init", script, "--allow-non-terminal-interactive",
		"--build-flags=-gcflags=std=", // The standard library is then not compiled again.
		"--", "-test.run", "^TestAssertion$")
	dlv.Env = append(os.Environ(), "PSWB_REPLAY="+v.Path, "XDG_CONFIG_HOME="+dir, "DEBUGINFOD_URLS=")
	out, err := dlv.CombinedOutput()
	require.NoError(t, err, "%s", out)
	assert.Contains(t, string(out), "\n1000\n")
	assert.Contains(t, string(out), "assertion: the sum is 1 too high")
	assert.NotContains(t, string(out), "found by", "it has searched instead of replaying")
}
