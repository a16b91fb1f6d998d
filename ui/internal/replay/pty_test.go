//go:build linux && (amd64 || arm64)

package replay_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/devtools/ptytest"
)

func TestMain(m *testing.M) { ptytest.Main(m) }

// A terminal is the real pswb, with real Delve behind it.
type terminal struct {
	*ptytest.Terminal
	t *testing.T
}

func start(t *testing.T, dir string, env []string, args ...string) terminal {
	if testing.Short() {
		t.Skip("runs the real binary")
	}
	return terminal{ptytest.Start(t, ptytest.Options{Dir: dir, Env: env, Width: 170, Height: 50}, args...), t}
}

// stoppedAt waits until the debugger rests in a step, at a line that holds code, with the texts on the screen.
func (term terminal) stoppedAt(step int, code string, texts ...string) string {
	term.t.Helper()
	number := `\d+`
	if step > 0 {
		number = fmt.Sprint(step)
	}
	place := regexp.MustCompile(`(?s)● stopped(, with other values)? +step ` + number + `/.*[│┃] [ ●◆○]▶ *\d+ [^\n]*` + regexp.QuoteMeta(code))
	return term.WaitFor(fmt.Sprintf("a stop in step %d at %q with %q", step, code, texts), func(screen string) bool {
		return place.MatchString(screen) && !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(screen, text) })
	})
}

func bugs(t *testing.T) string {
	return ptytest.Module(t, filepath.Join(ptytest.Root(t), "session", "debug", "testdata", "bugs"))
}

func TestFromEnterToTheDecisiveStep(t *testing.T) {
	term := start(t, filepath.Join(ptytest.Root(t), "examples"), nil, "--out", t.TempDir(), "./bank")
	term.Wait("TestBuggyRecovery")
	term.Press(ptytest.Enter)
	term.stoppedAt(0, "c.Assert(total == m.Total", "m = &MoneyIsKept{Total: 100", "total = ", "MoneyIsKept.settled", "MockLedger.write")

	// What decides it is the failover that leaves the debit as the last write.
	screen := term.Wait("▲ inevitable from step", "D go there")
	step, err := strconv.Atoi(regexp.MustCompile(`from step (\d+)`).FindStringSubmatch(screen)[1])
	require.NoError(t, err)
	term.Press("D")
	term.WaitMatch(fmt.Sprintf(`(?s)● stopped +step %d/.*I what if.*▶ +%[1]d █ ══ TellerService[^\n]*▲ 0%% → 100%%`, step))
	term.Press("I")
	term.WaitMatch(fmt.Sprintf(`(?s)the same up to step %d.*This execution goes on[^\n]*\n[^\n]* %d TellerService.*does not fail goes on.*sends Receipt`, step-1, step))

	// Being killed leaves nothing behind, not even a stopped process.
	processes := term.Descendants()
	require.GreaterOrEqual(t, len(processes), 2)
	require.NoError(t, term.Process().Kill())
	term.WaitEnded(processes)
}

// editor returns the environment in which editing runs sed with the script that is in the returned file.
func editor(t *testing.T) (env []string, script func(string)) {
	dir := t.TempDir()
	path, program := filepath.Join(dir, "script"), filepath.Join(dir, "editor")
	// It first signals its process group as Ctrl-C does, which the workbench and its debugger must survive.
	require.NoError(t, os.WriteFile(program, fmt.Appendf(nil, "#!/bin/sh\ntrap '' INT\nkill -INT 0\nsed -i -f '%s' \"$1\"\n", path), 0o700))
	return []string{"EDITOR=" + program}, func(text string) { require.NoError(t, os.WriteFile(path, []byte(text), 0o600)) }
}

