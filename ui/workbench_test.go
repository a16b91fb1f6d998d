package ui

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/pswb/pswb/devtools/ptytest"
)

// These tests use the real binary as a new user would: each key is one that the screen has offered.

func TestMain(m *testing.M) { ptytest.Main(m) }

const (
	bank = "./examples/bank"
	shop = "./ui/testdata/shop"
)

// out returns an out folder. All of them share their test binaries, which saves linking each again.
func out(t testing.TB) string {
	dir, bin := t.TempDir(), filepath.Join(filepath.Dir(ptytest.Binary(t)), "bin")
	os.MkdirAll(bin, 0o777)
	if err := os.Symlink(bin, filepath.Join(dir, "bin")); err != nil {
		t.Skip(err)
	}
	return dir
}

// slow skips a test under -short, which is for the race detector: that does not see into the binary.
func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
}

func open(t *testing.T, out string, args ...string) *ptytest.Terminal {
	t.Helper()
	term := ptytest.Start(t, ptytest.Options{}, append(args, "--out", out, "--workers", "1")...)
	term.Wait(" › Test")
	return term
}

// hint presses the key that the footer offers with the given words.
func hint(term *ptytest.Terminal, words string) {
	key := term.WaitMatch(`(\S+) ` + words + `(  .*)?\s*$`)[1]
	if named, ok := map[string]string{"enter": ptytest.Enter, "tab": ptytest.Tab, "space": " ", "esc": ptytest.Esc}[key]; ok {
		key = named
	}
	term.Press(key)
}

func pause(term *ptytest.Terminal) string {
	term.WaitMatch(`running +[1-9]`)
	hint(term, "run/pause")
	return term.WaitMatch(`paused +(\S+) iterations`)[1]
}

func quit(t *testing.T, term *ptytest.Terminal) {
	t.Helper()
	hint(term, "quit")
	if term.WaitExit() != 0 {
		t.Fatalf("quitting failed:\n%s", term.Screen())
	}
}

// count reads a figure such as 1.2k.
func count(text string) float64 {
	n, _ := strconv.ParseFloat(strings.NewReplacer("k", "e3", "M", "e6").Replace(text), 64)
	return n
}

// waitToRise waits until the figure that pattern captures has been seen to rise.
func waitToRise(term *ptytest.Terminal, pattern string) {
	first, re := count(term.WaitMatch(pattern)[1]), regexp.MustCompile(pattern)
	term.WaitFor(pattern+" to rise", func(screen string) bool {
		m := re.FindStringSubmatch(screen)
		return m != nil && count(m[1]) > first
	})
}

func unfoldStrategies(term *ptytest.Terminal) {
	term.Click("2 Strategies")
	hint(term, "unfold")
}

func TestSwitchStrategyInMidRun(t *testing.T) {
	term := open(t, out(t), bank, "-run", "Fixed")
	hint(term, "run/pause")
	term.WaitMatch(`\[x\] portfolio +\d`)
	unfoldStrategies(term)
	term.WaitMatch(`\[x\] random +\d`)
	term.Click("[ ] dfs")
	hint(term, "toggle")
	term.WaitMatch(`\[x\] dfs +\d`)
	term.Click("[x] pos")
	hint(term, "only this")
	term.Wait("[ ] random", "[ ] dfs", "running")
	waitToRise(term, `\[x\] pos +(\d\S*)`)
	hint(term, "copy command")
	term.Wait("pswb test ./examples/bank", "--strategy pos")
	term.WaitFor("the command to be sent to the clipboard", func(string) bool { return strings.Contains(term.Output(), "\x1b]52;") })
}

func TestDPORSaysWhatItAssumes(t *testing.T) {
	term := open(t, out(t), shop, "-run", "Sales", "--strategy", "dpor")
	hint(term, "run/pause")
	term.Wait("✓ exhausted", "dpor assumes that no memory is shared", "shows what that leaves open")
}

func TestFindAnUncoveredEvent(t *testing.T) {
	term := open(t, out(t), shop)
	hint(term, "run/pause")
	term.Wait("events 1/2", "card declined", "Auditor never created")
	pause(term)
	term.Click("4 Coverage")
	hint(term, "uncovered")
	term.WaitGone("Order")
	term.WaitMatch(`Refund +0`)

	// Another test covers it.
	term.Click("TestRefunds")
	hint(term, "run/pause")
	term.WaitMatch(`Order +0`)
	term.Click("4 Coverage")
	hint(term, "all tests")
	term.Wait("Coverage of all tests", "events 2/2", "Auditor never created")
}

