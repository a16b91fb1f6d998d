package explorer_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/stretchr/testify/require"
)

// subjects are tests that call Run, and mostly fail. This binary runs one, as
// TestSubject, when it is started again with SUBJECT set.
var subjects = map[string]func(*testing.T){
	"bug":    func(t *testing.T) { explorer.Run(t, relay(1)) },
	"fixed":  func(t *testing.T) { explorer.Run(t, func(c ctx) { c.Bool() }) },
	"wanted": func(t *testing.T) { explorer.Run(t, relay(1), explorer.WantViolation("assertion: the sixth")) },
	"other":  func(t *testing.T) { explorer.Run(t, relay(1), explorer.WantViolation("the seventh")) },
	"absent": func(t *testing.T) { explorer.Run(t, func(ctx) {}, explorer.WantViolation("the sixth")) },
	"slow":   func(t *testing.T) { explorer.Run(t, spin, explorer.Iterations(1<<30), explorer.MaxSteps(100)) },
	"mixed":  func(t *testing.T) { explorer.Run(t, mixed) },
	"endless body": func(t *testing.T) {
		explorer.Run(t, func(c ctx) {
			for {
				c.Send(c.Self(), ack{})
			}
		}, explorer.MaxSteps(10))
	},
	"unmet goal": func(t *testing.T) {
		explorer.Run(t, func(c ctx) { c.Sometimes(c.Intn(2) == 2, "a third side") })
	},
	"one value": func(t *testing.T) {
		explorer.Run(t, func(c ctx) {
			m := &doer{}
			c.Create(m)
			c.Create(m)
		})
	},
	"random": func(t *testing.T) { explorer.Run(t, byRandom) },
	"nobody": func(t *testing.T) { explorer.Run(t, func(c ctx) { c.Send(machine.ID{}, ack{}) }) },
	"twice": func(t *testing.T) {
		explorer.Run(t, func(ctx) {})
		explorer.Run(t, func(ctx) {})
	},
	"fatal": func(t *testing.T) {
		explorer.Run(t, func(c ctx) {
			spin(c)
			spawn(c, func(c ctx) {
				defer c.Send(c.Self(), ack{})
				t.Fatal("from a handler")
			})
		})
	},
	"skip": func(t *testing.T) { explorer.Run(t, func(ctx) { t.Skip("not today") }) },
	"panic, fatal": func(t *testing.T) {
		explorer.Run(t, func(ctx) { defer t.Fatal("second"); panic("first") })
	},
	"panic, skip": func(t *testing.T) {
		explorer.Run(t, func(ctx) { defer t.Skip("second"); panic("first") })
	},
	"try skips": func(t *testing.T) { explorer.Run(t, bugBeside(t.SkipNow), explorer.Strategy("random")) },
	"try fails": func(t *testing.T) { explorer.Run(t, bugBeside(t.FailNow), explorer.Strategy("random")) },
	"try errs":  func(t *testing.T) { explorer.Run(t, bugBeside(t.Fail), explorer.Strategy("random")) },
	"later skip": func(t *testing.T) {
		explorer.Run(t, bugBeside(t.SkipNow), explorer.Strategy("random"), explorer.KeepGoing(), explorer.Iterations(100_000))
	},
	"error": func(t *testing.T) {
		explorer.Run(t, func(c ctx) {
			if c.Intn(10) == 3 {
				t.Error("from a handler")
			}
		})
	},
	"spins": func(t *testing.T) {
		explorer.Run(t, func(c ctx) {
			for n := 1; n != 0; n |= 1 {
			}
		})
	},
	"odd name": func(t *testing.T) {
		t.Run("../[é] x", func(t *testing.T) { explorer.Run(t, relay(0)) })
	},
	"replays": func(t *testing.T) {
		paths, _ := filepath.Glob("*/*.trace")
		for _, path := range paths {
			saved, err := trace.Load(path)
			require.NoError(t, err)
			v, err := explorer.Replay(mixed, saved)
			require.NoError(t, err)
			require.Equal(t, string(saved.Encode()), string(v.Trace.Encode()))
		}
		fmt.Println("replayed", len(paths))
	},
}

func TestSubject(t *testing.T) {
	if subject := subjects[os.Getenv("SUBJECT")]; subject != nil {
		subject(t)
	} else {
		explorer.Run(t, func(c ctx) { c.Assert(c.Intn(3) < 3, "out of range") })
	}
}

