package clitest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/devtools/ptytest"
)

func TestWild(t *testing.T) {
	slow(t)
	p := newProject(t)
	for name, test := range map[string]func(*testing.T, project){
		"fatal": fatalHandlers, "errors": testsThatCannotBeExplored, "exec": throughACommand, "signals": signals, "terminal": progressOnATerminal,
	} {
		t.Run(name, func(t *testing.T) { test(t, p) })
	}
}

func fatalHandlers(t *testing.T, p project) {
	results := p.pswb(t, 1, "test", "./wild", "--json", "-run", "Exit|Overflow|FatalError|Blocks|Fails|Noisy").results(t)
	require.Len(t, results, 6)
	for i, want := range []violation{
		{Kind: "crash", Message: "exit status 0", Output: "last words", Line: 18},
		{Kind: "crash", Message: "fatal error: stack overflow", Output: "wild.deep", Line: 28},
		{Kind: "crash", Message: "fatal error: sync: unlock of unlocked mutex", Line: 38},
		{Kind: "hang", Message: "is blocked", Line: 40},
		{Kind: "assertion", Output: "the test's own complaint"},
	} {
		r := results[i]
		require.Len(t, r.Violations, 1, r)
		require.Equal(t, r.Iterations, r.Violations[0].Iteration, r.Test)
		replay := p.pswb(t, 1, "replay", "--json", r.Violations[0].Trace).result(t)
		require.True(t, replay.Reproduced, replay)
		for _, got := range []violation{r.Violations[0], replay.Violations[0]} {
			require.Equal(t, want.Kind, got.Kind, r.Test)
			require.Contains(t, got.Message, want.Message)
			require.Contains(t, got.Output, want.Output)
			if want.Line > 0 {
				require.Equal(t, []any{"wild_test.go", want.Line}, []any{filepath.Base(got.File), got.Line}, r.Test)
			}
		}
	}
	require.Equal(t, []any{"pass", 1000}, []any{results[5].Verdict, results[5].Iterations})
}

func testsThatCannotBeExplored(t *testing.T, p project) {
	got := map[string]string{}
	for _, r := range p.pswb(t, 2, "test", "./wild", "--json", "-run", "SetUp|LeavesEarly|DiesOnce").results(t) {
		got[r.Test] = r.Verdict + ": " + r.Message
	}
	require.Len(t, got, 4)
	require.Equal(t, "pass: ", got["TestSetUp/whole"])
	require.Regexp(t, `(?s)^error: .*no database`, got["TestSetUp/broken"])
	require.Regexp(t, `^error: .*exit status 0`, got["TestLeavesEarly"])
	require.Regexp(t, `^error: a worker died, but not again.*exit status 7`, got["TestDiesOnce"])
	require.Contains(t, p.explore(t, 1, "./wild", "TestWearsOut").Warnings[0], "does not die when the trace is replayed alone")
}

func throughACommand(t *testing.T, p project) {
	p.write(t, "a wrapper", "#!/bin/sh\necho queued; shift; \"$@\"\n")
	wrapped := "'./a wrapper' --flag"
	require.Equal(t, p.explore(t, 1, "./wild", "TestExit"), p.explore(t, 1, "./wild", "TestExit", "--exec", wrapped))

	// The first worker is cut off after its greeting and one reply.
	p.write(t, "flaky", "#!/bin/sh\nif mkdir \"$0.ran\"; then \"$@\" | { read -r a; echo \"$a\"; read -r b; kill 0; }; else exec \"$@\"; fi\n")
	r := p.explore(t, 0, "./wild", "TestNoisy", "--exec", "./flaky", "--workers", "1")
	require.Equal(t, 1000, r.Iterations)
	require.Equal(t, []string{"workers lost: 1; their unfinished batches were handed out again"}, r.Warnings)

	p.write(t, "garbling", "#!/bin/sh\n\"$@\" | while read -r line; do case $line in *done*) line=$line!;; esac; printf '%s\\n' \"$line\"; done\n")
	require.Contains(t, p.explore(t, 2, "./wild", "TestNoisy", "--exec", "./garbling").Message, "garbled reply")

	require.Contains(t, p.explore(t, 2, "./wild", "TestNoisy", "--exec", "sh -c 'echo no such queue >&2; exit 1'").Message, "no such queue")
}

func alive(pid string) bool {
	state, err := exec.Command("ps", "-o", "stat=", "-p", pid).Output()
	return err == nil && !strings.HasPrefix(strings.TrimSpace(string(state)), "Z")
}

func signals(t *testing.T, p project) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
		pids := project{dir: t.TempDir()}
		r := p.with("PIDS="+pids.dir).start(t, ptytest.Binary(t), "test", "./wild", "-run", "Fails|Endless", "--time", "1h", "--workers", "2", "--json")
		eventually(t, "both workers explore", func() bool { return len(pids.glob("*")) == 2 })
		require.NoError(t, r.Process.Signal(signal))
		if signal == syscall.SIGKILL {
			r.wait(t, -1)
		} else {
			results := r.wait(t, 130).results(t)
			require.FileExists(t, results[0].Violations[0].Trace)
			require.True(t, results[1].Interrupted)
		}
		for _, path := range pids.glob("*") {
			eventually(t, "the worker ends after "+signal.String(), func() bool { return !alive(filepath.Base(path)) })
		}
	}
}

func progressOnATerminal(t *testing.T, p project) {
	pids := t.TempDir()
	term := ptytest.Start(t, ptytest.Options{Dir: p.dir, Env: []string{"PIDS=" + pids}}, "test", "./wild", "-run", "Endless", "--time", "1h", "--workers", "1")
	term.Wait("/s on 1 worker; states 1/1")

	// A killed worker is replaced.
	first, err := os.ReadDir(pids)
	require.NoError(t, err)
	pid, _ := strconv.Atoi(first[0].Name())
	worker, _ := os.FindProcess(pid)
	require.NoError(t, worker.Kill())
	eventually(t, "another worker explores", func() bool { return len(project{dir: pids}.glob("*")) == 2 })

	term.Press(ptytest.CtrlC)
	require.Equal(t, 130, term.WaitExit())
	require.NotContains(t, term.Wait("STOP  example.com/user/wild TestEndless", "workers lost: 1"), "/s on")
}
