package main

import (
	"bytes"
	"context"
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/pswb/pswb/examples/poolmanager"
	"github.com/pswb/pswb/machine"
)

// The client's own span, as its traceparent header gives it.
const (
	clientTrace = "4bf92f3577b34da6a3ce929d0e0e4736"
	clientSpan  = "00f067aa0ba902b7"
	traceparent = "00-" + clientTrace + "-" + clientSpan + "-01"
)

// An exportedSpan is a line that the SDK has written. It has no name if the line holds metrics.
type exportedSpan struct {
	Name                string
	SpanContext, Parent struct{ TraceID, SpanID string }
}

func TestOneRequestIsOneTrace(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "telemetry.json")
	var log bytes.Buffer
	served := t.Run("serve", func(t *testing.T) { // The daemon stops, and writes what is left, as this ends.
		c := serveWith(t, options{dir: dir, listen: anyPort, telemetry: path, log: slog.NewTextHandler(&log, nil)})
		body := strings.NewReader(`{"name": "web", "account": "alice", "size": 2}`)
		request, err := http.NewRequestWithContext(t.Context(), "POST", c.url+"/pools", body)
		require.NoError(t, err)
		request.Header.Set("traceparent", traceparent)
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		defer response.Body.Close()
		require.Equal(t, http.StatusAccepted, response.StatusCode)
		c.await("web", steady)
	})
	require.True(t, served)

	text, err := os.ReadFile(path)
	require.NoError(t, err)
	spans := map[string]exportedSpan{}
	for line := range bytes.Lines(text) {
		var s exportedSpan
		require.NoError(t, json.Unmarshal(line, &s))
		if s.SpanContext.TraceID == clientTrace {
			spans[s.SpanContext.SpanID] = s
		} else if s.Name != "" {
			require.Regexp(t, `^GET | on GetPool$`, s.Name, "only the polls are traces of their own")
		}
	}
	handlers, tasks := map[string]bool{}, map[string]bool{}
	for _, s := range spans {
		if s.Name == "POST /pools" {
			require.Equal(t, clientSpan, s.Parent.SpanID)
			continue
		}
		require.Contains(t, spans, s.Parent.SpanID, "the parent of %s", s.Name)
		machineType, _, _ := strings.Cut(s.Name, ".")
		if strings.HasSuffix(s.Name, " task") {
			tasks[machineType] = true
		} else {
			handlers[machineType] = true
		}
	}
	require.True(t, handlers["PoolServer"])
	for _, machineType := range []string{"Pool", "Account", "QuotaManager", "PoolFlow", "Deployment"} {
		require.True(t, handlers[machineType], "no handler of %s", machineType)
		require.True(t, tasks[machineType], "no task of %s", machineType)
	}
	require.Contains(t, string(text), `"pswb.handler.duration"`)
	require.Regexp(t, `pool web: creating.* trace_id=`+clientTrace, log.String())
}

func TestTelemetryFileCannotBeMade(t *testing.T) {
	dir := t.TempDir()
	err := run(t.Context(), options{dir: dir, listen: anyPort, telemetry: dir}, func(string) { t.Fatal("the daemon has started") })
	require.ErrorContains(t, err, "-telemetry: open "+dir)
}

// A crasher stands in for a service with a bug.
type crasher struct{}

func (*crasher) Define(d *machine.Def) { d.State("Serving", machine.On((*crasher).get)) }

func (*crasher) get(*machine.Context, poolmanager.GetPool) { panic("on purpose") }

func TestCrashIsAnsweredAtOnce(t *testing.T) {
	logger := slog.New(slog.DiscardHandler)
	rt := machine.NewRuntime(machine.WithLogger(logger), machine.WithFailureHandler(func(*machine.Failure) {}))
	defer rt.Shutdown(context.Background())
	a := &api{runtime: rt, service: rt.Create(&crasher{}), tracer: noop.Tracer{}, logger: logger}
	answer := httptest.NewRecorder()
	a.routes().ServeHTTP(answer, httptest.NewRequest("GET", "/pools/web", nil))
	require.Equal(t, http.StatusServiceUnavailable, answer.Code)
	require.Equal(t, retryAfter, answer.Header().Get("Retry-After"))
	require.Contains(t, answer.Body.String(), "may have taken effect")
}
