package worker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/wire"
)

// A Listed is a test or subtest that has reached explorer.Run. One that failed on the way has only a name and an Error.
type Listed struct {
	wire.Hello
	// Doubtful says that its top-level test fails when Run explores nothing. Only RunWhole can tell whether it really does.
	Doubtful bool
	// Ambiguous says that its name may stand for another test in another process.
	Ambiguous bool
}

// A Listing is what a binary holds.
type Listing struct {
	Tests   []Listed
	Skipped []Skip
	// Entangled says that the tests fail only when they run in one process.
	Entangled bool
}

// List runs those of the top-level tests that the filter selects as far as explorer.Run, in the order given.
func (g *Group) List(ctx context.Context, b Binary, tests []string, f Filter) (Listing, error) {
	var l Listing
	tests = slices.DeleteFunc(slices.Clone(tests), func(test string) bool { return f.pattern(test) == "" })
	if len(tests) == 0 {
		return l, nil
	}
	all, err := g.pass(ctx, b, f.pattern(tests...), wire.List)
	if err != nil {
		return l, err
	}
	l.Entangled = !all.clean()
	for _, test := range tests {
		own := all
		if !all.clean() && len(tests) > 1 {
			own, err = g.pass(ctx, b, f.pattern(test), wire.List)
		}
		listed := own.under(test)
		if err == nil && !own.clean() {
			l.Entangled = false
			listed, err = g.listFailing(ctx, b, test, f, own)
		}
		if err != nil {
			return l, err
		}
		l.Tests, l.Skipped = append(l.Tests, listed...), append(l.Skipped, own.skipsUnder(test, listed)...)
	}
	return l, nil
}

// listFailing lists a top-level test that has failed or died in the first pass.
func (g *Group) listFailing(ctx context.Context, b Binary, test string, f Filter, first pass) ([]Listed, error) {
	second, err := g.pass(ctx, b, f.pattern(test), wire.ListSkip)
	if err != nil {
		return nil, err
	}
	for _, h := range first.hellos {
		if h.Error != "" || !second.reached(h.Test) {
			second.hellos = append(second.hellos, h)
		}
	}
	listed := second.under(test)
	for i := range listed {
		listed[i].Doubtful = true
	}
	if second.clean() {
		return listed, nil
	}
	exit, failures := second.exit, second.failuresUnder(test)
	if len(listed) > 0 && listed[0].Version >= wire.FinishVersion {
		// The searches answer for the tests that lead to them. Any other may only have missed their effects.
		leads := func(name string) bool {
			return slices.ContainsFunc(listed, func(l Listed) bool { return Within(l.Test, name) })
		}
		if !slices.ContainsFunc(failures, func(name string) bool { return !leads(name) }) {
			return listed, nil
		}
		whole, err := g.RunWhole(ctx, b, f, test)
		if err != nil {
			return nil, err
		}
		exit = whole.Exit
		failures = slices.DeleteFunc(failures, func(name string) bool { return leads(name) || !slices.Contains(exit.Failures(), name) })
	}
	for _, name := range failures {
		// If the test has reached Run, it was its clean-up that failed, because Run did nothing.
		if !second.reached(name) {
			listed = append(listed, Listed{Hello: wire.Hello{Test: name, Error: "the test fails outside explorer.Run: " + exit.Explain(name)}})
		}
	}
	return listed, nil
}

// A Whole is a run of tests in one process, with their own searches, as under go test.
type Whole struct {
	Exit
	Reached  []string // the tests that got to explorer.Run
	Violated []string // those of them that their search or a regression failed
}

// RunWhole runs what the filter selects of some top-level tests as go test would. The library must know wire.Whole.
func (g *Group) RunWhole(ctx context.Context, b Binary, f Filter, tests ...string) (Whole, error) {
	p, err := g.pass(ctx, b, f.pattern(tests...), wire.Whole)
	whole := Whole{Exit: p.exit, Violated: p.violated}
	for _, h := range p.hellos {
		whole.Reached = append(whole.Reached, h.Test)
	}
	return whole, err
}

