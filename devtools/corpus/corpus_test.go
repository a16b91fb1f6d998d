// Package corpus holds small services in ordinary designs, one in each file. Each
// is correct, and has a switch that plants one liveness bug. The explorer must
// tell the two apart, whatever the step bound and whatever other timers run.
package corpus

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

var scale = flag.Int("scale", 1, "run the corpus this many times, each time with other seeds")

const (
	// correctSteps is roughly how many steps a correct service gets in one setting. A low
	// bound thus has more iterations, and it is there that most runs need the fair tail.
	correctSteps = 6000
	// A search for a planted bug has firstExecutions, and is then repeated with more and more, up to mostExecutions.
	firstExecutions = 4
	mostExecutions  = 1024
)

// A service is the body of a test, which plants its bug if asked to.
type service struct {
	name string
	body func(c *machine.Context, bug bool)
	// readsClock says that the design calls Now, and so is not tried with OrderedTimers.
	readsClock bool
}

var services = []service{
	{name: "backoff", body: backoff},
	{name: "backup", body: backup},
	{name: "batcher", body: batching},
	{name: "breaker", body: circuitBreaker},
	{name: "bucket", body: tokenBucket, readsClock: true},
	{name: "cache", body: expiringCache, readsClock: true},
	{name: "debounce", body: debounce},
	{name: "election", body: election},
	{name: "heartbeat", body: heartbeats, readsClock: true},
	{name: "lazylease", body: lazyLease, readsClock: true},
	{name: "nightly", body: nightlyJob, readsClock: true},
	{name: "outbox", body: outbox},
	{name: "poller", body: polling},
	{name: "redirect", body: redirects},
	{name: "renderer", body: rendering},
	{name: "retransmit", body: retransmission},
	{name: "rollout", body: rollout},
	{name: "slowserver", body: slowServer},
	{name: "timerlease", body: timerLease},
	{name: "twolocks", body: twoLocks},
	{name: "workqueue", body: workQueue},
}

var bounds = []int{100, 250, 600}

// A neighbour is a machine whose timers have nothing to do with the service.
type neighbour struct {
	name                       string
	fast, slowEvery, slowAfter bool
}

var neighbours = []neighbour{
	{name: "alone"},
	{name: "slowEvery", slowEvery: true},
	{name: "slowAfter", slowAfter: true},
	{name: "fast", fast: true},
	{name: "fast,slowEvery", fast: true, slowEvery: true},
	{name: "fast,slowAfter", fast: true, slowAfter: true},
}

const (
	fastPeriod = 10 * time.Millisecond
	slowPeriod = time.Hour
)

type (
	sampleMetrics struct{}
	compactLogs   struct{}
)

func (*neighbour) Define(d *machine.Def) {
	d.State("Up", machine.Entry((*neighbour).start), machine.Ignore[sampleMetrics](), machine.On((*neighbour).compact))
}

func (n *neighbour) start(c *machine.Context) {
	if n.fast {
		c.Every(fastPeriod, sampleMetrics{})
	}
	if n.slowEvery {
		c.Every(slowPeriod, compactLogs{})
	}
	if n.slowAfter {
		c.After(slowPeriod, compactLogs{})
	}
}

func (n *neighbour) compact(c *machine.Context, _ compactLogs) {
	if n.slowAfter {
		c.After(slowPeriod, compactLogs{})
	}
}

// A service announces what it has to do as owed, and then as settled.
type (
	owed    string
	settled string
)

type promises struct{}

func (*promises) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.On(func(_ *promises, c *monitor.Context, o owed) { c.Expect(string(o), "%s", o) }),
		monitor.On(func(_ *promises, c *monitor.Context, s settled) { c.Met(string(s)) }))
}

// A setting is one of the ways in which each service is explored.
type setting struct {
	bound     int
	neighbour neighbour
	ordered   bool
}

func (s setting) String() string {
	return fmt.Sprintf("bound=%d/%s/ordered=%v", s.bound, s.neighbour.name, s.ordered)
}

func settingsFor(s service) []setting {
	if testing.Short() {
		return []setting{{bound: bounds[0], neighbour: neighbours[0]}, {bound: bounds[0], neighbour: neighbours[len(neighbours)-1]}}
	}
	var all []setting
	for _, bound := range bounds {
		for _, n := range neighbours {
			all = append(all, setting{bound: bound, neighbour: n})
			if !s.readsClock {
				all = append(all, setting{bound: bound, neighbour: n, ordered: true})
			}
		}
	}
	return all
}

// explore runs the given number of iterations. With a bug, the executions that shrink it count
// among them: they would take most of the time, and only the verdict matters here.
func (s setting) explore(t *testing.T, svc service, bug bool, seed uint64, executions int) *explorer.Report {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	options := []explorer.Option{explorer.MaxSteps(s.bound), explorer.Seed(seed), explorer.Iterations(executions)}
	if s.ordered {
		options = append(options, explorer.OrderedTimers())
	}
	report, err := explorer.Explore(ctx, func(c *machine.Context) {
		executions--
		if bug && executions == 0 {
			stop()
		}
		monitor.Add(c, &promises{})
		c.Create(new(s.neighbour))
		svc.body(c, bug)
	}, options...)
	if err != nil && !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	return report
}

// forEach runs check on every service in every setting, with a seed for each round of -scale.
func forEach(t *testing.T, check func(t *testing.T, svc service, s setting, seed uint64)) {
	for _, svc := range services {
		t.Run(svc.name, func(t *testing.T) {
			settings := settingsFor(svc)
			for i, s := range settings {
				t.Run(s.String(), func(t *testing.T) {
					for round := 0; round < *scale && !t.Failed(); round++ {
						check(t, svc, s, uint64(1+i+round*len(settings)))
					}
				})
			}
		})
	}
}

func TestCorrectServicesPass(t *testing.T) {
	forEach(t, func(t *testing.T, svc service, s setting, seed uint64) {
		report := s.explore(t, svc, false, seed, correctSteps/s.bound)
		for _, v := range report.Violations {
			t.Errorf("seed %d, iteration %d: %s: %s", seed, v.Iteration, v.Kind, v.Message)
		}
		for _, warning := range report.Warnings {
			if !harmless(warning) {
				t.Errorf("seed %d: warning: %s", seed, warning)
			}
		}
	})
}

// harmless reports whether a warning is one that these tests earn: many of them
// tick for ever, and some leave the monitor without work.
func harmless(warning string) bool {
	return strings.Contains(warning, "so what comes later is unexplored") || strings.Contains(warning, "never saw an event")
}

func TestPlantedBugsAreFound(t *testing.T) {
	forEach(t, func(t *testing.T, svc service, s setting, seed uint64) {
		report := s.explore(t, svc, true, seed, firstExecutions)
		for n := 4 * firstExecutions; len(report.Violations) == 0 && n <= mostExecutions; n *= 4 {
			report = s.explore(t, svc, true, seed, n)
		}
		if len(report.Violations) == 0 {
			t.Fatalf("seed %d: the bug passed %d iterations; warnings: %q", seed, report.Iterations, report.Warnings)
		}
		v := report.Violations[0]
		leftQueued := v.Kind == explorer.Assertion && strings.Contains(v.Message, "MustHandle")
		if v.Kind != explorer.Liveness && v.Kind != explorer.Deadlock && !leftQueued {
			t.Errorf("seed %d: this is not the planted bug: %s: %s", seed, v.Kind, v.Message)
		}
	})
}