// goTest runs a subject in dir. Settings are variables, or flags of the test binary.
func goTest(t *testing.T, dir, subject string, settings ...string) (output string, passed bool) {
	binary, err := os.Executable()
	require.NoError(t, err)
	cmd := exec.Command(binary, "-test.run=^TestSubject$", "-test.v")
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=", "GOFLAGS=", "SUBJECT="+subject)
	for _, s := range settings {
		if strings.HasPrefix(s, "-") {
			cmd.Args = append(cmd.Args, s)
		} else {
			cmd.Env = append(cmd.Env, s)
		}
	}
	out, err := cmd.CombinedOutput()
	return string(out), err == nil
}

func savedIn(dir string) (paths []string) {
	filepath.WalkDir(dir, func(path string, entry os.DirEntry, _ error) error {
		if !entry.IsDir() {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}

func TestRunSavesAndReplaysItsTrace(t *testing.T) {
	dir := t.TempDir()
	out, passed := goTest(t, dir, "bug")
	require.False(t, passed)
	saved := savedIn(dir)
	require.Len(t, saved, 1)
	require.Equal(t, filepath.Join(dir, "testdata", "pswb", "TestSubject"), filepath.Dir(saved[0]))
	hash := strings.TrimSuffix(filepath.Base(saved[0]), ".trace")
	require.Regexp(t, `(?s)assertion: the sixth.*shrink_test.go:\d+.*steps:.*\n\s+go test \S+/pswb/explorer -run '\^TestSubject\$/\^`+hash+`\$'\n--- FAIL`, out)

	out, passed = goTest(t, dir, "bug")
	require.False(t, passed)
	require.Contains(t, out, "--- FAIL: TestSubject/"+hash)
	require.NotContains(t, out, "found by", "a failing trace spares the search")

	out, passed = goTest(t, t.TempDir(), "bug", "PSWB_REPLAY="+saved[0])
	require.False(t, passed)
	require.Contains(t, out, "assertion: the sixth")

	out, passed = goTest(t, dir, "absent")
	require.False(t, passed)
	require.Contains(t, out, "no longer leads to the wanted violation")

	out, passed = goTest(t, dir, "fixed")
	require.True(t, passed, out)
	require.Regexp(t, `warning: .* is stale: it diverged at step 2: expected`, out)

	require.NoError(t, os.Truncate(saved[0], 400))
	out, passed = goTest(t, dir, "fixed")
	require.False(t, passed)
	require.Contains(t, out, saved[0]+": the trace is ")
}

func TestRunSavesNoTraceOfNondeterminismOrMisuse(t *testing.T) {
	for subject, kind := range map[string]string{"random": "nondeterminism: ", "nobody": "misuse: "} {
		dir := t.TempDir()
		out, passed := goTest(t, dir, subject)
		require.False(t, passed)
		require.Contains(t, out, kind)
		require.Regexp(t, `to repeat it:\s+PSWB_SEED=`, out)
		require.Empty(t, savedIn(dir))
	}
}

func TestRunVerdicts(t *testing.T) {
	for _, c := range []struct {
		subject  string
		settings []string
		passes   bool
		traces   int
		output   string
	}{
		{"endless body", []string{"-test.v=false"}, true, 0, "warning: undecided: the test body did not return"},
		{"unmet goal", []string{"-test.v=false"}, true, 0, `warning: goal never met: "a third side" at run_test.go:`},
		{"one value", []string{"-test.v=false"}, true, 0, "is created twice"},
		{"wanted", nil, true, 0, "found the wanted violation"},
		{"other", nil, false, 0, `(?s)the sixth.*PSWB_SEED=1 go test.*"the seventh" was not found`},
		{"absent", nil, false, 0, "was not found in 1000 iterations"},
		{"twice", nil, false, 0, "put each call in a subtest"},
		{"fatal", nil, false, 1, `(?s)from a handler.*as t.Fatal.*run_test.go:\d+.*trace: `},
		{"skip", nil, true, 0, "--- SKIP"},
		{"panic, fatal", nil, false, 1, "panic: first"},
		{"panic, skip", nil, false, 1, "panic: first"},
		{"try skips", nil, false, 1, "assertion: the bug"},
		{"try fails", nil, false, 1, "assertion: the bug"},
		{"try errs", nil, false, 1, "assertion: the bug"},
		{"later skip", nil, false, 1, "assertion: the bug"},
		{"error", nil, false, 1, "marked as failed"},
		{"spins", []string{"PSWB_HANG_TIMEOUT=500ms"}, false, 1, `hang: explorer_test.init.func\S+ of Test\(1\) has taken no step .* still running`},
		{"odd name", nil, false, 1, regexp.QuoteMeta(`-run '^TestSubject$/^\.\.$/^\[é\]_x$/^`)},
		{"fixed", []string{"-test.short"}, true, 0, "in 100 iterations"},
		{"fixed", []string{"-test.short", "PSWB_ITERATIONS=321", "PSWB_SEED=9"}, true, 0, `in 321 iterations.*seed 9`},
		{"fixed", []string{"PSWB_STRATEGY=dfs"}, true, 0, "explored all 2 executions"},
		{"fixed", []string{"PSWB_STRATEGY=dpor"}, true, 0, "warning: dpor assumes that no memory is shared"},
		{"fixed", []string{"PSWB_ITERATIONS=many"}, false, 0, `PSWB_ITERATIONS="many": want a whole number`},
		{"fixed", []string{"PSWB_STRATEGY=best"}, false, 0, `unknown strategy "best"`},
		{"fixed", []string{"PSWB_FAILOVER=lunch"}, false, 0, `unknown failover point "lunch"`},
		{"mixed", []string{"PSWB_FAILOVER=point:nowhere"}, false, 1, "assertion"},
		{"fixed", []string{"PSWB_FAILOVER=point:nowhere"}, false, 0, `unknown failover point "point:nowhere"`},
		{"slow", []string{"PSWB_TIME=100ms"}, true, 0, "cut by the step bound"},
		{"slow", []string{"-test.timeout=5s"}, true, 0, "in time for the test deadline"},
	} {
		t.Run(c.subject, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			out, passed := goTest(t, dir, c.subject, c.settings...)
			require.Regexp(t, c.output, out)
			require.Equal(t, c.passes, passed, out)
			require.Len(t, savedIn(dir), c.traces)
		})
	}
}

func TestUnwritableFolderLosesNoFinding(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "testdata"), nil, 0o666))
	out, passed := goTest(t, dir, "bug")
	require.False(t, passed)
	require.Regexp(t, `(?s)the sixth.*cannot save the trace.*PSWB_SEED=1 go test`, out)
}