// A pass is one run of a binary that is sent no requests.
type pass struct {
	hellos   []wire.Hello
	violated []string
	exit     Exit
}

const (
	// setUpTimeout is how long a pass may be silent: go test's default timeout.
	setUpTimeout = 10 * time.Minute
	// afterRunTimeout applies once Run has returned to code that may wait for its effects.
	afterRunTimeout = 10 * time.Second
)

func (g *Group) pass(ctx context.Context, b Binary, pattern string, mode wire.Mode) (pass, error) {
	var result pass
	p, err := g.start(b, pattern, mode, "")
	if err != nil {
		return result, err
	}
	defer p.Dismiss()
	for timeout := setUpTimeout; ; {
		select {
		case r, ok := <-p.replies:
			switch {
			case !ok:
				result.exit = p.End()
				return result, nil
			case r.Violated != "":
				result.violated = append(result.violated, r.Violated)
			case r.Hello == nil:
				return result, errors.New(r.Error)
			case r.Hello.Version < 1 || r.Hello.Version > wire.Version:
				return result, fmt.Errorf("the tests in %s use a version of the pswb library that this command cannot talk to "+
					"(protocol %d, not %d); install a newer pswb, or match the library to this one with \"pswb init --upgrade\"", b.Dir, r.Hello.Version, wire.Version)
			default:
				r.Hello.Settings.TraceVersion = r.Hello.Version
				result.hellos = append(result.hellos, *r.Hello)
				if mode == wire.List {
					timeout = afterRunTimeout
				}
			}
		case <-time.After(timeout):
			result.exit = p.End()
			result.exit.Status, result.exit.Success = fmt.Sprintf("it was silent for %v", timeout), false
			return result, nil
		case <-ctx.Done():
			return result, ctx.Err()
		}
	}
}

// clean reports whether every test that began has passed.
func (p pass) clean() bool {
	if len(p.exit.named(began)) == 0 {
		return p.exit.Success
	}
	// TestMain may object to the goroutine that an earlier library keeps, so its status says nothing.
	oldLibrary := len(p.hellos) > 0 && p.hellos[0].Version < wire.FinishVersion
	return passed.MatchString(p.exit.Output) && !failed.MatchString(p.exit.Output) && (p.exit.Success || oldLibrary)
}

func (p pass) reached(test string) bool {
	return slices.ContainsFunc(p.hellos, func(h wire.Hello) bool { return h.Test == test })
}

// under returns a top-level test and its subtests, each once.
func (p pass) under(test string) []Listed {
	var tests []Listed
	ran := p.exit.named(began)
	for _, h := range p.hellos {
		if !Within(h.Test, test) {
			continue
		}
		kept, known := job.Upsert(&tests, Listed{Hello: h, Ambiguous: sharesName(h.Test, ran)}, func(l *Listed) string { return l.Test })
		if h.Error != "" {
			kept.Hello = h
		} else if known {
			kept.Ambiguous = true
		}
	}
	// Parallel subtests arrive in any order; the log has the one in which they began.
	if strings.Contains(p.exit.Output, "=== PAUSE") {
		slices.SortStableFunc(tests, func(a, b Listed) int { return slices.Index(ran, a.Test) - slices.Index(ran, b.Test) })
	}
	return tests
}

// skipsUnder returns those of a top-level test and its subtests that have skipped themselves before they reached Run.
func (p pass) skipsUnder(test string, listed []Listed) []Skip {
	var skips []Skip
	for _, name := range p.exit.named(skipped) {
		if Within(name, test) && !slices.ContainsFunc(listed, func(l Listed) bool { return Within(l.Test, name) }) {
			skips = append(skips, Skip{name, SkipReason(strings.Join(p.exit.logOf(name), ""))})
		}
	}
	return skips
}

// failuresUnder returns the innermost subtests of a top-level test that failed, or else that test.
func (p pass) failuresUnder(test string) []string {
	names := slices.DeleteFunc(p.exit.Failures(), func(name string) bool { return !Within(name, test) })
	if len(names) == 0 {
		return []string{test}
	}
	return names
}
