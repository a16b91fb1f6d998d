package explorer

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer/internal/search"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/machine"
)

// Run explores body as [Explore] does, and fails the test if it finds a
// violation. Call it once in a test or subtest, as its last act.
//
// Under go test, Run saves the trace of a violation in testdata/pswb, and
// replays the traces that it finds there first, as subtests. It saves none for
// [Nondeterminism] or [Misuse]. It runs a tenth of the iterations under -short,
// and stops in time for the test deadline. These variables beat the options:
//
//	PSWB_ITERATIONS  PSWB_TIME       PSWB_SEED           PSWB_STRATEGY
//	PSWB_MAX_STEPS   PSWB_KEEP_GOING PSWB_HANG_TIMEOUT   PSWB_REPLAY
//	PSWB_FAILOVER    PSWB_FAILOVER_KIND                  PSWB_FAILOVER_TIMES
//
// Under the pswb command, Run hands the test over to that command, which runs it in several
// processes. The rest of the test runs in each, and only a failure that is real counts.
func Run(t *testing.T, body func(*machine.Context), opts ...Option) {
	t.Helper()
	own, err := settingsOf(body, opts)
	if testing.Short() && own.Want == nil {
		own.Iterations = shortened(own.WithDefaults().Iterations)
	}
	env, envErr := job.FromEnv(os.Getenv)
	err = errors.Join(err, envErr, check(env), claim(t))
	runner := newRunner(body, t.Failed)
	defer runner.Close()
	test := &test{T: t, runner: runner, settings: env.Over(own), violated: func() {}}
	if os.Getenv("PSWB_SEED") == job.RandomSeed {
		keepOutOfCache()
	}
	switch replay := os.Getenv("PSWB_REPLAY"); {
	case worker != nil:
		worker.take(test, err)
	case err != nil:
		t.Fatalf("explorer.Run: %v", err)
	case replay != "":
		test.replayOnly(replay)
	default:
		test.replaySaved()
		test.explore()
	}
}

const (
	// Under -short a test runs a tenth of its iterations, but enough for each strategy to get some.
	shortDivisor, shortMinimum = 10, 100
	// A fifth of the time until the test's deadline, up to a limit, is kept for shrinking and reporting.
	reserveDivisor, maxReserve = 5, 30 * time.Second
)

func shortened(n int) int { return min(n, max(shortMinimum, n/shortDivisor)) }

var running sync.Map // of the *testing.T that have called Run

func claim(t *testing.T) error {
	if _, twice := running.LoadOrStore(t, true); twice {
		return errors.New("it was called twice in one test, but traces are known by the test's name; put each call in a subtest")
	}
	t.Cleanup(func() { running.Delete(t) })
	return nil
}

// A test is one call of Run.
type test struct {
	*testing.T
	runner   *search.Runner
	settings job.Settings
	violated func() // is called when the search or a regression fails the test
}

// isSkip reports whether a violation with this message is only the body's call of t.Skip, which ends its goroutine.
func (t *test) isSkip(message string) bool {
	return message == violation.ExitedMessage && t.Skipped() && !t.Failed()
}

func (t *test) explore() {
	t.Helper()
	ctx := context.Background()
	if inBubble(t.T) {
		if t.settings.Iterations == job.Endless {
			t.Fatal("explorer.Run: a time limit never passes inside a synctest bubble; set a number of iterations, or call Run outside it")
		}
	} else if deadline, ok := t.Deadline(); ok {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, deadline.Add(-min(time.Until(deadline)/reserveDivisor, maxReserve)))
		defer cancel()
	}
	// Every armed point must exist. A warning about a mistyped one would go unseen,
	// because go test hides the output of a test that passes.
	report, err := explore(ctx, t.runner, t.settings, func(string) bool { return true }, true)
	if errors.Is(err, context.DeadlineExceeded) {
		report.Warnings = append(report.Warnings, fmt.Sprintf("stopped after %d iterations, in time for the test deadline", report.Iterations))
	} else if err != nil {
		t.Fatalf("explorer.Run: %v", err)
	}
	if t.Skipped() && !t.Failed() {
		// What was found before the skip stands.
		report.Violations = slices.DeleteFunc(report.Violations, func(v Violation) bool { return t.isSkip(v.Message) })
		if len(report.Violations) == 0 {
			t.SkipNow()
		}
	}
	t.warn(report.Warnings)

	wanted := false
	for _, v := range report.Violations {
		if t.settings.Wants(violation.Kind(v.Kind), v.Message) {
			wanted = true
			t.Log(v.finding().FoundWanted(fmt.Sprint(v.Steps, " steps")))
		} else {
			t.violated()
			t.Error(t.describe(v))
		}
	}
	switch {
	case t.settings.Want != nil && !wanted:
		t.violated()
		t.Fatal(t.settings.MissedWanted(report.Iterations))
	case t.Failed() && len(report.Violations) > 0:
		t.FailNow()
	case report.Iterations == 0:
		t.Fatal("explorer.Run: " + job.NoTime)
	case report.Exhausted:
		t.Logf("explored all %d executions, %d of them cut by the step bound", report.Iterations, report.Bounded)
	case !wanted:
		t.Logf("no violation in %d iterations, %d steps (seed %d)", report.Iterations, report.Steps, report.Seed)
	}
}

func (t *test) warn(warnings []string) {
	t.Helper()
	for _, w := range warnings {
		t.Log("warning: " + story.Printable(w))
		if job.IsGrave(w) && !testing.Verbose() {
			// The log of a test that passes is hidden.
			fmt.Fprintf(os.Stderr, "%s: warning: %s\n", t.Name(), story.Printable(w))
		}
	}
}
