// Package job describes the work of exploring one test, and its results. A
// Search cuts the work into batches and adds their results up, in a way that
// does not depend on who ran which batch when. It starts nothing: explorer.Run
// and the session's pool of workers both drive it.
package job

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
)

// Defaults for Settings.
const (
	DefaultIterations = 1000
	DefaultMaxSteps   = 10_000
	DefaultSeed       = 1
	DefaultStrategy   = "portfolio"
	DefaultHang       = 5 * time.Second
)

// Endless, as Settings.Iterations, explores until stopped.
const Endless = -1

// Settings say how to explore. A zero field is unset.
type Settings struct {
	Iterations int           `json:"iterations,omitempty"`
	Time       time.Duration `json:"time,omitempty"` // whoever drives the Search enforces it
	Seed       *uint64       `json:"seed,omitempty"`
	Strategies []string      `json:"strategies,omitempty"` // they take turns
	MaxSteps   int           `json:"max_steps,omitempty"`
	KeepGoing  *bool         `json:"keep_going,omitempty"`
	// Want is the text given to WantViolation.
	Want *string `json:"want,omitempty"`

	// Failover holds points, or point.Off or point.Sweep alone. These three
	// fields override the options of every service.
	Failover      []string   `json:"failover,omitempty"`
	FailoverKind  point.Kind `json:"failover_kind,omitempty"`
	FailoverTimes int        `json:"failover_times,omitempty"`

	OrderedTimers       bool `json:"ordered_timers,omitempty"`
	AllowNondeterminism bool `json:"allow_nondeterminism,omitempty"`
	// Hang is how long one step may take; negative switches the watchdog off.
	Hang time.Duration `json:"hang,omitempty"`

	// Shard picks one of many disjoint sequences of batches for the same seed.
	Shard int `json:"shard,omitempty"`
	// Prefix holds the decisions with which every iteration begins.
	Prefix []trace.Decision `json:"prefix,omitempty"`
	// TraceVersion is the version of the trace format, and so of the rules, that the library searches by.
	TraceVersion int `json:"trace_version,omitempty"`
	// Exhaustive names those of the test binary's own strategies that are exhaustive.
	// A worker fills it in for its Hello, since the pswb command cannot make them to ask.
	Exhaustive []string `json:"exhaustive,omitempty"`
}

// Over returns s with its unset fields taken from base. A Time without
// Iterations lifts base's limit on iterations.
func (s Settings) Over(base Settings) Settings {
	if s.Time > 0 && s.Iterations == 0 {
		s.Iterations = Endless
	}
	s.Iterations = cmp.Or(s.Iterations, base.Iterations)
	s.Time = cmp.Or(s.Time, base.Time)
	s.Seed = cmp.Or(s.Seed, base.Seed)
	s.MaxSteps = cmp.Or(s.MaxSteps, base.MaxSteps)
	s.KeepGoing = cmp.Or(s.KeepGoing, base.KeepGoing)
	s.Want = cmp.Or(s.Want, base.Want)
	s.FailoverKind = cmp.Or(s.FailoverKind, base.FailoverKind)
	s.FailoverTimes = cmp.Or(s.FailoverTimes, base.FailoverTimes)
	s.OrderedTimers = s.OrderedTimers || base.OrderedTimers
	s.AllowNondeterminism = s.AllowNondeterminism || base.AllowNondeterminism
	s.Hang = cmp.Or(s.Hang, base.Hang)
	s.TraceVersion = cmp.Or(s.TraceVersion, base.TraceVersion)
	s.Shard = cmp.Or(s.Shard, base.Shard)
	s.Strategies = orElse(s.Strategies, base.Strategies)
	s.Failover = orElse(s.Failover, base.Failover)
	s.Prefix = orElse(s.Prefix, base.Prefix)
	s.Exhaustive = orElse(s.Exhaustive, base.Exhaustive)
	return s
}

func orElse[T any](list, fallback []T) []T {
	if len(list) == 0 {
		return fallback
	}
	return list
}

// WithDefaults returns s with the defaults for its unset fields. Seed and
// KeepGoing are not nil in the result.
func (s Settings) WithDefaults() Settings {
	return s.Over(Settings{
		Iterations:   DefaultIterations,
		Seed:         new(uint64(DefaultSeed)),
		Strategies:   []string{DefaultStrategy},
		MaxSteps:     DefaultMaxSteps,
		KeepGoing:    new(false),
		Hang:         DefaultHang,
		TraceVersion: trace.Version,
	})
}

// Sweeps reports whether s asks for a sweep of the failover points.
func (s Settings) Sweeps() bool { return slices.Equal(s.Failover, []string{point.Sweep}) }

// Enumerates reports whether the only strategy is a strategy.Exhaustive.
func (s Settings) Enumerates() bool {
	if len(s.Strategies) != 1 {
		return false
	}
	word, _, _ := strings.Cut(s.Strategies[0], ":")
	made, _ := strategy.New(s.Strategies[0]) // An unknown name gives nil.
	_, exhaustive := made.(strategy.Exhaustive)
	return exhaustive || slices.Contains(s.Exhaustive, word)
}

// Indivisible reports whether the whole search is one enumeration, which workers and shards cannot share.
func (s Settings) Indivisible() bool { return s.Enumerates() && !s.Sweeps() }

// Forces reports whether s may put failovers where a test's own options would not.
func (s Settings) Forces() bool {
	return len(s.Failover) > 0 || s.FailoverKind != "" || s.FailoverTimes > 0 || len(s.Prefix) > 0
}

// Check reports what is wrong with s. It leaves out the strategies, since a
// test can register its own.
func (s Settings) Check() error {
	switch {
	case s.Iterations < Endless:
		return fmt.Errorf("iterations must be positive, not %d", s.Iterations)
	case s.MaxSteps < 0 || s.MaxSteps > trace.MaxSteps:
		return fmt.Errorf("the step bound must be between 1 and %d, not %d", trace.MaxSteps, s.MaxSteps)
	case s.Time < 0:
		return fmt.Errorf("the time limit must be positive, not %v", s.Time)
	case s.FailoverTimes < 0:
		return fmt.Errorf("the number of failovers must be positive, not %d", s.FailoverTimes)
	case !slices.Contains([]point.Kind{"", point.Both, point.Terminate, point.Crash}, s.FailoverKind):
		return fmt.Errorf("unknown kind of failover %q: the valid ones are terminate, crash and both", s.FailoverKind)
	}
	for _, p := range s.Failover {
		if p != point.Off && p != point.Sweep {
			if _, err := point.Parse(p); err != nil {
				return err
			}
		} else if len(s.Failover) > 1 {
			return fmt.Errorf("failover %q cannot be combined with other points", p)
		}
	}
	return nil
}