func TestFromViolationToConfirmedFix(t *testing.T) {
	dir := ptytest.Module(t, filepath.Join(ptytest.Root(t), "examples", "bank"))
	env, script := editor(t)
	term := start(t, dir, env)
	term.Wait("TestBuggyRecovery")
	term.Press(ptytest.Enter)
	term.stoppedAt(0, "c.Assert(total == m.Total", "total = ")

	source, err := os.ReadFile(filepath.Join(dir, "bank.go"))
	require.NoError(t, err)
	before, _, _ := strings.Cut(string(source), "e.Stage = Noted")
	term.Press("B", fmt.Sprint("bank.go:", strings.Count(before, "\n")+1), ptytest.Enter, "C")
	term.stoppedAt(0, "e.Stage = Noted", "breakpoint at bank.go")
	term.Press("p", "e.Stage", ptytest.Enter)
	term.Wait(`e.Stage = "debited"`)

	script("s/e.Stage = Noted/e.Stage = Notted/")
	term.Press("e")
	term.Wait("bank.go has changed", "edited; r rebuilds")
	term.Press("r")
	term.Wait("The rebuild failed", "undefined: Notted")
	term.Press(ptytest.Esc)
	term.Wait("✗ rebuild failed", `e.Stage = "debited"`)

	// The editor opens at the compile error. Two new lines move the breakpoint's, and it follows.
	script(`s/Notted/Noted/;s/^package bank/&\n\n/`)
	term.Press("e")
	term.Wait("bank.go has changed")
	term.Press("r")
	term.stoppedAt(0, "c.Assert(total == m.Total", "✗ still there")
	term.Press("C")
	term.stoppedAt(0, "e.Stage = Noted")

	script("s/if !t.Fixed {/if false {/")
	term.Press("e")
	term.Wait("bank.go has changed", "edited; r rebuilds")
	term.Press("r")
	term.Wait("✓ gone", "S search on")
	term.Press("K")
	term.Wait("Kept as testdata/pswb/TestBuggyRecovery/")
	term.Press("S")
	term.WaitGone("1 Trace")
	term.Wait("1 Tests", "kept  assertion")

	// Opened on the fixed code, the trace still knows which violation it was.
	kept, err := filepath.Glob(filepath.Join(dir, "testdata", "pswb", "*", "*.trace"))
	require.NoError(t, err)
	term.Press("q")
	term = start(t, dir, env, "debug", kept[0])
	term.Wait("the code has changed", "● stopped")
	require.NoError(t, os.WriteFile(filepath.Join(dir, "bank.go"), source, 0o666))
	term.Press("r")
	term.Wait("✗ still there")
}

func TestEachKindOfViolation(t *testing.T) {
	term := start(t, bugs(t), nil, "--workers", "1", "--run", "Panic$|Unhandled|Misuse|Deadlock|Liveness|Hang|Crash|Nondeterminism|Await")
	for _, c := range []struct {
		kind  string
		step  int
		texts []string
	}{
		{"panic", 1, []string{"index = 5", "squares = [5]"}},
		{"unhandled", 3, []string{"counter = Counter(2)"}},
		{"misuse", 1, []string{"nobody = nobody"}},
		{"deadlock", 5, []string{`side = "left"`, "Does(2) TestDeadlock.func", "Does(3) TestDeadlock.func"}},
		{"liveness", 2, []string{"t = Total{Sum: 42}"}},
		{"hang", 3, []string{"gate = chan int", "stopped inside the stuck handler"}},
		{"crash", 3, []string{"code = 7"}},
		{"nondeterminism", 2, nil},
	} {
		term.Wait("1 Tests", "TestNondeterminism")
		term.Press("1", ptytest.Enter)
		term.stoppedAt(c.step, "<"+c.kind+">", append(c.texts, "✗ "+c.kind+": ")...)
		switch c.kind {
		case "deadlock":
			term.Wait("V who is stuck")
			term.Press("V")
			term.Wait("who is stuck:", "Does(2) is ")
			term.Press("V")
		case "liveness": // the search may come to it either way
			term.WaitMatch("↻ the cycle begins|fair scheduling from here")
			term.Press("c")
			term.Wait("the end of the trace")
		case "hang": // a target that never stops
			term.Press("c")
			term.Wait("◌ running", "x interrupt")
			term.Press("x")
			term.stoppedAt(3, "<hang>", "interrupted")
		}
		term.Press(ptytest.Esc)
		term.Wait("1 Tests")
		term.Press("1", "j")
	}
	foldAwaits(term)
}

