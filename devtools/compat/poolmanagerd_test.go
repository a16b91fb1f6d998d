package compat

import (
	"bufio"
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/devtools/ptytest"
)

const (
	patience     = time.Minute
	pollInterval = 20 * time.Millisecond
)

type pool struct {
	State  string
	Target int
	VMs    []string
}

// The released daemon made the pools web, batch and old, and deleted old. It was
// killed while web grew from 6 VMs to 9, for which it had ordered vm12 to vm14.
func TestVersion1PoolManagerDatabase(t *testing.T) {
	slow(t)
	dir := t.TempDir()
	for _, path := range glob(t, pinned(t, "poolmanagerd/*.gz")) {
		unzipped, err := gzip.NewReader(strings.NewReader(read(t, path)))
		require.NoError(t, err)
		data, err := io.ReadAll(unzipped)
		require.NoError(t, err)
		write(t, filepath.Join(dir, nameOf(path)), string(data))
	}
	url := startDaemon(t, dir)

	// Whether web is still growing depends on the clock, since the order says when its VMs are ready.
	status, web := ask(t, "GET", url+"/pools/web", "")
	require.Equal(t, http.StatusOK, status)
	require.Equal(t, 9, web.Target)
	require.Subset(t, web.VMs, []string{"vm1", "vm2", "vm3", "vm4", "vm5", "vm6"})
	_, batch := ask(t, "GET", url+"/pools/batch", "")
	require.Equal(t, pool{"steady", 3, []string{"vm7", "vm8", "vm9"}}, batch)
	status, _ = ask(t, "GET", url+"/pools/old", "")
	require.Equal(t, http.StatusNotFound, status)

	// The pool's account has room for four VMs of its size, and the provider knows which names it has used.
	status, _ = ask(t, "POST", url+"/pools/batch/resize", `{"size": 5}`)
	require.NotEqual(t, http.StatusAccepted, status)
	status, _ = ask(t, "POST", url+"/pools/batch/resize", `{"size": 4}`)
	require.Equal(t, http.StatusAccepted, status)
	require.EventuallyWithT(t, func(t *assert.CollectT) {
		_, batch := ask(t, "GET", url+"/pools/batch", "")
		require.Equal(t, pool{"steady", 4, []string{"vm7", "vm8", "vm9", "vm15"}}, batch)
	}, patience, pollInterval)
}

// startDaemon runs today's poolmanagerd on the files in dir until the test ends, and returns its URL.
func startDaemon(t *testing.T, dir string) string {
	binary := filepath.Join(t.TempDir(), "poolmanagerd.exe")
	examples := filepath.Join(ptytest.Root(t), "examples")
	expect(t, exitClean, command(t, examples, "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", binary, "./poolmanager/cmd/poolmanagerd"))

	daemon := command(t, dir, binary, "-dir", dir, "-delay", "0s")
	daemon.Stderr = t.Output()
	stdout, err := daemon.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, daemon.Start())
	t.Cleanup(func() { daemon.Wait() })
	url, err := bufio.NewReader(stdout).ReadString('\n')
	require.NoError(t, err)
	return strings.TrimSpace(url)
}

func ask(t require.TestingT, method, url, body string) (status int, answer pool) {
	request, err := http.NewRequest(method, url, strings.NewReader(body))
	require.NoError(t, err)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	require.NoError(t, json.NewDecoder(response.Body).Decode(&answer))
	return response.StatusCode, answer
}
