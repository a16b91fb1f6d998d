package worker

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/wire"
)

// List runs those of the top-level tests that the filter selects as far as
// explorer.Run, and returns a Hello for each test or subtest that got there,
// in the order given. One that failed on the way has a Hello with only an Error.
func (g *Group) List(ctx context.Context, b Binary, tests []string, f Filter) ([]wire.Hello, error) {
	tests = slices.DeleteFunc(slices.Clone(tests), func(test string) bool { return f.pattern(test) == "" })
	if len(tests) == 0 {
		return nil, nil
	}
	all, err := g.pass(ctx, b, f.pattern(tests...), wire.List)
	if err != nil {
		return nil, err
	}
	var hellos []wire.Hello
	for _, test := range tests {
		own := all.under(test)
		if !all.clean() {
			own, err = g.listAlone(ctx, b, test, f)
		}
		if err != nil {
			return nil, err
		}
		hellos = append(hellos, own...)
	}
	return hellos, nil
}

// listAlone lists one top-level test, where some test has failed or died.
func (g *Group) listAlone(ctx context.Context, b Binary, test string, f Filter) ([]wire.Hello, error) {
	first, err := g.pass(ctx, b, f.pattern(test), wire.List)
	if err != nil || first.clean() {
		return first.under(test), err
	}
	second, err := g.pass(ctx, b, f.pattern(test), wire.ListSkip)
	if err != nil {
		return nil, err
	}
	second.hellos = append(second.hellos, first.hellos...)
	hellos := second.under(test)
	if second.clean() {
		return hellos, nil
	}
	for _, name := range second.failed(test) {
		// If the test has reached Run, it was its clean-up that failed, because Run did nothing.
		if !slices.ContainsFunc(hellos, func(h wire.Hello) bool { return h.Test == name }) {
			hellos = append(hellos, wire.Hello{Test: name, Error: fmt.Sprintf("the test fails outside explorer.Run: %v", second.exit)})
		}
	}
	return hellos, nil
}

// A pass is one run of a binary in which explorer.Run only says Hello.
type pass struct {
	hellos []wire.Hello
	exit   Exit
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

var (
	passed = regexp.MustCompile(`(?m)PASS$`)
	failed = regexp.MustCompile(`--- FAIL: (\S+) \(`)
)

// clean reports whether every test that began has passed. The status does not
// show that: a test may call os.Exit, and TestMain may object to the worker's goroutine.
func (p pass) clean() bool {
	if !strings.Contains(p.exit.Output, "=== RUN") {
		return p.exit.Success
	}
	return passed.MatchString(p.exit.Output) && !failed.MatchString(p.exit.Output)
}

// under returns the hellos of a top-level test and its subtests, each once.
func (p pass) under(test string) []wire.Hello {
	var hellos []wire.Hello
	for _, h := range p.hellos {
		if h.Test != test && !strings.HasPrefix(h.Test, test+"/") {
			continue
		}
		kept, _ := job.Upsert(&hellos, h, func(h *wire.Hello) string { return h.Test })
		if h.Error != "" {
			*kept = h
		}
	}
	// Parallel subtests arrive in any order; the log has the one in which they began.
	began := func(h wire.Hello) int { return strings.Index(p.exit.Output, "=== RUN   "+h.Test+"\n") }
	if strings.Contains(p.exit.Output, "=== PAUSE") {
		slices.SortStableFunc(hellos, func(a, b wire.Hello) int { return began(a) - began(b) })
	}
	return hellos
}

// failed returns the innermost tests that failed, or else the top-level test.
func (p pass) failed(test string) []string {
	names := []string{test}
	for _, match := range failed.FindAllStringSubmatch(p.exit.Output, -1) {
		if name := match[1]; strings.HasPrefix(name, test+"/") {
			names = append(slices.DeleteFunc(names, func(parent string) bool { return strings.HasPrefix(name+"/", parent+"/") }), name)
		}
	}
	return names
}