// foldAwaits goes through the folds of the selected test, which awaits a task twice.
func foldAwaits(term terminal) {
	const closed, open = `. Test\(1\) ▸ awaits bugs_test.go:\d+ → 42`, "█ Test(1) ▾ awaits"
	term.Press(ptytest.Enter)
	term.stoppedAt(8, `"the end"`)
	term.WaitMatch(`(?s) 5 ` + closed + `.*▶ 8 ` + closed)

	// A step back leads into the second fold, which closes again when the cursor leaves it.
	term.Press("[")
	term.stoppedAt(7, "<yield>", "6 "+open, "▶ 7 █ Test(1) ┆ goes on")
	term.Press("1", "k", "k")
	term.WaitMatch(`(?s)step 5/8.*▶ 8 ` + closed)

	term.Press(" ")
	term.Wait("3 "+open, "5 █ Test(1) ╰ resumes")
	term.Press("k", "h")
	term.WaitMatch(`(?s)step 5/8.* 5 ` + closed)
}

func TestTimeTravel(t *testing.T) {
	dir := bugs(t)
	term := start(t, dir, nil, "--workers", "1", "--run", "TestAssertion")
	term.Wait("TestAssertion")
	term.Press(ptytest.Enter)
	term.stoppedAt(16, "<assertion>", "excess = 1", "Limit.total", "Counter.add")

	term.Press("5", "j") // the sender's frame
	term.stoppedAt(16, "<announce>", "before = 6")
	term.Press("2", "[", "[")
	term.stoppedAt(14, "<receive>", "i = 3")

	// Browsing turns every pane to the step, and never shows another step's variables.
	term.Press("1", "k", "k")
	assert.NotContains(t, term.Wait("step 12/16", "debugger at step 14", "Sum = 3 → 6", "for live variables"), "i = 3")
	term.Press(ptytest.Enter)
	term.stoppedAt(12, "<before>", "k = &Counter{Sum: 3")

	// A conditional breakpoint, set on a comment.
	term.Press("2", "k", "i", "a.N ==", ptytest.Enter)
	term.Wait("is not a Go expression")
	term.Press(" 2", ptytest.Enter)
	term.WaitMatch(`◆▶ +\d+ +before := k.Sum`)
	term.Press("C")
	term.stoppedAt(8, "<before>", "a = Add{N: 2, From: Test(1)}")

	term.Press("p", "k.Sum * 100", ptytest.Enter)
	term.Wait("k.Sum * 100 = 100")
	term.Press("p", "nothing", ptytest.Enter)
	term.Wait("could not find symbol value for nothing")
	term.Press("w", "k.Sum+1000", ptytest.Enter, "n", "s")
	term.stoppedAt(8, "<plus>", "b = 2")
	term.Press("o", "n")
	term.stoppedAt(8, "<announce>", "*k.Sum+1000 = 1003")

	// An event breakpoint, and next over a Send and a Receive while the counter runs.
	term.Press("B", "event Add", ptytest.Enter, "c")
	term.stoppedAt(11, "<send>", "breakpoint on event Add")
	term.Press("n", "n")
	term.stoppedAt(14, "<log>", "added = Added{Total: 6}")

	term.Click("Output")
	term.Wait(`counting \x1b[31mto 4`, "Test(1) total 3")
	assert.NotContains(t, term.Output(), "\x1b[31mto")

	term.Press("q")
	require.Equal(t, 0, term.WaitExit())

	// From anywhere in the module, with the breakpoints as they were left.
	traces, err := filepath.Glob(filepath.Join(dir, ".pswb", "traces", "TestAssertion", "*.trace"))
	require.NoError(t, err)
	require.Len(t, traces, 1)
	elsewhere := filepath.Join(dir, "elsewhere")
	require.NoError(t, os.Mkdir(elsewhere, 0o777))
	term = start(t, elsewhere, nil, "debug", traces[0])
	term.stoppedAt(16, "<assertion>", "k.Sum+1000")
	term.Click("Breakpoints")
	term.Wait("if a.N == 2", "event Add")
	term.Press("j", " ", "C")
	term.stoppedAt(8, "<before>", "disabled")
	term.Press("d")
	term.WaitGone("disabled")
}
