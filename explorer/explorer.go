// Package explorer tests machines by running them over and over while it owns
// every decision: which machine runs next, each choice, when timers fire, what
// goes wrong, and when a supervised service is killed. A violation comes with a
// shrunk trace that replays exactly.
//
// [Run] is the way in from a test. The same test runs under go test and under
// the pswb command; nothing has to be registered or generated.
package explorer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pswb/pswb/explorer/internal/search"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/machine"
)

// Explore runs body, and the machines that it creates, for many iterations, one
// after another. The body is itself a machine: it can create, send, receive,
// choose and assert, and halts when it returns. It must make all the state that
// it uses, since it runs once for each iteration and again to check and shrink.
//
// A violation is in the report, and is no error. The error is for bad options, a
// failover point that names a state or rule that no definition has, or the end of
// ctx; in the last two cases the report has the results so far.
func Explore(ctx context.Context, body func(*machine.Context), opts ...Option) (*Report, error) {
	settings, err := settingsOf(body, opts)
	if err != nil {
		return nil, err
	}
	runner := newRunner(body, nil)
	defer runner.Close()
	// Definitions do not list sends or calls of failover.Point, so a short search cannot
	// prove those names wrong. They get a warning, which the caller has in hand.
	defined := func(text string) bool {
		p, _ := point.Parse(text) // The settings and the options have been checked.
		return strings.HasPrefix(p.Name, "enter:") || strings.HasPrefix(p.Name, "handle:")
	}
	return explore(ctx, runner, settings, defined, false)
}

// Replay runs body along a trace, and returns the violation that it ends in, or
// nil. A trace that no longer fits is followed as far as it goes, and then fairly
// to the end; if that ends without a violation, the error wraps [ErrStale].
func Replay(body func(*machine.Context), t *trace.Trace, opts ...Option) (*Violation, error) {
	settings, err := settingsOf(body, opts)
	if err != nil {
		return nil, err
	}
	if t == nil {
		return nil, errors.New("the trace to replay is nil")
	}
	runner := newRunner(body, nil)
	defer runner.Close()
	switch out, err := runner.Replay(t, settings, false); {
	case err != nil:
		return nil, err
	case out.Trace.Kind != "":
		return new(violationOf(out, 1)), nil
	case out.Diverged != nil:
		return nil, fmt.Errorf("%w: it %v", ErrStale, out.Diverged)
	}
	return nil, nil
}

// ErrStale says that a trace no longer fits the code.
var ErrStale = errors.New("the trace is stale")

func newRunner(body func(*machine.Context), failed func() bool) *search.Runner {
	call := func(c *core.Context) { body((*machine.Context)(c)) }
	return search.New(sim.Test{Body: core.Body{Call: call, Func: body}, Failed: failed})
}

// explore searches and explains. It is an error if an armed point that mustExist picks is unknown.
// If weighs, the story of each violation that is not wanted has its decisive steps.
func explore(ctx context.Context, runner *search.Runner, settings job.Settings, mustExist func(string) bool, weighs bool) (*Report, error) {
	result, err := runBatches(ctx, runner, settings)
	if err != nil {
		return nil, err
	}
	report := &Report{
		Iterations: result.Iterations, Steps: result.Steps, Bounded: result.Bounded, Exhausted: result.Exhausted,
		Seed: *settings.WithDefaults().Seed, Coverage: result.Coverage, Warnings: result.Review(settings),
	}
	for i, find := range result.Finds {
		out := runner.Explain(ctx, find, settings)
		if weighs && !find.Wanted && !find.Fatal && i < job.MostWeighed {
			runner.WeighForReport(ctx, &out, settings)
		}
		report.Violations = append(report.Violations, violationOf(out, find.Count))
		report.Warnings = job.Union(report.Warnings, out.Warnings)
	}
	if err := ctx.Err(); err != nil {
		return report, err
	}
	armed := slices.DeleteFunc(slices.Concat(settings.Failover, result.Armed), func(p string) bool { return !mustExist(p) })
	return report, result.CheckPoints(armed, settings)
}

func runBatches(ctx context.Context, runner *search.Runner, settings job.Settings) (job.Result, error) {
	if settings.Time > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, settings.Time)
		defer cancel()
	}
	s := job.NewSearch(settings, job.Position{})
	for batch, ok := s.Next(); ok && ctx.Err() == nil; batch, ok = s.Next() {
		result, err := runner.Batch(ctx, batch, search.Observer{})
		if err != nil {
			return result, err
		}
		s.Finish(batch, result)
	}
	return s.Total(), nil
}
