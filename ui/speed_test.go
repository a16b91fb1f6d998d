package ui

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pswb/pswb/devtools/ptytest"
	"github.com/pswb/pswb/session"
)

// These benchmarks measure the real binary in a terminal of 200 by 60, whose
// emulator shares the cores with it. Run them with -benchtime 1x.

// largeModule writes a module with 200 machine types of 50 coverage rows each.
// TestWide creates them all, and TestLong then fails after 100,000 steps.
func largeModule(b *testing.B) string {
	var src strings.Builder
	src.WriteString(`package large

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

type (A struct{}; B struct{}; C struct{}; D struct{})

func define[M any](d *machine.Def) {
	for _, state := range []machine.State{"S0", "S1", "S2", "S3", "S4", "S5", "S6", "S7", "S8", "S9"} {
		d.State(state, on[M, A](), on[M, B](), on[M, C](), on[M, D]())
	}
}

func on[M, E any]() machine.Rule { return machine.On(func(M, *machine.Context, E) {}) }

type Clock struct{ n int }

func (*Clock) Define(d *machine.Def) {
	d.State("Ticking", machine.On(func(k *Clock, c *machine.Context, _ A) {
		k.n++
		c.Assert(k.n < 50_000, "the clock ran out")
		c.Send(c.Self(), A{})
	}))
}

func TestWide(t *testing.T) { explorer.Run(t, all) }

func TestLong(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		all(c)
		c.Send(c.Create(&Clock{}), A{})
	}, explorer.MaxSteps(200_000))
}
`)
	var creates strings.Builder
	for i := range 200 {
		fmt.Fprintf(&src, "\ntype M%03d struct{ N int }\n\nfunc (*M%03[1]d) Define(d *machine.Def) { define[*M%03[1]d](d) }\n", i)
		fmt.Fprintf(&creates, "\tc.Send(c.Create(&M%03d{}), A{})\n", i)
	}
	fmt.Fprintf(&src, "\nfunc all(c *machine.Context) {\n%s}\n", &creates)
	dir := b.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "large_test.go"), []byte(src.String()), 0o666); err != nil {
		b.Fatal(err)
	}
	return ptytest.Module(b, dir)
}

func startLarge(b *testing.B, dir string, args ...string) *ptytest.Terminal {
	return ptytest.Start(b, ptytest.Options{Dir: dir, Width: 200, Height: 60}, args...)
}

// BenchmarkKeyPress measures the time from writing a key to the first byte of its frame.
func BenchmarkKeyPress(b *testing.B) {
	dir := largeModule(b)
	term := startLarge(b, dir)
	measure := func(name string, keys ...string) {
		var times []time.Duration
		for i := range 100 {
			times = append(times, term.Time(keys[i%len(keys)]))
		}
		slices.Sort(times)
		b.ReportMetric(times[50].Seconds()*1000, name+"-median-ms")
		b.ReportMetric(times[95].Seconds()*1000, name+"-p95-ms")
	}
	term.Wait("ready")
	term.Press(ptytest.Enter)
	pause(term)
	term.Press("4")
	term.Wait("events 200/8000", "fail over here")
	measure("coverage", "G", "g", " ", " ", "u", ptytest.Esc)
	term.Press("1j", ptytest.Enter)
	term.WaitMatch(`stopped +step 100\d\d\d/`)
	term.Press("1")
	measure("replay", "g", "G", "k")
	term.Press("Gkkkk", "m")
	term.WaitMatch(`by hand +100\d\d\d steps`)
	term.Press("2")
	measure("drive", "g", "G")
}

// BenchmarkRate compares the iterations that the workbench and pswb test run in the same time.
func BenchmarkRate(b *testing.B) {
	for _, c := range []struct{ name, dir, pkg, test string }{{"bank", ptytest.Root(b), bank, "Fixed"}, {"large", largeModule(b), ".", "Wide"}} {
		b.Run(c.name, func(b *testing.B) {
			var headless, workbench float64
			for range 3 {
				dir := out(b)
				args := []string{c.pkg, "-run", c.test, "--time", "5s", "--out", dir}
				// In a terminal too, since the kernel may share the cores out by terminal.
				term := startLarge(b, c.dir, append([]string{"test", "--json"}, args...)...)
				if term.WaitExit() != 0 {
					b.Fatal(term.Screen())
				}
				headless += count(regexp.MustCompile(`"verdict":"pass","iterations":(\d+)`).FindStringSubmatch(term.Output())[1])

				term = startLarge(b, c.dir, args...)
				term.Press(ptytest.Enter)
				term.Wait("Paused at the limit")
				term.Press("q")
				term.WaitExit()
				workbench += savedIterations(b, dir)
			}
			b.ReportMetric(workbench/headless, "workbench/headless")
		})
	}
}

// savedIterations reads the exact count, which the screen rounds, of the one test that has run.
func savedIterations(b *testing.B, out string) float64 {
	paths, _ := filepath.Glob(filepath.Join(out, "workbench", "test-*.json"))
	data, _ := os.ReadFile(strings.Join(paths, ""))
	var file struct{ State session.TestState }
	if err := json.Unmarshal(data, &file); err != nil {
		b.Fatal(paths, err)
	}
	return float64(file.State.Totals.Result.Iterations)
}

// BenchmarkPaused measures the share of a core that a paused workbench and its workers use.
func BenchmarkPaused(b *testing.B) {
	term := startLarge(b, largeModule(b))
	term.Press(ptytest.Enter)
	pause(term)
	used := func() (total time.Duration) {
		for _, pid := range append(term.Descendants(), term.Process().Pid) {
			threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
			for _, path := range threads {
				data, _ := os.ReadFile(path)
				running, _, _ := strings.Cut(string(data), " ")
				n, _ := strconv.ParseInt(running, 10, 64)
				total += time.Duration(n)
			}
		}
		return total
	}
	time.Sleep(time.Second) // the last save
	before := used()
	if before == 0 {
		b.Skip("needs Linux's /proc")
	}
	const period = 5 * time.Second
	time.Sleep(period)
	b.ReportMetric(100*float64(used()-before)/float64(period), "%core")
}
