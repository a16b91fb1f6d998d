//go:build linux && (amd64 || arm64)

package debug_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/session/debug"
)

func TestEachViolationLandsAtItsLine(t *testing.T) {
	long(t)
	for _, c := range []struct{ test, place, expression, value string }{
		{"TestAssertion", "16 assertion announce", "excess", "1"},
		{"TestPanic", "1 panic", "index", "5"},
		{"TestPanicWithDeferredCalls", "1 deferring", "key", `"lost"`},
		{"TestUnhandled", "3 unhandled", "counter", "Counter(2)"},
		{"TestMisuse", "1 misuse", "nobody", "nobody"},
		{"TestDeadlock", "5 deadlock work", "side", `"left"`},
		{"TestLiveness", "2 liveness owe", "t", "Total{Sum: 42}"},
		{"TestHang", "3 hang work", "cap(gate)", "0"},
		{"TestCrash", "3 crash work", "code", "7"},
		{"TestNondeterminism", "2 nondeterminism", "c", "Context of Test(1)"},
	} {
		t.Run(c.test, func(t *testing.T) {
			r := open(t, c.test)
			r.expect(debug.ToViolation, c.place)
			assert.True(t, r.at.Violated)
			assert.Equal(t, c.value, r.value(c.expression))
		})
	}
}

func TestDeadlockShowsEachWaiter(t *testing.T) {
	r := open(t, "TestDeadlock")
	r.move(debug.Move{Verb: debug.ToViolation})
	require.Len(t, r.at.Stacks, 2)
	for i, side := range []string{`"left"`, `"right"`} {
		assert.Equal(t, i+2, r.at.Stacks[i].Actor)
		assert.Equal(t, side, r.rows(debug.Query{Stack: i, Watches: []string{"side"}})[0].Value)
	}
}

func TestLinesStayInUserCode(t *testing.T) {
	long(t)
	r := open(t, "TestAssertion")
	require.Equal(t, "4 before", r.toStep(4))
	r.expect(debug.Into, "4 sum", "4 plus sum")
	r.expect(debug.Out, "4 sum")
	r.expect(debug.Into, "4 announce", "4 monitor announce")
	r.expect(debug.Out, "4 reply")
	r.expect(debug.Next, "5 after", "5 goto", "5 end", "6 receive", "6 log")

	// While this Receive waits, the counter runs.
	require.Equal(t, "7 send", r.toStep(7))
	r.expect(debug.Next, "7 receive", "10 log")
	assert.Equal(t, "Added{Total: 3}", r.value("added"))

	// Another machine's breakpoint ends the move.
	r.toStep(11)
	r.breakpoints = []debug.Breakpoint{onLine("sum", "")}
	r.expect(debug.Next, "11 receive", "12 sum", "12 announce")
	r.breakpoints = nil
	r.expect(debug.Out, "14 receive")
}

func TestAwaitIsSteppedAsACall(t *testing.T) {
	long(t)
	r := open(t, "TestAwait")
	line := func(verb debug.Verb) string {
		_, marks, _ := strings.Cut(r.move(debug.Move{Verb: verb}), " ")
		return marks
	}
	r.breakpoints = []debug.Breakpoint{onLine("base", "")}
	r.toStep(1)
	require.Equal(t, "base", line(debug.Continue))
	r.breakpoints = nil
	for _, want := range []string{"await", "awaited", "awaits", "base", "await"} {
		require.Equal(t, want, line(debug.Next))
	}
	require.Equal(t, "yield", line(debug.Into))
	assert.Equal(t, "40", r.value("base"))
	require.Equal(t, "work-done", line(debug.Next))
	require.Equal(t, "await", line(debug.Next))
	require.Equal(t, "awaited", line(debug.Next))
	assert.Equal(t, "42", r.value("sum"))
}

func TestAMomentSaysWhereTheRunHasLeftTheTrace(t *testing.T) {
	r := open(t, "TestOtherValues")
	r.toStep(3)
	assert.Zero(t, r.at.Differs)
	r.move(debug.Move{Verb: debug.ToViolation})
	assert.Equal(t, 3, r.at.Differs)
}

