package main

import (
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// pswb runs the command in the root of the checkout, and returns its output.
func pswb(t *testing.T, args ...string) string {
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"run", "./cmd/pswb"}, args...)...)
	cmd.Dir, cmd.Stderr = "../../../..", t.Output()
	out, err := cmd.Output()
	require.NoError(t, err)
	return string(out)
}

func TestCoverNamesWhatOnlyTheDaemonHasHandled(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds pswb and explores tests")
	}
	c := serveWith(t, options{dir: t.TempDir(), listen: anyPort, inspect: true})
	c.accepted("POST", "/pools", `{"name": "web", "account": "alice", "size": 2}`)
	c.await("web", steady)
	c.accepted("DELETE", "/pools/web", "")
	c.await("web", gone)

	// These tests create pools, and never delete one.
	out := t.TempDir()
	pswb(t, "test", "./examples/poolmanager", "--run", "TestPoolManager/^Create$", "--iterations", "20", "--workers", "1", "--out", out)
	cover := []string{"cover", "--from", filepath.Join(out, "results", "latest.json"), "--production", c.url + "/debug/machines"}

	_, untested, _ := strings.Cut(pswb(t, cover...), "reached in production and in no test:")
	require.Regexp(t, `pool\.go:\d+ +event +Pool\.Always\.DeletePool +hits: 1\n`, untested)
	require.NotContains(t, untested, "CreatePool")

	var total struct {
		Gaps []struct {
			Name, File string
			Line       int
		} `json:"production_only"`
	}
	lines := strings.Split(strings.TrimSpace(pswb(t, append(cover, "--json")...)), "\n")
	require.NoError(t, json.Unmarshal([]byte(lines[len(lines)-1]), &total))
	require.NotEmpty(t, total.Gaps)
	for _, gap := range total.Gaps {
		require.Contains(t, untested, gap.Name)
		source, err := os.ReadFile(gap.File)
		require.NoError(t, err)
		require.NotEmpty(t, strings.Split(string(source), "\n")[gap.Line-1])
	}
}

func TestTheMachinesAreShownOnlyOnRequest(t *testing.T) {
	code, _ := serve(t, t.TempDir(), 0).do("GET", "/debug/machines", "")
	require.Equal(t, http.StatusNotFound, code)
}
