package explore

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/kit"
	"github.com/pswb/pswb/ui/internal/uitest"
)

func init() {
	shipped = func(*session.Test) []string {
		return strings.Fields("random pct:3 pct:10 pct:1 prob:3 pos ql delay:3 dfs")
	}
}

func poolRows() []coverage.Row {
	row := func(kind coverage.Kind, machine, state, event string, hits, crashes int64) coverage.Row {
		r := coverage.Row{
			Key:  coverage.Key{Kind: kind, Machine: machine, State: state, Event: event},
			File: "/src/pool.go", Line: 10 + len(state+event), Supervised: machine == "Pool", Monitor: machine == "NoLeak",
			Counts: coverage.Counts{Hits: hits, Crashes: crashes},
		}
		if kind == coverage.Event {
			r.Rule = coverage.On
		}
		return r
	}
	rows := []coverage.Row{
		row(coverage.Machine, "NoLeak", "", "", 412_000, 0),
		row(coverage.State, "NoLeak", "Owing", "", 412_000, 0),
		row(coverage.Machine, "Pool", "", "", 500_000, 0),
		row(coverage.State, "Pool", "Steady", "", 800_000, 900),
		row(coverage.State, "Pool", "Resizing", "", 301_000, 2100),
		row(coverage.Event, "Pool", "Steady", "Resize", 301_000, 0),
		row(coverage.Event, "Pool", "Resizing", "Allocated", 212_000, 1200),
		row(coverage.Event, "Pool", "Resizing", "Cancel", 0, 0),
		row(coverage.Event, "Pool", "Resizing", "Resize", 40, 0),
		row(coverage.Transition, "Pool", "Steady", "Resize", 301_000, 0),
		row(coverage.Send, "Pool", "", "書き込み", 90_000, 17),
		row(coverage.Machine, "Reaper", "", "", 0, 0),
		{Key: coverage.Key{Kind: coverage.Fault, Name: "disk\x1b[2J full"}, Counts: coverage.Counts{Hits: 5}},
	}
	rows[1].Heat, rows[6].FailedCrashes, rows[8].Rule, rows[9].Target = "hot", 3, coverage.Defer, "Resizing"
	return rows
}

// stage returns the screen after a build that has found some tests, of which the second has been explored.
// Nothing runs the commands that it gives.
func stage() (uitest.Stage, *Screen) {
	shell, sess := &kit.Shell{Keys: keymap.Default()}, &session.Session{Config: session.Config{Dir: "/src", Workers: 8}}
	s := New(shell, Config{Session: sess, Store: sess.OpenState(), General: session.GeneralState{Package: "example.com/pools", Test: "TestResize"}})
	pkg := &session.Package{ImportPath: "example.com/pools", Dir: "/src"}
	var tests []*test
	for _, name := range []string{"TestCreate", "TestResize", "TestDelete/empty", "TestDelete/in_use"} {
		tests = append(tests, &test{Test: &session.Test{Package: pkg, Name: name}})
	}
	t := tests[1]
	t.Choices = session.Choices{Settings: job.Settings{Strategies: []string{"random", "pct:10"}}, Armed: []string{"handle:Pool.Resizing.Allocated"}}
	t.Totals = session.Totals{
		Result: job.Result{Iterations: 412_000, Bounded: 1500, Coverage: poolRows(), Behaviours: poolBehaviours(), Strategies: []job.Tally{
			{Name: "random", Iterations: 206_000, Reached: []int{3, 4}}, {Name: "pct:10", Iterations: 206_000, Violations: 3, Reached: []int{6}},
		}},
		Position: job.Position{Iterations: 412_000},
		Elapsed:  71 * time.Second,
		Growth:   []session.Growth{{Iteration: 100, Reached: 3}, {Iteration: 2000, Reached: 7}, {Iteration: 300_000, Reached: 10}},
		Swept:    slices.DeleteFunc(poolRows(), func(r coverage.Row) bool { return !r.CountedPoint() }),
		Violations: []session.ListedViolation{
			{Finding: session.Finding{Key: "a", Kind: "assertion", Message: "VM 7 belongs to no pool", Count: 3, Steps: 23}},
			{Finding: session.Finding{Key: "b", Kind: "deadlock", Message: "Flow(4) waits\nfor Row", Count: 1, Steps: 9}, Stale: true},
		},
	}
	t.tree = s.treeOf(t.Totals)
	s.built(built{tests: tests})
	s.Settle()
	return uitest.Stage{Shell: shell, Screen: s}, s
}

