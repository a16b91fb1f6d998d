package inspect_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
	"weak"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/internal/snapshot"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/inspect"
	"github.com/pswb/pswb/monitor"
)

type (
	Knock struct{ Secret string }
	Lock  struct{}
	Key   struct{}
	Open  struct{}
	Enter struct{}
	Leave struct{}
	Block struct{ entered, until chan struct{} }
)

type Door struct {
	knocks int
	seen   map[int]string
}

func (*Door) Define(d *machine.Def) {
	d.State("Shut", machine.On((*Door).knock), machine.On((*Door).lock), machine.On((*Door).block),
		machine.Goto[Open]("Open"), machine.Defer[Enter]())
	d.State("Open", machine.Ignore[Enter]())
	d.Always(machine.On(func(_ *Door, c *machine.Context, _ Leave) { c.Halt() }))
}

func (d *Door) knock(_ *machine.Context, k Knock) {
	d.knocks++
	d.seen = map[int]string{d.knocks: k.Secret}
}

func (*Door) lock(c *machine.Context, _ Lock) { machine.Receive[Key](c) }

func (*Door) block(_ *machine.Context, b Block) {
	close(b.entered)
	<-b.until
}

type Listener struct{}

func (*Listener) Define(d *monitor.Def) {
	d.State("Quiet", monitor.Goto[Knock]("Woken"))
	d.State("Woken")
}

func start(t *testing.T, opts ...inspect.Option) (*inspect.Handler, *machine.Runtime) {
	h := inspect.New(opts...)
	rt := machine.NewRuntime(h.RuntimeOption(), machine.WithMonitors(), machine.WithObserver(machine.Observer{}))
	t.Cleanup(func() { require.NoError(t, rt.Shutdown(context.Background())) })
	return h, rt
}

func request(h http.Handler, method, query string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(method, "/debug/machines?"+query, nil))
	return w
}

// await takes snapshots until one is as wanted.
func await(t *testing.T, h http.Handler, query string, wanted func(snapshot.Snapshot) bool) snapshot.Snapshot {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; runtime.Gosched() {
		var s snapshot.Snapshot
		body := request(h, "GET", "format=json&"+query).Body
		require.NoError(t, json.Unmarshal(body.Bytes(), &s))
		if wanted(s) {
			return s
		}
		require.True(t, time.Now().Before(deadline), "the last snapshot was %s", body)
	}
}

func lists(machines ...snapshot.Machine) func(snapshot.Snapshot) bool {
	return func(s snapshot.Snapshot) bool { return slices.Equal(s.Machines, machines) }
}

func send(t *testing.T, rt *machine.Runtime, to machine.ID, events ...any) {
	for _, event := range events {
		require.NoError(t, rt.Send(to, event))
	}
}

func TestRowsAreThoseOfTheExplorer(t *testing.T) {
	body := func(c *machine.Context) {
		monitor.Add(c, &Listener{})
		c.Sometimes(true, "met")
		c.Sometimes(false, "not met")
		door := c.Create(&Door{})
		for _, event := range []any{Knock{}, Enter{}, Lock{}, Key{}, Open{}, Leave{}} {
			c.Send(door, event)
		}
	}
	report, err := explorer.Explore(t.Context(), body, explorer.Iterations(1))
	require.NoError(t, err)
	want := slices.DeleteFunc(report.Coverage, func(r coverage.Row) bool {
		return r.Harness || !slices.Contains([]coverage.Kind{coverage.Machine, coverage.State, coverage.Event, coverage.Goal}, r.Kind)
	})
	h, rt := start(t)
	require.NoError(t, rt.Run(t.Context(), body))
	s := await(t, h, "", func(s snapshot.Snapshot) bool { return s.Living == 0 })
	require.ElementsMatch(t, want, s.Rows)
	require.True(t, slices.ContainsFunc(s.Rows, func(r coverage.Row) bool { return r.Rule == coverage.Receive && r.Line > 0 }))
}

func TestCountsAreNoOlderThanTheListOfMachines(t *testing.T) {
	first := Block{make(chan struct{}), make(chan struct{})}
	second := Block{make(chan struct{}), make(chan struct{})}
	defer close(second.until)
	// While the idle door is being listed, the busy one goes on to its second event.
	h, rt := start(t, inspect.WithFields(func(machine.Machine) string {
		close(first.until)
		<-second.entered
		return "listed"
	}))
	send(t, rt, rt.Create(&Door{}), first, second)
	<-first.entered
	rt.Create(&Door{})

	s := await(t, h, "", func(s snapshot.Snapshot) bool {
		return slices.ContainsFunc(s.Machines, func(m snapshot.Machine) bool { return m.Fields == "listed" })
	})
	blocks := slices.IndexFunc(s.Rows, func(r coverage.Row) bool { return r.Event == "Block" })
	require.EqualValues(t, 2, s.Rows[blocks].Hits)
}

func TestGoalsWithValuesInTheirTextsAreBounded(t *testing.T) {
	h, rt := start(t)
	require.NoError(t, rt.Run(t.Context(), func(c *machine.Context) {
		c.Sometimes(true, strings.Repeat("long", 2000))
		for i := range 1500 {
			c.Sometimes(true, fmt.Sprint("order ", i))
		}
		c.Sometimes(true, "order 0")
	}))
	rows := await(t, h, "", lists()).Rows
	require.Len(t, rows, 1000)
	require.Equal(t, "order 0", rows[0].Name)
	require.EqualValues(t, 2, rows[0].Hits)
}