func TestArmAFailoverAndSeeItsCountRise(t *testing.T) {
	term := open(t, out(t), bank, "-run", "Fixed", "--failover", "off")
	hint(term, "run/pause")
	term.WaitMatch(`Books +\S+ [─ ]+never`)
	term.Click("Books")
	hint(term, "fail over here")
	waitToRise(term, `Books +\S+ [─ ]+(\d\S*) ◆ armed`)
	term.WaitMatch(`◆ handle:Teller.Loading\S* +\d`)
	term.WaitMatch(`Written +\S+ [─ ]+never`)

	// The row opens at the step that reaches it, and its armed point at a failover there.
	for _, c := range []struct{ keys, headline, row string }{
		{"4", "reaches Teller.Loading.Books", `Teller\(\d+\) handles Books`},
		{"3g", "fails over at handle:Teller.Loading.Books", `TellerService\(\d+\) (crashes|is terminated)`},
	} {
		term.Press(c.keys)
		hint(term, "debug")
		step := term.WaitMatch(`step (\d+) ` + c.headline)[1]
		term.Wait("step " + step + "/")
		term.WaitMatch(`\b` + step + ` .*` + c.row)
		term.Press(ptytest.Esc)
		term.WaitGone("1 Trace")
	}
	term.Press("4")
	hint(term, "fail over here")
	term.WaitGone("◆ armed")
}

func TestDriveInjectUndoAndHandOver(t *testing.T) {
	term := open(t, out(t), bank)
	hint(term, "drive by hand")
	term.Wait("Test(1) starts")
	hint(term, "take")
	term.Wait("1 step")
	hint(term, "run to")
	term.Wait("tab completes")
	term.Press("moving.wr", ptytest.Tab, ptytest.Enter)
	term.Wait("handles Written", "hot monitor")
	steps := term.WaitMatch(`by hand +(\d+) steps`)[1]
	hint(term, "crash")
	term.Wait("TellerService(3) crashes", "crashed")
	hint(term, "undo")
	term.Wait(steps + " steps")
	term.WaitGone("crashed")
	hint(term, "terminate")
	term.Wait("◆ TellerService(3)")
	hint(term, "save")
	term.Wait("Saved as")
	hint(term, "undo")
	term.Wait(steps + " steps")
	hint(term, "search")
	term.Wait("assertion: money is not kept", "spec_test.go")
	term.Press(ptytest.Esc)
	term.Wait("every iteration begins with a prefix of " + steps + " steps")
}

func TestQuitAndFindEverythingAgain(t *testing.T) {
	slow(t)
	dir := out(t)
	term := open(t, dir, bank)
	hint(term, "run/pause")
	term.WaitMatch(`▶ ?\d+ +c.Assert`)
	hint(term, "break")
	term.WaitMatch(`● ?▶ ?\d+ +c.Assert`)
	term.Press(ptytest.Esc)
	term.Click("· TestFixedRecovery")
	hint(term, "run/pause")
	term.WaitMatch(`running +[1-9]`)
	term.Click("Books")
	hint(term, "fail over here")
	term.Wait("◆ handle:Teller")
	unfoldStrategies(term)
	term.Click("[x] pos")
	hint(term, "only this")
	term.Click("seed")
	hint(term, "edit")
	term.Press("4711", ptytest.Enter)
	iterations := pause(term)
	quit(t, term)

	term = open(t, dir, bank)
	term.Wait("› TestFixedRecovery", " "+iterations+" iterations", "states 5/5", "◆ armed", "[x] pos", "[ ] portfolio", "4711")
	term.Press("4/loading.books", ptytest.Enter, "D")
	term.Wait("1 Trace", "fails over at handle:Teller.Loading.Books")
	term.Press(ptytest.Esc)
	term.Click("✗ TestBuggyRecovery")
	term.Click("money is not kept")
	hint(term, "replay")
	term.WaitMatch(`● ?▶ ?\d+ +c.Assert`)
}

func TestSweep(t *testing.T) {
	term := open(t, out(t), bank)
	term.Click("3 Failovers")
	hint(term, "sweep")
	term.Wait("The sweep is over")
	term.WaitMatch(`send:Teller.Write +✗ \d+ of \d+ +✗ \d+ of \d+`)
	term.WaitMatch(`enter:Teller.Loading +✓ \d+ +✓ \d+`)
}

func TestRunAllAndKeepGoing(t *testing.T) {
	slow(t)
	term := open(t, out(t), shop, "--keep-going")
	hint(term, "run all")
	term.Wait("✗ TestTwoBugs", "✓ TestRefunds")
	term.Click("TestTwoBugs")
	term.Wait("the drawer is short", `says \x1b]0;hijacked\a`)
	if strings.Contains(term.Output(), "\x1b]0;hijacked") {
		t.Error("a test's message reached the terminal as a control code")
	}
	term.Resize(30, 6)
	term.WaitGone("Coverage")
	term.Resize(100, 30)
	term.Wait("4 Coverage")
}