func TestPictures(t *testing.T) {
	for name, keys := range map[string]string{
		"explored": "", "unexplored": "j", "strategies": "2lj", "uncovered": "uz", "sweep": "3G ", "help": "?", "prompt": "Fresiz",
	} {
		t.Run(name, func(t *testing.T) {
			stage, _ := stage()
			stage.Press(keys)
			stage.Picture(t, name)
		})
	}
	stage, s := stage()
	s.built(built{err: errors.New("./pool.go:12:3: undefined: resize")})
	s.Settle()
	stage.Picture(t, "broken")
}

func TestPanesTileTheScreen(t *testing.T) {
	for width := 56; width <= 210; width += 7 {
		for height := 12; height <= 62; height++ {
			for focus := range paneCount {
				cells := 0
				rects := layout(kit.Rect{Y: 1, W: width, H: height}, [paneCount]int{height % 40, 17, 4, 0, height % 9, 4}, focus)
				for i, r := range rects {
					overlaps := func(o kit.Rect) bool { return r.X < o.X+o.W && o.X < r.X+r.W && r.Y < o.Y+o.H && o.Y < r.Y+r.H }
					cells += r.W * r.H
					if r.H < 3 || r.W < 20 || r.X+r.W > width || r.Y+r.H > height+1 || slices.ContainsFunc(rects[:i], overlaps) {
						t.Fatalf("at %d×%d, pane %d is out of place: %v", width, height, i+1, rects)
					}
				}
				if cells != width*height {
					t.Fatalf("at %d×%d, the panes leave a gap: %v", width, height, rects)
				}
			}
		}
	}
}

// The command that y shows says all that the keys before it have set.
func TestKeysChangeTheSettings(t *testing.T) {
	const armed = " --failover handle:Pool.Resizing.Allocated"
	for keys, want := range map[string]string{
		"":                     "--strategy random,pct:10" + armed,
		"2/dfs\r ":             "--strategy random,pct:10,dfs" + armed,
		"2/pos\ro":             "--strategy pos" + armed,
		"2 ":                   "--strategy portfolio" + armed,
		"2/pct:10\rl":          "--strategy random,pct:11" + armed,
		"2/random\r \x1b+ql\r": "--strategy pct:10,ql" + armed,
		"6e42\rjhK":            "--seed 42 --strategy random,pct:10 --max-steps 5000" + armed + " --keep-going",
		"3f":                   "--strategy random,pct:10",
		"3j  ":                 "--strategy random,pct:10 --failover off",
		"3jjhjll":              "--strategy random,pct:10" + armed + " --failover-kind crash --failover-times 2",
		"4/allocated\rf":       "--strategy random,pct:10",
		"uf":                   "--strategy random,pct:10" + armed + ",handle:Pool.Resizing.Cancel",
		"4/→\rf":               "--strategy random,pct:10" + armed + ",enter:Pool.Resizing",
		"Fenter steady\r":      "--strategy random,pct:10" + armed + ",enter:Pool.Steady",
		"3j  Fstep:7\r":        "--strategy random,pct:10" + armed + ",step:7",
	} {
		stage, s := stage()
		stage.Press(keys)
		want = "pswb test . --run '^TestResize$' --iterations 412000 " + want
		if got := s.settings.command(s.selected); got != want {
			t.Errorf("%q gives\n%s, want\n%s", keys, got, want)
		}
	}
}

func TestWhatCannotBeDoneSaysWhy(t *testing.T) {
	for keys, want := range map[string]string{
		"f":              "Cannot fail over here: select a row of Coverage",
		"4/noleak\rf":    "a monitor takes no steps",
		"4/disk\rf":      "a fault is not a failover point",
		"4/reaper\rf":    "no run has created this type",
		"d":              "select a row of Coverage",
		"4/cancel\rd":    "no run has reached it",
		"4/disk\rkd":     "this is a heading",
		"4/allocated\rd": "these counts come from",
		"4/disk\rD":      "no service has been killed",
		"o":              "no strategy is selected",
		"2/random\ro ":   "One strategy must stay on",
		"+pct:0\r":       "takes a number from 1",
		"+lucky\r":       `unknown strategy "lucky": the valid ones are`,
		"Fsomewhere\r":   "the valid forms are",
		"6je-3\r":        "want a whole number from 1 to",
		"Fpoint:never\r": "which no definition or run has shown",
		"w":              "the step bound cut 1.5k of 412k runs",
	} {
		stage, _ := stage()
		stage.Press(keys)
		stage.Want(t, want)
	}
}