func TestBreakpointsForwardsAndBackwards(t *testing.T) {
	long(t)
	r := open(t, "TestAssertion")
	r.toStep(1)
	r.breakpoints = []debug.Breakpoint{
		onLine("comment", "a.N%2 == 0"), onLine("log", "i == 3"),
		{Kind: debug.OnState, Name: "Counter.Counting"}, {Kind: debug.OnEvent, Name: "Add", Disabled: true},
	}
	r.expect(debug.Continue, "5 reply", "8 before", "14 log", "16 before", "16 assertion announce", "16 assertion announce")
	assert.Contains(t, r.at.Note, "the run ends here")
	r.expect(debug.Reverse, "16 before", "14 log", "8 before")
	assert.Equal(t, "1", r.value("k.Sum"))
	r.expect(debug.Reverse, "5 reply", "1 body")
	assert.Contains(t, r.at.Note, "no earlier breakpoint")

	r.breakpoints = []debug.Breakpoint{onLine("sum", "missing > 0")}
	r.expect(debug.Continue, "4 sum")
	assert.Contains(t, r.at.Note, "could not find symbol value for missing")

	line, err := r.Slide(t.Context(), bugs.file, lineOf("comment"))
	require.NoError(t, err)
	assert.Equal(t, lineOf("before"), line)
	_, err = r.Slide(t.Context(), "/nowhere/else.go", 1)
	assert.ErrorContains(t, err, "else.go has no code")
}

func TestReverseTellsTheTurnsOfALoopApart(t *testing.T) {
	long(t)
	r := open(t, "TestPanic")
	r.toStep(1)
	r.breakpoints = []debug.Breakpoint{onLine("square", "")}
	r.expect(debug.Continue, "1 square", "1 square", "1 square")
	r.expect(debug.Next, "1 loop")
	for _, index := range []string{"2", "1", "0"} {
		r.expect(debug.Reverse, "1 square")
		assert.Equal(t, index, r.value("index"))
	}
}

func TestFailoversAndTimers(t *testing.T) {
	long(t)
	r := open(t, "TestFailover")
	require.Equal(t, "4 first work", r.toStep(4))
	r.expect(debug.Next, "5 first work")
	assert.Contains(t, r.at.Note, "does not come back")
	assert.Equal(t, 3, r.at.Stacks[0].Actor)
	assert.Regexp(t, "^6 .", r.move(debug.Move{Verb: debug.Next}))

	step := func(action story.Action) int {
		return 1 + slices.IndexFunc(r.target.Story.Steps, func(s story.Step) bool { return s.Action == action })
	}
	assert.Equal(t, fmt.Sprint(step(story.Restart), " root"), r.toStep(step(story.Restart)))
	assert.Equal(t, fmt.Sprint(step(story.Fire)), r.toStep(step(story.Fire)), "a timer's step has no frames of its own")
	require.NotEmpty(t, r.at.Stacks)
	assert.Equal(t, "tick", marks(r.at.Stacks[0]))
}

func TestCapturedVariablesAreReadyAtTheStartOfAStep(t *testing.T) {
	long(t)
	r := open(t, "TestAssertion")
	require.Equal(t, "1 body", r.toStep(1))
	assert.Equal(t, "49", r.value("rounds*10 + most"))

	r = open(t, "TestTask")
	require.Equal(t, "2 task", r.toStep(2))
	assert.Equal(t, `"captured"`, r.value("word"))
	assert.Equal(t, "41", r.value("n"))
}

func TestLoops(t *testing.T) {
	long(t)
	r := open(t, "TestSpin")
	r.toStep(1)
	r.expect(debug.Next, "1 word range", "1 turn range", "1 range range", "1 word range")
	assert.Equal(t, `"two"`, r.value("word"))
	assert.Equal(t, "2 turns", r.toStep(2))
	r.move(debug.Move{Verb: debug.ToViolation})
	assert.Equal(t, "true", r.value("1 <= turns && turns <= 7"))
}