func TestInboxDepthsOfIdleWaitingAndRunningMachines(t *testing.T) {
	h, rt := start(t)
	idle, waiting, running := rt.Create(&Door{}), rt.Create(&Door{}), rt.Create(&Door{})
	block := Block{make(chan struct{}), make(chan struct{})}
	defer close(block.until)
	send(t, rt, idle, Enter{})
	send(t, rt, waiting, Lock{}, Knock{}, Knock{})
	send(t, rt, running, Enter{}, block, Knock{})
	<-block.entered
	send(t, rt, running, Knock{})
	await(t, h, "", lists(
		snapshot.Machine{ID: "Door(3)", Type: "Door", State: "Shut", Activity: "running", Inbox: 3},
		snapshot.Machine{ID: "Door(2)", Type: "Door", State: "Shut", Activity: "waiting", Inbox: 2},
		snapshot.Machine{ID: "Door(1)", Type: "Door", State: "Shut", Activity: "idle", Inbox: 1},
	))
}

func TestAServiceShowsItsAddressAndItsRoot(t *testing.T) {
	h, rt := start(t, inspect.WithFields(func(machine.Machine) string { return "x" }))
	require.NoError(t, rt.Run(t.Context(), func(c *machine.Context) {
		failover.Supervise(c, func() machine.Machine { return &Door{} })
	}))
	await(t, h, "", lists(
		snapshot.Machine{ID: "DoorService(2)", Type: "DoorService", State: "(up)", Activity: "idle"},
		snapshot.Machine{ID: "Door(3)", Type: "Door", State: "Shut", Activity: "idle", Fields: "x"},
	))
}

func TestManyMachinesAreCountedAndFewAreListed(t *testing.T) {
	const many = 20_000
	h, rt := start(t)
	var last machine.ID
	for range many {
		last = rt.Create(&Door{})
	}
	send(t, rt, last, Enter{})
	s := await(t, h, "", func(s snapshot.Snapshot) bool { return s.Machines[0].Inbox == 1 })
	require.Equal(t, many, s.Living)
	require.Equal(t, many, s.Groups[0].Machines)
	require.Len(t, s.Machines, 100)
	require.Equal(t, []string{last.String(), "Door(1)"}, []string{s.Machines[0].ID, s.Machines[1].ID})
	await(t, h, "limit=0", lists())
	await(t, h, "type=Window", lists())
}

func TestNothingIsHeldOfAHaltedMachine(t *testing.T) {
	h, rt := start(t)
	door := &Door{}
	value := weak.Make(door)
	send(t, rt, rt.Create(door), Knock{}, Leave{})
	await(t, h, "", func(s snapshot.Snapshot) bool {
		runtime.GC()
		return s.Living == 0 && value.Value() == nil
	})
}

func TestFieldsAreHiddenByDefault(t *testing.T) {
	h, rt := start(t)
	send(t, rt, rt.Create(&Door{}), Knock{"hunter2"}, Lock{}, Knock{"hunter2"})
	await(t, h, "", lists(snapshot.Machine{ID: "Door(1)", Type: "Door", State: "Shut", Activity: "waiting", Inbox: 1}))
	require.NotContains(t, request(h, "GET", "").Body.String(), "hunter2")
}

// This test means most under the race detector.
func TestFieldsAreReadWhileMachinesWork(t *testing.T) {
	const knocks = 500
	h, rt := start(t, inspect.WithFields(func(m machine.Machine) string { return fmt.Sprint(m.(*Door).seen) }))
	door := rt.Create(&Door{})
	go func() {
		for range knocks {
			rt.Send(door, Lock{})
			rt.Send(door, Knock{"x"})
			rt.Send(rt.Create(&Door{}), Leave{})
			runtime.Gosched()
			rt.Send(door, Key{})
		}
	}()
	await(t, h, "", lists(snapshot.Machine{ID: "Door(1)", Type: "Door", State: "Shut", Activity: "idle", Fields: "map[500:x]"}))
}

func TestAPanicInDescribeWedgesNothing(t *testing.T) {
	h, rt := start(t, inspect.WithFields(func(machine.Machine) string { panic(strings.Repeat("é", 1000)) }))
	door := rt.Create(&Door{})
	require.Regexp(t, "WithFields panicked: é+…\n", request(h, "GET", "").Body.String())
	send(t, rt, door, Leave{})
	await(t, h, "", lists())
}

func TestTextStaysText(t *testing.T) {
	h, rt := start(t)
	rt.Create(&Door{}, machine.Named("<b>\x1b[2J\n\t"))
	w := request(h, "GET", "")
	require.Equal(t, "text/plain; charset=utf-8", w.Header().Get("Content-Type"))
	require.Equal(t, "nosniff", w.Header().Get("X-Content-Type-Options"))
	require.Contains(t, w.Body.String(), `<b>\x1b[2J\n\t(1)`)
	require.Regexp(t, `0 +event +Door.Shut.Open \(goto\) +\S+inspect_test.go:\d+`, w.Body.String())
}

func TestOnlyWellFormedReadsAreServed(t *testing.T) {
	h := inspect.New()
	for _, method := range []string{"POST", "PUT", "DELETE", "OPTIONS"} {
		require.Equal(t, http.StatusMethodNotAllowed, request(h, method, "").Code)
	}
	for _, query := range []string{"format=xml", "limit=-1", "limit=10001", "limit=all"} {
		require.Equal(t, http.StatusBadRequest, request(h, "GET", query).Code)
	}
	head := request(h, "HEAD", "")
	require.Equal(t, http.StatusOK, head.Code)
	require.Zero(t, head.Body.Len())
}
