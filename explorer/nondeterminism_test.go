package explorer_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

func byMapOrder(c ctx) {
	peers := map[machine.ID]bool{spawn(c, nil): true, spawn(c, nil): true, spawn(c, nil): true}
	for peer := range peers {
		c.Send(peer, ack{}) // here
	}
}

func byClock(c ctx) {
	c.Send(c.Self(), struct{ At time.Time }{time.Now()}) // here
}

func byRandom(c ctx) {
	c.Announce(rand.Int()) // here
}

var leftover int

func byLeftover(c ctx) {
	leftover++
	c.Send(c.Self(), &leftover) // here
}

func lineOf(t *testing.T, v explorer.Violation) string {
	source, err := os.ReadFile(v.File)
	require.NoError(t, err)
	return strings.Split(string(source), "\n")[v.Line-1]
}

func TestNondeterminismIsCaught(t *testing.T) {
	for cause, body := range map[string]do{
		"the order of a map;": byMapOrder, "time.Now or": byClock, "math/rand or": byRandom, "state left over": byLeftover,
	} {
		v := finds(t, explorer.Nondeterminism, body, explorer.Iterations(10_000))
		require.Contains(t, v.Message, "differ at step")
		require.Contains(t, v.Message, "likely cause: "+cause)
		require.Contains(t, lineOf(t, v), "// here")
		passes(t, body, explorer.AllowNondeterminism())
	}
}

func TestRandomJitterIsCaught(t *testing.T) {
	finds(t, explorer.Nondeterminism, func(c ctx) { c.After(rand.N(time.Hour), ack{}) })
}

func TestLateNondeterminismIsSampled(t *testing.T) {
	runs := 0
	v := finds(t, explorer.Nondeterminism, func(c ctx) {
		runs++
		c.Send(c.Self(), max(runs, 200))
	}, explorer.Iterations(5000))
	require.Greater(t, v.Iteration, 100)
}

func TestViolationThatDoesNotReplayIsNoFalseReport(t *testing.T) {
	runs := 0
	v := finds(t, explorer.Nondeterminism, func(c ctx) {
		runs++
		c.Assert(runs != 1, "only once")
	})
	require.Contains(t, v.Message, "only once")
}

func TestIDFromAnEarlierIteration(t *testing.T) {
	var kept machine.ID
	v := finds(t, explorer.Nondeterminism, func(c ctx) {
		if kept == (machine.ID{}) {
			kept = spawn(c, nil)
		}
		c.Send(kept, ack{})
	})
	require.Contains(t, v.Message, "earlier iteration")
}

// The engine reuses the records of timers and tasks, so these two tests hold one of each from an earlier execution.
func TestTimerFromAnEarlierIterationStopsNoOther(t *testing.T) {
	var kept machine.Timer
	passes(t, func(c ctx) {
		timer := c.After(time.Second, ack{})
		kept.Stop()
		kept = timer
		machine.Receive[ack](c)
	}, explorer.Iterations(50))
}

func TestTaskFromAnEarlierIteration(t *testing.T) {
	var kept *machine.Task
	passes(t, func(c ctx) {
		c.Go(func(task *machine.Task) any {
			task.Assert(task.Err() == nil && (kept == nil || kept.Err() != nil), "only the earlier task is cancelled")
			kept = task
			return ack{}
		})
		machine.Receive[ack](c)
	}, explorer.Iterations(50))

	kept = nil
	report := explore(t, func(c ctx) {
		c.Go(func(task *machine.Task) any {
			if kept != nil {
				kept.Fault("late")
			}
			kept = task
			return ack{}
		})
		machine.Receive[ack](c)
	}, explorer.AllowNondeterminism())
	require.Len(t, report.Violations, 1)
	require.Contains(t, report.Violations[0].Message, "is used outside the function that it was passed to")
}

func TestAwkwardPayloadsAreNoFalseReport(t *testing.T) {
	type node struct {
		next  *node
		peers map[*node]int
		self  []any
	}
	report := passes(t, func(c ctx) {
		a, b := &node{}, &node{}
		a.next, b.next, a.peers = b, a, map[*node]int{a: 1, b: 2, {}: 3}
		a.self = []any{nil}
		a.self[0] = a.self
		big := map[int]*int{}
		for i := range 12_000 {
			big[i] = new(i)
		}
		c.Bool()
		for _, payload := range []any{
			a, big, func() {}, make(chan int), math.NaN(), errors.New("x"), &sync.Mutex{}, t, t.Context(), c.Now(), c.Self(),
			map[machine.ID]string{c.Self(): "me", {}: "nobody"}, c.After(0, ack{}), (*node)(nil), []byte{0xff}, c,
		} {
			c.Send(c.Self(), payload)
			machine.Receive[any](c)
		}
	}, explorer.Iterations(4))
	require.Empty(t, report.Warnings)
}

func TestHangNamesItsHandler(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	v := finds(t, explorer.Hang, func(c ctx) {
		spawn(c, func(c ctx) {
			if c.Intn(20) == 7 {
				<-release // here
			}
		})
	}, explorer.HangTimeout(time.Second))
	require.Regexp(t, `Define.* of doer\(2\), in .*TestHangNamesItsHandler.*, has taken no step for 1s, and is blocked \(chan receive\)`, v.Message)
	require.Contains(t, lineOf(t, v), "// here")
	require.Contains(t, string(v.Trace.Encode()), "doer(2) starts in Doing\n  choice 7\nend 3\n")
}

func TestEndlessChoicesAreAHang(t *testing.T) {
	v := finds(t, explorer.Hang, func(c ctx) {
		for {
			c.Bool()
		}
	})
	require.Contains(t, v.Message, "without taking a step")
}
