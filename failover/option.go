package failover

import (
	"fmt"
	"time"

	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/core"
)

// An Option adjusts [Supervise]. Backoff and MaxRestarts apply in production,
// Named everywhere, and the others under the explorer, where flags beat them.
type Option struct{ apply func(*core.Policy) error }

// Times allows at most n failovers of the service in an iteration. The default is 1.
func Times(n int) Option {
	return Option{func(p *core.Policy) error {
		p.Times = n
		return notNegative("Times", n)
	}}
}

func notNegative(option string, n int) error {
	if n < 0 {
		return fmt.Errorf("%s(%d) is negative; pass 0 or more", option, n)
	}
	return nil
}

// At injects failovers only at the given points. The default is "any".
//
//	any                             at every point below, and between any two steps
//	step:120                        as step 120
//	enter:Pool.Resizing             as a Pool enters Resizing, before the entry handler
//	handle:Pool.Resizing.Allocated  just before a Pool in Resizing takes an Allocated
//	send:Pool.WriteRow              just after a Pool sends a WriteRow
//	point:after-reserve             at Point(c, "after-reserve")
//
// A named point may end in #n, for its nth occurrence since the service
// started; otherwise the explorer varies the occurrence. It may lie in a
// machine outside every service, such as a mock. A point that names nothing is
// an error.
//
// A point whose name has a # of its own, or ends in a space, is written whole in
// double quotes, as [strconv.Quote] does it. Any #n follows the quotes:
//
//	failover.At(`"enter:Client.Retry #2"#3`)
func At(points ...string) Option {
	return Option{func(p *core.Policy) error {
		parsed, err := point.ParseAll(points)
		p.At = append(p.At, parsed...)
		return err
	}}
}

// After allows failovers only once some machine, or the test body, has reached
// the point. Here and in Until, #n counts from the start of the run.
func After(point string) Option {
	return Option{func(p *core.Policy) (err error) {
		p.After, err = boundary(point)
		return err
	}}
}

// Until allows failovers only until some machine, or the test body, reaches the point.
func Until(point string) Option {
	return Option{func(p *core.Policy) (err error) {
		p.Until, err = boundary(point)
		return err
	}}
}

func boundary(text string) (*point.Point, error) {
	p, err := point.Parse(text)
	if err == nil && p.Name == point.Any {
		err = fmt.Errorf("%q cannot bound a region; name a point or a step", text)
	}
	return &p, err
}

// TerminateOnly injects no crashes.
func TerminateOnly() Option { return only(point.Terminate) }

// CrashOnly injects no Terminate.
func CrashOnly() Option { return only(point.Crash) }

func only(kind point.Kind) Option {
	return Option{func(p *core.Policy) error {
		p.Kind = kind
		return nil
	}}
}

// Named names each root, and the stable address after it.
func Named(name string) Option {
	return Option{func(p *core.Policy) error {
		p.Name = name
		return nil
	}}
}

// Backoff sets the wait before a restart: first, doubling with each further
// failure up to longest. The defaults are 10 ms and 5 s. A service that has
// stayed up for a minute starts again from first.
func Backoff(first, longest time.Duration) Option {
	return Option{func(p *core.Policy) error {
		p.FirstDelay, p.LongestDelay = first, longest
		if first < 0 || longest < first {
			return fmt.Errorf("Backoff(%v, %v) needs 0 <= first <= longest", first, longest)
		}
		return nil
	}}
}

// MaxRestarts gives up on a service that fails again after n restarts without
// having stayed up for a minute: it ends, and the runtime's failure handler is
// called. The default is 10.
func MaxRestarts(n int) Option {
	return Option{func(p *core.Policy) error {
		p.MaxRestarts = n
		return notNegative("MaxRestarts", n)
	}}
}
