package explorer

import (
	"errors"
	"fmt"
	"time"

	"github.com/pswb/pswb/explorer/internal/search"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/machine"
)

// An Option adjusts an exploration. Under [Run], PSWB_* variables beat options,
// and the flags of the pswb command beat both.
type Option struct {
	apply func(*job.Settings)
	err   error
}

func positive[N int | time.Duration](name string, n N, apply func(*job.Settings)) Option {
	if n < 1 {
		return Option{err: fmt.Errorf("explorer.%s(%v): the value must be positive", name, n)}
	}
	return Option{apply: apply}
}

// Iterations sets how many executions are tried. The default is 1,000.
func Iterations(n int) Option {
	return positive("Iterations", n, func(s *job.Settings) { s.Iterations = n })
}

// Seed sets the seed. The same seed and options give the same results again. The default is 1.
func Seed(seed uint64) Option { return Option{apply: func(s *job.Settings) { s.Seed = &seed }} }

// Strategy names the strategies, which take turns: those of strategy.BuiltIn, one
// added with strategy.Register, or the default, portfolio, a mix that suits most tests.
func Strategy(names ...string) Option {
	return Option{apply: func(s *job.Settings) {
		s.Strategies = nil
		for _, name := range names {
			s.Strategies = append(s.Strategies, point.Split(name)...)
		}
	}}
}

// MaxSteps bounds each iteration. One that has an obligation open at the bound
// goes on fairly and without faults, which gives the obligation ten times as many
// steps to be met. The default is 10,000.
func MaxSteps(n int) Option { return positive("MaxSteps", n, func(s *job.Settings) { s.MaxSteps = n }) }

// KeepGoing goes on after a violation, and collects up to 100 distinct ones.
func KeepGoing() Option { return Option{apply: func(s *job.Settings) { s.KeepGoing = new(true) }} }

// WantViolation makes [Run] pass only if it finds a violation whose "kind:
// message" contains text, and no other. It shows that a test can catch a known bug.
func WantViolation(text string) Option {
	return Option{apply: func(s *job.Settings) { s.Want = &text }}
}

// OrderedTimers fires timers in the order of their deadlines. They may still
// fire before a machine that could run.
//
// It also makes the clock exact, for tests that do arithmetic on time: Now moves only
// when a timer fires, and then just to its deadline. No real clock does that. Code that
// waits for Now().After(deadline), or polls the clock without a timer, then looks stuck,
// and code for an expiry that no timer marks is never reached.
func OrderedTimers() Option { return Option{apply: func(s *job.Settings) { s.OrderedTimers = true }} }

// AllowNondeterminism switches off the check that the same decisions lead to the
// same execution. Traces of such a test may not replay.
func AllowNondeterminism() Option {
	return Option{apply: func(s *job.Settings) { s.AllowNondeterminism = true }}
}

// HangTimeout sets how long one step may take before it counts as a hang. The
// default is five seconds. There is no limit under a debugger.
func HangTimeout(d time.Duration) Option {
	return positive("HangTimeout", d, func(s *job.Settings) { s.Hang = d })
}

func settingsOf(body func(*machine.Context), opts []Option) (job.Settings, error) {
	var s job.Settings
	if body == nil {
		return s, errors.New("the test body is nil")
	}
	for _, o := range opts {
		if o.err != nil {
			return s, o.err
		} else if o.apply != nil {
			o.apply(&s)
		}
	}
	return s, check(s)
}

func check(s job.Settings) error { return errors.Join(s.Check(), search.CheckStrategies(s.Strategies)) }
