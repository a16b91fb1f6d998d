//go:build amd64 || arm64

package explorer_test

import (
	"fmt"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

func nextLine() int {
	_, _, line, _ := runtime.Caller(1)
	return line + 1
}

var boomLine = nextLine() + 1

func boom() { panic("boom") }

func sendsTwice(c ctx) {
	c.Send(c.Self(), ack{})
	c.Send(c.Self(), ack{})
}

func supervised(f do, opts ...failover.Option) do {
	return func(c ctx) { failover.Supervise(c, func() machine.Machine { return &doer{first: f} }, opts...) }
}

func TestAPanicStandsWhateverItsDeferredCallsDo(t *testing.T) {
	waits := func(c ctx) { defer machine.Receive[later](c); boom() }
	for name, body := range map[string]do{
		"assert":      func(c ctx) { defer c.Assert(false, "second"); boom() },
		"misuse":      func(c ctx) { defer c.Goto("Nowhere"); boom() },
		"panic":       func(ctx) { defer func() { panic("second") }(); boom() },
		"throw again": func(ctx) { defer func() { panic(recover()) }(); boom() },
		"send":        func(c ctx) { defer sendsTwice(c); boom() },
		"deadlock":    waits,
		"step bound":  func(c ctx) { spin(c); spawn(c, waits) },
		"liveness":    owing(func(c ctx) { spin(c); waits(c) }),
		"terminate":   func(c ctx) { c.Send(c.Self(), failover.Terminate{}); waits(c) },
		"crash":       supervised(func(c ctx) { defer sendsTwice(c); boom() }, failover.At("send:doer.ack")),
		"another fails": func(c ctx) {
			other := spawn(c, nil)
			defer machine.Receive[later](c)
			defer c.Send(other, do(func(c ctx) { c.Assert(false, "second") }))
			boom()
		},
		"another panics": func(c ctx) {
			other := spawn(c, nil)
			defer machine.Receive[later](c)
			defer c.Send(other, do(func(ctx) { panic("second") }))
			boom()
		},
		"task": func(c ctx) {
			c.Go(func(t *machine.Task) any {
				defer t.Assert(false, "second")
				defer t.Yield()
				boom()
				return nil
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			v := finds(t, explorer.Panic, body, explorer.MaxSteps(100), explorer.KeepGoing(), explorer.Iterations(50))
			require.Equal(t, "boom", v.Message)
			require.Equal(t, boomLine, v.Line)
			require.Less(t, v.Steps, 20)
		})
	}
}

func TestAVersion1TraceKeepsItsMaskedVerdict(t *testing.T) {
	body := func(c ctx) { defer c.Assert(false, "second"); boom() }
	old := finds(t, explorer.Panic, body).Trace
	old.Version = 1
	v, err := explorer.Replay(body, old)
	require.NoError(t, err)
	require.Equal(t, "second", v.Message)
}

func TestARecoveredPanicIsNoFailure(t *testing.T) {
	echo := func(c ctx) {
		self := c.Self()
		spawn(c, func(c ctx) { c.Send(self, later{}) })
		machine.Receive[later](c)
	}
	for name, handler := range map[string]do{
		"inner send":    func(c ctx) { defer func() { _ = recover() }(); defer sendsTwice(c); boom() },
		"inner receive": func(c ctx) { defer func() { _ = recover() }(); defer echo(c); boom() },
		"own send":      func(c ctx) { defer func() { sendsTwice(c); _ = recover() }(); boom() },
		"two at once":   func(c ctx) { defer func() { _ = recover(); echo(c) }(); defer boom(); boom() },
	} {
		t.Run(name, func(t *testing.T) { passes(t, supervised(handler, failover.Times(2)), explorer.Iterations(300)) })
	}
	t.Run("own receive", func(t *testing.T) {
		for bound := 1; bound < 10; bound++ {
			passes(t, func(c ctx) {
				spawn(c, func(c ctx) { defer func() { echo(c); _ = recover() }(); boom() })
			}, explorer.MaxSteps(bound), explorer.Iterations(20))
		}
	})
}

func TestRecoverSeesNoUnwinding(t *testing.T) {
	var saw []any
	passes(t, supervised(func(c ctx) {
		defer func() { saw = append(saw, recover()) }()
		sendsTwice(c)
	}), explorer.Iterations(100))
	require.Equal(t, make([]any, len(saw)), saw)
}

// A loud value does something when it is printed, which happens only while a trace is told.
type loud struct{ do func() }

func (l loud) String() string {
	l.do()
	return "loud"
}

func TestAFindStandsBeforeItsReruns(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	for name, mishap := range map[string]func(){"exits": runtime.Goexit, "panics": boom, "hangs": func() { <-release }} {
		var runs atomic.Int32
		for when, body := range map[string]do{
			"shrinking": bugBeside(mishap),
			"telling":   func(c ctx) { c.Logf("%v", loud{mishap}); c.Assert(false, "the bug") },
			"confirming": func(c ctx) {
				if runs.Add(1) > 1 && name != "panics" {
					mishap()
				}
				c.Assert(false, "the bug")
			},
		} {
			t.Run(when+" "+name, func(t *testing.T) {
				report := explore(t, body, explorer.Strategy("random"), explorer.HangTimeout(200*time.Millisecond))
				require.Len(t, report.Violations, 1)
				require.Equal(t, "the bug", report.Violations[0].Message)
				require.NotZero(t, report.Violations[0].Line)
			})
		}
	}
	t.Run("a deferred call hangs", func(t *testing.T) {
		report := explore(t, func(c ctx) {
			defer func() { <-release }()
			c.Assert(false, "the bug")
		}, explorer.HangTimeout(200*time.Millisecond))
		require.Equal(t, "the bug", report.Violations[0].Message)
	})
}

func TestAStrayGoroutineIsTracedToItsGoStatement(t *testing.T) {
	var line int
	body := func(c ctx) {
		if c.Intn(100) == 42 {
			line = nextLine()
			go c.Send(c.Self(), ack{})
		}
	}
	for seed := range uint64(5) {
		report := explore(t, body, explorer.Seed(seed), explorer.Strategy("random"), explorer.Iterations(1<<30))
		v := report.Violations[0]
		require.Equal(t, line, v.Line)
		require.Contains(t, v.Message, fmt.Sprint("started at first_failure_test.go:", line))
		again, err := explorer.Replay(body, v.Trace)
		require.NoError(t, err)
		require.NotNil(t, again)
		require.Equal(t, line, again.Line)
	}
}
