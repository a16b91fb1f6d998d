package production

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/coverage"
)

const header = `{"format":"pswb production","version":1`

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func TestBadRepliesNameTheirCause(t *testing.T) {
	var namesakes []string
	for i := range maxNamesakes + 1 {
		namesakes = append(namesakes, fmt.Sprintf(`{"kind":"machine","types":{"machine":"p%d.T@1"}}`, i))
	}
	for _, test := range []struct{ reply, want string }{
		{"", "is empty"},
		{header + `,"rows":[{"ki`, "is cut short"},
		{"<html>\x1b[2J", `is not the JSON of package inspect: it begins with "<html>\x1b[2J"`},
		{`{"status":"ok"}`, "is not the JSON of package inspect"},
		{`{"format":"pswb results","version":1}`, "--from"},
		{"living machines: 0", "?format=json"},
		{`{"format":"pswb production","version":2,"rows":7}`, "format version 2"},
		{`{"format":"other","version":1}`, `its format is "other"`},
		{`{"format":"pswb production","version":"1"}`, "version is not a whole number"},
		{header + `,"rows":[{"kind":"machine","package":"P","types":{"machine":"p.T@1"}}]}`, "not that of its type"},
		{header + ",,", "is damaged"},
		{header + "}", "no list of rows"},
		{header + `,"rows":[]}{}`, "is damaged"},
		{header + `,"rows":[null]}`, "row 1 has no kind"},
		{header + `,"rows":[{"kind":"state","hits":-1}]}`, "negative"},
		{header + `,"rows":[{"kind":"state","state":"caf` + "\xe9" + `"}]}`, "not UTF-8"},
		{header + `,"rows":[{"kind":"state","file":"` + strings.Repeat("x", maxName+1) + `"}]}`, "more than 4096 bytes"},
		{header + `,"rows":[` + strings.Join(namesakes, ",") + "]}", `are named "T"`},
		{header + `,"rows":[` + strings.Repeat(`{"kind":"x"},`, maxRows) + "{}]}", "limit of 100000 rows"},
	} {
		_, err := Load(t.Context(), serve(t, func(w http.ResponseWriter, _ *http.Request) { io.WriteString(w, test.reply) }))
		require.ErrorContains(t, err, test.want)
	}
}

func TestBadServersNameTheirCause(t *testing.T) {
	elsewhere := serve(t, func(http.ResponseWriter, *http.Request) { t.Error("a redirect to another server was followed") })
	for want, handler := range map[string]http.HandlerFunc{
		"answers 404 Not Found": http.NotFound,
		"does not follow":       func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, elsewhere, http.StatusFound) },
		"unreachable":           func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"the reply is cut short": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "1000")
			io.WriteString(w, header)
		},
		"larger than the limit": func(w http.ResponseWriter, _ *http.Request) { w.Write(make([]byte, maxBytes+1)) },
	} {
		_, err := Load(t.Context(), strings.Replace(serve(t, handler), "://", "://me:hunter2@", 1))
		require.ErrorContains(t, err, want)
		require.NotContains(t, err.Error(), "hunter2")
	}
	_, err := fetch(t.Context(), serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	}), 10*time.Millisecond)
	require.ErrorContains(t, err, "too slow")
}

func TestTheSampleOpensHoweverItWasSaved(t *testing.T) {
	want, err := Load(t.Context(), "testdata/v1.json")
	require.NoError(t, err)
	require.NotEmpty(t, want.Gaps(nil))
	data, err := os.ReadFile("testdata/v1.json")
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "saved.json")
	require.NoError(t, os.WriteFile(path, append([]byte("\uFEFF\r\n"), bytes.ReplaceAll(data, []byte("\n"), []byte("\r\n"))...), 0o666))
	got, err := Load(t.Context(), path)
	require.NoError(t, err)
	require.Equal(t, want, got)
}

func event(pkg, machine, event, file string, hits int64) coverage.Row {
	return coverage.Row{
		Key:   coverage.Key{Kind: coverage.Event, Package: pkg, Machine: "Door", State: "Shut", Event: "Knock", Rule: coverage.On},
		Types: coverage.Types{Machine: pkg + ".Door@" + machine, Event: event},
		File:  file, Counts: coverage.Counts{Hits: hits},
	}
}

func TestLikeNamedEventsAreComparedApart(t *testing.T) {
	tests := []coverage.Row{event("p", "1", "v1.Knock@2", "here.go", 5), event("p", "1", "v2.Knock@3", "here.go", 0)}
	counts := &Counts{rows: []coverage.Row{event("p", "1", "v2.Knock@3", "there.go", 7), event("p", "1", "v1.Knock@2", "there.go", 1)}}
	found := counts.Gaps(tests)
	require.Len(t, found, 1)
	require.Equal(t, []any{"Door.Shut.v2.Knock", "here.go", int64(7)}, []any{found[0].Name, found[0].File, found[0].Hits})
	require.Empty(t, counts.Doubt(tests))
}

func TestTypesOfPackageMainAreThoseOfItsTests(t *testing.T) {
	counts := &Counts{program: "example.com/d", rows: []coverage.Row{event("main", "1", "*main.Knock@2", "", 1)}}
	require.Empty(t, counts.Gaps([]coverage.Row{event("example.com/d", "3", "*example.com/d.Knock@4", "", 1)}))
	other := []coverage.Row{event("example.com/e", "3", "*example.com/e.Knock@4", "", 1)}
	require.Len(t, counts.Gaps(other), 1)
	require.Contains(t, counts.Doubt(other), "another program")
}
