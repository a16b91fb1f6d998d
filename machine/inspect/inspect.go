// Package inspect shows the machines of a running program over HTTP: which are alive,
// their states and inbox depths, and how often each state, event and goal has been reached.
// "pswb cover --production" compares those counts with what the tests reach.
//
// The handler changes nothing, and has no authentication. Mount it where you would mount pprof's.
// A program that does not import this package pays nothing for it.
package inspect

import (
	"encoding/json"
	"fmt"
	"net/http"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/pswb/pswb/internal/live"
	"github.com/pswb/pswb/internal/snapshot"
	"github.com/pswb/pswb/machine"
)

// A reply lists defaultLimit machines, or as many as its request asks for, up to maxLimit.
// The others are only counted, so that a million machines make a reply of a few pages.
const defaultLimit, maxLimit = 100, 10_000

// A Handler serves what it has seen of the runtimes that were given its [Handler.RuntimeOption].
// It answers GET and HEAD at any path, with plain text. The query may have these parameters:
//
//	format=json   versioned JSON, as also for "Accept: application/json"
//	limit=N       list up to N machines, the deepest inboxes first; the default is 100
//	type=NAME     list only machines of this type
type Handler struct {
	watcher  watcher
	since    time.Time
	describe func(machine.Machine) string
	// turn is held while a snapshot is taken, so that many requests keep only one core busy.
	turn chan struct{}
}

// An Option adjusts [New].
type Option struct{ apply func(*Handler) }

// WithFields shows what describe says of each listed machine, cut to 400 bytes. Without it
// no field is shown. None of the machine's handlers runs during the call, so describe may read
// whatever they may. It must be quick and must not use the runtime, since senders to the machine
// wait for it. A machine that is running at that moment is listed without its fields.
func WithFields(describe func(machine.Machine) string) Option {
	return Option{func(h *Handler) { h.describe = describe }}
}

// New returns a Handler that has seen nothing yet.
func New(opts ...Option) *Handler {
	h := &Handler{since: time.Now().UTC(), turn: make(chan struct{}, 1)}
	for _, o := range opts {
		if o.apply != nil {
			o.apply(h)
		}
	}
	return h
}

// RuntimeOption returns the option of [machine.NewRuntime] that feeds the handler.
func (h *Handler) RuntimeOption() machine.RuntimeOption {
	return live.WatchOption(&h.watcher).(machine.RuntimeOption)
}

// ServeHTTP implements [http.Handler].
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "this page is read-only: use GET or HEAD", http.StatusMethodNotAllowed)
		return
	}
	q, err := parseQuery(r)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if q.json {
		w.Header().Set("Content-Type", "application/json")
	}
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	if r.Method == http.MethodHead {
		return
	}
	select {
	case h.turn <- struct{}{}:
	case <-r.Context().Done():
		http.Error(w, "the request ended while others were being served", http.StatusServiceUnavailable)
		return
	}
	s := h.snapshot(q)
	<-h.turn
	if q.json {
		json.NewEncoder(w).Encode(s) // It fails only if the client has gone.
	} else {
		writeText(w, s)
	}
}

// A query is what a request asks for.
type query struct {
	json     bool
	limit    int
	typeName string // or "" for all
}

func parseQuery(r *http.Request) (query, error) {
	values := r.URL.Query()
	q := query{limit: defaultLimit, typeName: values.Get("type")}
	switch format := values.Get("format"); format {
	case "":
		q.json = strings.HasPrefix(r.Header.Get("Accept"), "application/json")
	case "json", "text":
		q.json = format == "json"
	default:
		return q, fmt.Errorf("unknown format %q: the valid ones are text and json", format)
	}
	if values.Has("limit") {
		limit, err := strconv.Atoi(values.Get("limit"))
		if err != nil || limit < 0 || limit > maxLimit {
			return q, fmt.Errorf("the limit must be a number from 0 to %d", maxLimit)
		}
		q.limit = limit
	}
	return q, nil
}

func (h *Handler) snapshot(q query) *snapshot.Snapshot {
	s := &snapshot.Snapshot{
		Header: snapshot.Header{Format: snapshot.Format, Version: snapshot.Version},
		Since:  h.since, Taken: time.Now().UTC(),
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		s.Program = info.Path
	}
	h.listMachines(s, q)
	// The counts are read last, so that they include all that has led to the listed states.
	s.Rows = h.watcher.counts.rows()
	return s
}
