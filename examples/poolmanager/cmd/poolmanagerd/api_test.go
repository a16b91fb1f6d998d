package main

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.etcd.io/bbolt"

	"github.com/pswb/pswb/examples/poolmanager"
)

// A client talks to the daemon at a URL.
type client struct {
	t   *testing.T
	url string
}

func (c client) do(method, path, body string) (code int, answer string) {
	c.t.Helper()
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.url+path, strings.NewReader(body))
	require.NoError(c.t, err)
	response, err := http.DefaultClient.Do(request)
	require.NoError(c.t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	require.NoError(c.t, err)
	return response.StatusCode, string(data)
}

func (c client) accepted(method, path, body string) {
	c.t.Helper()
	code, answer := c.do(method, path, body)
	require.Equal(c.t, http.StatusAccepted, code, answer)
}

// await polls a pool until done is content. The pool is nil if there is none.
func (c client) await(name string, done func(*poolJSON) bool) *poolJSON {
	c.t.Helper()
	poll := time.NewTicker(5 * time.Millisecond)
	defer poll.Stop()
	for deadline := time.Now().Add(time.Minute); ; <-poll.C {
		var pool *poolJSON
		code, answer := c.do("GET", "/pools/"+name, "")
		if code != http.StatusNotFound {
			require.Equal(c.t, http.StatusOK, code, answer)
			require.NoError(c.t, json.Unmarshal([]byte(answer), &pool))
		}
		if done(pool) {
			return pool
		}
		require.True(c.t, time.Now().Before(deadline), "the pool stays at %s", answer)
	}
}

func steady(p *poolJSON) bool { return p != nil && p.State == poolmanager.Steady }
func gone(p *poolJSON) bool   { return p == nil }

var anyPort = netip.MustParseAddrPort("127.0.0.1:0")

// serve runs a daemon in this process until the test ends.
func serve(t *testing.T, dir string, delay time.Duration) client {
	return serveWith(t, options{dir: dir, listen: anyPort, delay: delay})
}

func serveWith(t *testing.T, o options) client {
	urls, done := make(chan string, 1), make(chan error, 1)
	go func() {
		done <- run(t.Context(), o, func(url string) { urls <- url })
		close(urls)
	}()
	t.Cleanup(func() { require.NoError(t, <-done) })
	return client{t, <-urls}
}

func TestLifeOfAPool(t *testing.T) {
	c := serve(t, t.TempDir(), 0)
	c.accepted("POST", "/pools", `{"name": "web", "account": "alice", "size": 2, "cores": 2}`)
	require.Equal(t, []string{"vm1", "vm2"}, c.await("web", steady).VMs)

	c.accepted("POST", "/vms/vm1/unhealthy", "")
	require.Equal(t, []string{"vm2", "vm3"}, c.await("web", steady).VMs)

	c.accepted("POST", "/pools/web/resize", `{"size": 12}`)
	require.Len(t, c.await("web", steady).VMs, 12)

	c.accepted("DELETE", "/pools/web", "")
	c.await("web", gone)
	code, answer := c.do("POST", "/pools", `{"name": "web", "account": "alice", "size": 1}`)
	require.Equal(t, http.StatusConflict, code)
	require.Contains(t, answer, "by a pool that was deleted")
}