func TestTheLibraryOfTheFirstReleaseHasItsOwnPortfolio(t *testing.T) {
	stage, s := stage()
	test := s.selected
	test.Settings.TraceVersion, test.Choices.Settings.Strategies = 1, nil
	test.Totals.Result.Strategies = []job.Tally{{Name: "lag:6", Iterations: 300}, {Name: "ql", Iterations: 20}, {Name: "delay:5", Iterations: 1}}
	stage.Press("2")
	stage.Want(t, "321")
	stage.Press("/pos\r \x1b")
	if got := test.settings().Strategies; !slices.Contains(got, "ql") || slices.Contains(got, "pos") || slices.Contains(got, "rare") {
		t.Errorf("without pos, the strategies are %v", got)
	}
	for _, keys := range []string{"4/allocated\rd", "+rare\r"} {
		stage.Press(keys)
		stage.Want(t, "too old")
	}
}

func TestEveryBuiltInStrategyIsExplained(t *testing.T) {
	for _, word := range new(session.Test).BuiltInStrategies() {
		if explanations[word] == "" {
			t.Errorf("%s has no explanation", word)
		}
	}
}

func TestTheCursorPassesOverHeadings(t *testing.T) {
	stage, s := stage()
	var got []string
	for _, keys := range []string{"j", "k", "G", "g", "/in_use\r", "\x1b"} {
		stage.Press(keys)
		got = append(got, s.selected.Name)
	}
	if want := "TestDelete/empty TestResize TestDelete/in_use TestCreate TestDelete/in_use TestDelete/in_use"; strings.Join(got, " ") != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestTheCoverageCursorStaysOnItsRow(t *testing.T) {
	stage, s := stage()
	stage.Press("4/cancel\r\x1b")
	more := append(poolRows(), coverage.Row{Key: coverage.Key{Kind: coverage.Machine, Machine: "Account"}, Supervised: true})
	s.coverage.Show(s.treeOf(session.Totals{Result: job.Result{Coverage: more}}))
	if row := s.coverage.Selected(); row == nil || row.Event != "Cancel" {
		t.Errorf("the cursor is on %v", row)
	}
}

func TestGrowthLevelsOffAfterLongEnough(t *testing.T) {
	for iterations, want := range map[int]string{500: "not yet known", 4999: "still growing: last new 4.5k runs ago", 5000: "levelled off"} {
		totals := session.Totals{Result: job.Result{Iterations: iterations}, Growth: []session.Growth{{Iteration: 500, Reached: 4}}}
		if got := growthLine(totals, 60).String(); !strings.Contains(got, want) {
			t.Errorf("after %d iterations: %q, want %q", iterations, got, want)
		}
	}
}

func TestPointsWithOddNamesAreArmed(t *testing.T) {
	const armed = "handle:Pool.Resizing.Allocated"
	for keys, want := range map[string]string{
		"4/retry #2\rf":  `'` + armed + `,"enter:Pool.Retry #2"'`,
		"4/retry #2\rff": armed,
		"Fretry #2\r":    `'` + armed + `,"enter:Pool.Retry #2"'`,
		"4/up, then\rf":  `'` + armed + `,"enter:Pool.Up, then down"'`,
		`F"enter:Pool.Retry #2"#3` + "\r4/retry #2\rf": armed,
	} {
		stage, s := stage()
		totals := &s.selected.Totals
		for _, state := range []string{"Retry #2", "Up, then down"} {
			key := coverage.Key{Kind: coverage.State, Machine: "Pool", State: state}
			totals.Result.Coverage = append(totals.Result.Coverage, coverage.Row{Key: key, Supervised: true})
		}
		s.selected.tree = s.treeOf(*totals)
		s.Settle()
		stage.Press(keys)
		if got := s.settings.command(s.selected); !strings.HasSuffix(got, " --failover "+want) {
			t.Errorf("%q gives %s, want the points %s", keys, got, want)
		}
	}
}

func TestAnUnfinishedSweepHasNoVerdict(t *testing.T) {
	stage, s := stage()
	snap := session.Snapshot{Settings: job.Settings{Failover: []string{"sweep"}}, Result: job.Result{Iterations: 9, Coverage: poolRows()}, Finished: true}
	test := s.selected
	test.Totals = test.Totals.With(test.Test, snap, test.Totals)
	stage.Press("3G")
	stage.Want(t, "unfinished")
	stage.Press(" ")
	stage.Picture(t, "unfinished")
}