func TestABrokenBuildIsShownAndChangedCodeResetsTheCounts(t *testing.T) {
	slow(t)
	dir := ptytest.Module(t, "testdata/shop")
	write := func(text string) {
		if err := os.WriteFile(filepath.Join(dir, "more.go"), []byte("package shop\n\n"+text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	term := ptytest.Start(t, ptytest.Options{Dir: dir, Env: []string{"GOWORK=off"}}, "--workers", "1")
	hint(term, "run/pause") // before the build is over
	pause(term)
	write("var price int = cheap")
	hint(term, "rebuild")
	term.Wait("more.go:3:17: undefined: cheap", "r builds again")
	write("var price = 1")
	hint(term, "rebuild")
	term.Wait("The code has changed", "· TestSales")
}

func TestMergedShardsOpen(t *testing.T) {
	slow(t)
	pswb := func(args ...string) {
		cmd := exec.Command(ptytest.Binary(t), args...)
		cmd.Dir = ptytest.Root(t)
		if output, _ := cmd.CombinedOutput(); !strings.Contains(string(output), "the drawer is short") {
			t.Fatalf("pswb %v:\n%s", args, output)
		}
	}
	shards, merged := []string{out(t), out(t)}, out(t)
	for i, dir := range shards {
		pswb("test", shop, "--keep-going", "--iterations", "300", "--shard", strconv.Itoa(i)+"/2", "--out", dir)
	}
	pswb("merge", shards[0], shards[1], "--out", merged)
	term := open(t, merged, shop)
	term.Wait("600 iterations", "events 1/2")
	term.Click("✗ TestTwoBugs")
	term.Click("the drawer is short")
	hint(term, "replay")
	term.Wait("assertion: the drawer is short", "shop_test.go")
}

func TestKeysAreReboundAndColourIsOptional(t *testing.T) {
	config := t.TempDir()
	os.Mkdir(filepath.Join(config, "pswb"), 0o777)
	os.WriteFile(filepath.Join(config, "pswb", "keys"), []byte("explore.run = x\r\nexplore.rum = y\r\n"), 0o666)
	env := []string{"XDG_CONFIG_HOME=" + config, "TEST_TELEMETRY_DIR=" + filepath.Dir(ptytest.Binary(t)), "NO_COLOR=1"}
	term := ptytest.Start(t, ptytest.Options{Env: env, Width: 200}, shop, "--out", out(t), "--workers", "1")
	term.Wait(`line 2: unknown action "explore.rum"`, "x run/pause")
	term.Press("x")
	pause(term)
	if colour := regexp.MustCompile(`\x1b\[([\d;]*;)?[349][0-8](;[\d;]*)?m`).FindString(term.Output()); colour != "" {
		t.Errorf("with NO_COLOR, the output has %q", colour)
	}
}

func TestBadStartsExitWithStatus2(t *testing.T) {
	output, err := exec.Command(ptytest.Binary(t)).CombinedOutput()
	if exit, ok := err.(*exec.ExitError); !ok || exit.ExitCode() != 2 || !strings.Contains(string(output), `use "pswb test"`) {
		t.Errorf("without a terminal: %v\n%s", err, output)
	}
	for want, args := range map[string][]string{
		`unknown strategy "lucky"`: {shop, "--strategy", "lucky"},
		`did you mean "pswb test"`: {"tets"},
		"gone.trace":               {"debug", "gone.trace"},
	} {
		term := ptytest.Start(t, ptytest.Options{}, append(args, "--out", out(t))...)
		if code := term.WaitExit(); code != 2 || !strings.Contains(term.Screen(), want) {
			t.Errorf("pswb %v exits with %d, and says\n%s", args, code, term.Screen())
		}
	}
}

func TestNothingIsLeftBehind(t *testing.T) {
	slow(t)
	for _, c := range []struct {
		name   string
		key    string
		signal os.Signal
		code   int
	}{{"quit", "q", nil, 0}, {"ctrl+c", ptytest.CtrlC, nil, 130}, {"SIGTERM", "", syscall.SIGTERM, 130}, {"SIGKILL", "", os.Kill, -1}} {
		for screen, test := range map[string]string{"exploring": "Fixed", "debugging": "Buggy"} {
			t.Run(c.name+" "+screen, func(t *testing.T) {
				dir := out(t)
				term := open(t, dir, bank, "-run", test)
				term.Press("Fstep:20", ptytest.Enter, "3gj ", ptytest.Enter) // there, and anywhere
				term.WaitMatch(`running +[1-9]\S*k iterations|total = \d+`)
				children := term.Descendants()
				if len(children) == 0 {
					t.Fatal("there is no child to leave behind")
				}
				term.Press(c.key)
				if c.signal != nil {
					term.Process().Signal(c.signal)
				}
				if code := term.WaitExit(); code != c.code || c.signal != os.Kill && !term.Restored() {
					t.Errorf("exit status %d, want %d; terminal restored: %v", code, c.code, term.Restored())
				}
				term.WaitEnded(children)
				term = open(t, dir, bank, "-run", test)
				if c.signal != os.Kill {
					term.Wait("◆ step:20", " iterations")
				} else if screen := term.Wait("◆ step:20"); strings.Contains(screen, "damaged") {
					t.Errorf("the state is unreadable:\n%s", screen)
				}
			})
		}
	}
}