func TestBadRequests(t *testing.T) {
	c := serve(t, t.TempDir(), time.Hour) // so that resizes never end
	c.accepted("POST", "/pools", `{"name": "old", "account": "alice", "size": 9}`)
	c.accepted("POST", "/pools/old/cancel", "")
	c.await("old", steady)
	c.accepted("DELETE", "/pools/old", "")
	c.accepted("POST", "/pools", `{"name": "web", "account": "bob", "size": 1, "cores": 4}`)

	for _, test := range []struct {
		request, body string
		code          int
		want          string
	}{
		{"POST /pools", ``, 400, "the body must be a JSON object"},
		{"POST /pools", `[1]`, 400, "the body must be a JSON object"},
		{"POST /pools", `{"name": `, 400, "unexpected EOF"},
		{"POST /pools", `{"size": 1} {}`, 400, "there is more after"},
		{"POST /pools", `{"nmae": "a"}`, 400, `unknown field \"nmae\"`},
		{"POST /pools", `{"size": "3"}`, 400, "size must be of type int, not string"},
		{"POST /pools", `{"name": "a", "account": "bob"}`, 400, `has no \"size\"`},
		{"POST /pools", `{"name": "A/b", "account": "bob", "size": 1}`, 400, "a pool's name has"},
		{"POST /pools", `{"name": "a", "account": "carol", "size": 1}`, 400, `no account \"carol\"`},
		{"POST /pools", `{"name": "a", "account": "bob", "size": 1, "cores": 0}`, 400, "at least 1 core"},
		{"POST /pools", `{"name": "a", "account": "bob", "size": 2, "cores": 9223372036854775807}`, 422, "account bob has 16 cores"},
		{"POST /pools", `{"name": "a", "account": "alice", "size": 41}`, 422, "room for 40 VMs"},
		{"POST /pools", `{"name": "web", "account": "bob", "size": 2}`, 409, "by a pool with other settings"},
		{"POST /pools", `{"name": "` + strings.Repeat("a", maxBody) + `"}`, 413, "too large"},
		{"POST /pools/web/resize", `{}`, 400, `has no \"size\"`},
		{"POST /pools/web/resize", `{"size": -1}`, 400, "from 0 to 200, not -1"},
		{"POST /pools/web/resize", `{"size": 1.5}`, 400, "size must be of type int, not number 1.5"},
		{"POST /pools/web/resize", `{"size": 5}`, 422, "too few for 5 VMs with 4 each"},
		{"POST /pools/web/cancel", ``, 429, "too many VMs of cancelled resizes"},
		{"POST /pools/old/resize", `{"size": 1}`, 409, "being deleted"},
		{"POST /pools/old/cancel", ``, 409, "being deleted"},
		{"GET /pools/none", ``, 404, "no such pool"},
		{"DELETE /pools/none", ``, 404, "no such pool"},
		{"POST /vms/vm99/unhealthy", ``, 404, "no such VM"},
		{"PUT /pools/web", ``, 405, "Method Not Allowed"},
	} {
		method, path, _ := strings.Cut(test.request, " ")
		code, answer := c.do(method, path, test.body)
		require.Equal(t, test.code, code, "%s %s: %s", test.request, test.body, answer)
		require.Contains(t, answer, test.want)
	}
	c.await("web", func(p *poolJSON) bool { return p.Target == 1 })
}

func TestRefusesToStart(t *testing.T) {
	start := func(dir string, listen netip.AddrPort) error {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		return run(ctx, options{dir: dir, listen: listen}, func(string) { cancel() })
	}
	// A folder that cannot be made, so that nothing listens even if the check were missing.
	notAFolder := filepath.Join(t.TempDir(), storageFile)
	require.NoError(t, os.WriteFile(notAFolder, []byte(strings.Repeat("junk", 4096)), 0o600))
	require.ErrorContains(t, start(notAFolder, netip.AddrPortFrom(netip.IPv4Unspecified(), 0)), "not a loopback address")
	require.ErrorContains(t, start(filepath.Dir(notAFolder), anyPort), storageFile+": invalid database")

	dir := t.TempDir()
	db, err := openDB(filepath.Join(dir, storageFile))
	require.NoError(t, err)
	require.ErrorContains(t, start(dir, anyPort), "is in use by another process")
	require.NoError(t, db.Update(func(tx *bbolt.Tx) error { return meta.put(tx, "format", formatVersion+1) }))
	require.NoError(t, db.Close())
	require.ErrorContains(t, start(dir, anyPort), "has format 2, and this daemon reads format 1")
}