// mixed uses every kind of decision, and always fails in the end, in a way that
// depends on all of them and so cannot be shrunk away.
func mixed(c ctx) {
	history, body := "", c.Self()
	service := failover.Supervise(c, func() machine.Machine {
		history += "r"
		return &doer{first: func(c ctx) {
			c.After(time.Second, do(func(c ctx) { c.Send(body, "timer") }))
			c.Go(func(t *machine.Task) any {
				history += fmt.Sprint(t.Fault("io"), t.Intn(3))
				return ack{}
			})
		}}
	}, failover.Times(2))
	for i := range 3 {
		c.Send(service, do(func(c ctx) { c.Send(body, strconv.Itoa(i)) }))
		spawn(c, func(c ctx) { c.Send(body, fmt.Sprint(map[string]int{"a": i, "b": 2})) })
	}
	history += receiveAll(c, 3)
	c.Assert(false, strings.Map(func(r rune) rune { return 'a' + r%26 }, history)+"%s", "")
}

func TestTracesReplayInAFreshProcess(t *testing.T) {
	dir, saved := t.TempDir(), map[string]bool{}
	for seed := uint64(0); len(saved) < 1000; seed++ {
		stop, cancel := context.WithCancel(t.Context())
		runs := 0
		// Cancelling spares the shrinking, which would make the traces more alike.
		report, _ := explorer.Explore(stop, func(c ctx) {
			runs++
			if runs == 40 {
				cancel()
			}
			mixed(c)
		}, explorer.Seed(seed), explorer.Strategy(everyStrategy[int(seed)%len(everyStrategy)]), explorer.KeepGoing(), explorer.AllowNondeterminism())
		cancel()
		for _, v := range report.Violations {
			saved[v.Trace.Hash()] = true
			require.NoError(t, os.MkdirAll(filepath.Join(dir, "traces"), 0o777))
			require.NoError(t, os.WriteFile(filepath.Join(dir, "traces", v.Trace.Hash()+".trace"), v.Trace.Encode(), 0o666))
		}
	}
	out, passed := goTest(t, dir, "replays")
	require.True(t, passed, out)
	require.Contains(t, out, fmt.Sprintln("replayed", len(saved)))
}

func TestParallelTestsDoNotDisturbEachOther(t *testing.T) {
	alone := explore(t, lostUpdate, explorer.KeepGoing())
	for i := range 4 {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			t.Parallel()
			require.Equal(t, alone, explore(t, lostUpdate, explorer.KeepGoing()))
		})
	}
}

// bugBeside fails for every choice but the simplest, which the shrinker tries, and for that one calls mishap.
func bugBeside(mishap func()) do {
	return func(c ctx) {
		if c.Intn(1000) == 0 {
			mishap()
			return
		}
		c.Assert(false, "the bug")
	}
}