func TestVariables(t *testing.T) {
	r := open(t, "TestAssertion")
	r.toStep(8)
	var got []string
	q := debug.Query{Watches: []string{"k.Sum + a.N", "nothing"}, Open: map[string]bool{}}
	for range 3 { // each round opens one level more
		for _, v := range r.rows(q) {
			q.Open[v.Path] = true
		}
	}
	for _, v := range r.rows(q) {
		got = append(got, fmt.Sprintf("%s%s %s = %s", strings.Repeat("  ", v.Depth), v.Name, v.Type, v.Value))
	}
	assert.Equal(t, []string{
		`k.Sum + a.N int = 3`,
		`nothing  = could not find symbol value for nothing`,
		`k *Counter = &Counter{Sum: 1, Seen: {"a": nil, "b": [1, 2]}, Label: Total{Sum: 7}}`,
		`  Sum int = 1`,
		`  Seen map[string][]int = {"a": nil, "b": [1, 2]}`,
		`    ["a"] []int = nil`,
		`    ["b"] []int = [1, 2]`,
		`      [0] int = 1`,
		`      [1] int = 2`,
		`  Label interface {} = Total{Sum: 7}`,
		`    Sum int = 7`,
		`a Add = Add{N: 2, From: Test(1)}`,
		`  N int = 2`,
		`  From ID = Test(1)`,
	}, got)
	assert.Contains(t, r.at.Output, "counting")
}

func TestInterruptStopsInTheStuckHandler(t *testing.T) {
	r := open(t, "TestHang")
	r.toStep(3)
	r.breakpoints = []debug.Breakpoint{onLine("hang", "")}
	r.expect(debug.Continue, "3 hang work")
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	m, err := r.Move(ctx, debug.Move{Verb: debug.Continue})
	require.NoError(t, err)
	assert.Equal(t, "interrupted", m.Note)
	assert.Equal(t, "hang work", marks(m.Stacks[0]))
	r.breakpoints = []debug.Breakpoint{onLine("gate", "")}
	r.expect(debug.Reverse, "3 gate work")
}

func TestSittingAtABreakpointChangesNothing(t *testing.T) {
	const timeout = 20 * time.Millisecond
	test, v := find(t, "TestAssertion")
	target := targetOf(t, test, v.Outcome)
	target.Env = []string{"PSWB_HANG_TIMEOUT=" + timeout.String(), "PSWB_TIME=" + timeout.String()}
	r := start(t, target)
	r.toStep(4)
	for range 3 {
		time.Sleep(10 * timeout) // the waiting is what is tested
		r.move(debug.Move{Verb: debug.Next})
	}
	r.expect(debug.Continue, "16 assertion announce")
}

func TestOtherChildrenKeepTheirExitStatus(t *testing.T) {
	r := open(t, "TestHang")
	r.toStep(3)
	ctx, cancel := context.WithCancel(t.Context())
	moved := make(chan error)
	go func() {
		_, err := r.Move(ctx, debug.Move{Verb: debug.Continue})
		moved <- err
	}()
	for range 30 {
		assert.EqualError(t, exec.Command("sh", "-c", "exit 5").Run(), "exit status 5")
	}
	cancel()
	assert.NoError(t, <-moved)
}

func TestTargetsThatCannotBeDebugged(t *testing.T) {
	long(t)
	test, v := find(t, "TestAssertion")
	text := filepath.Join(t.TempDir(), "text")
	require.NoError(t, os.WriteFile(text, []byte("no program"), 0o700))
	for want, spoil := range map[string]func(*debug.Target){
		"no such file":                func(x *debug.Target) { x.Binary += ".gone" },
		"not an executable":           func(x *debug.Target) { x.Binary = text },
		"ended before its first step": func(x *debug.Target) { x.Trace = new(*x.Trace); x.Trace.Test = "TestRenamed" },
	} {
		target := targetOf(t, test, v.Outcome)
		spoil(&target)
		_, err := debug.Start(t.Context(), target)
		assert.ErrorContains(t, err, want)
	}
}

func TestAClosedDebuggerSaysSo(t *testing.T) {
	r := open(t, "TestPanic")
	r.Close()
	_, err := r.Move(t.Context(), debug.Move{Verb: debug.ToViolation})
	assert.ErrorIs(t, err, debug.ErrLost)
}
