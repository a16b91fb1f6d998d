// Package failover runs services that are killed and started again.
//
// A service is a root machine and all that descends from it. What was created
// outside it, such as mocks and clients, survives it. Under the explorer,
// [Supervise] injects failovers of two kinds:
//
//   - terminate: [Terminate] goes down the tree of machines, and they halt from
//     the leaves up;
//   - crash: the whole service stops at once, in mid-handler, and not even a
//     deferred call runs. Its tasks may be lost, or land late.
//
// In production the same call restarts the service after a panic or a failed
// assertion in any of its machines, once all their handlers have returned.
package failover

import (
	"time"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/machine"
)

// Terminate halts a machine and its descendants in an orderly way. It overtakes
// the machine's inbox. The machine finishes its running handler and that
// handler's transition, passes Terminate to its children, and handles nothing
// until they have halted. Then it runs its own On rule for Terminate, if it has
// one, and halts. That handler may send, but not receive; no rule for an
// interface matches Terminate.
//
// Sent to a stable address, Terminate shuts the service down for good.
type Terminate struct{}

func init() { core.SetTerminate(Terminate{}) }

// Restarted is announced to monitors, and sent to watchers, when a service has a new root.
type Restarted struct {
	Service machine.ID // the stable address
	Count   int        // the restarts so far, this one included
}

// Stopped is announced to monitors, and sent to those who asked with [WatchStops], when a
// service has gone down: its machines are gone after a failover or a Terminate, or its root
// has halted by itself. The service may stay down for long, or for good.
type Stopped struct {
	Service machine.ID // the stable address
}

// Supervise starts a service and returns its stable address, which forwards to
// the current root. It calls root now and after each failover, for a new
// machine each time. Events queued in the old machines are lost; those that
// reach the stable address in between wait for the new root. A root that halts
// by itself ends the service.
func Supervise(c *machine.Context, root func() machine.Machine, opts ...Option) machine.ID {
	a := (*core.Context)(c).Use()
	if root == nil {
		a.Misusef("Supervise got a nil function; give it one that returns a new root machine")
	}
	define := func(m machine.Machine, d *core.Def) { m.Define((*machine.Def)(d)) }
	s := &core.Service{
		Policy: core.Policy{Times: 1, FirstDelay: 10 * time.Millisecond, LongestDelay: 5 * time.Second, MaxRestarts: 10},
		Func:   root,
		NewRoot: func(r core.Reporter) core.Spec {
			m := root()
			return core.Spec{Type: core.CheckType(r, "Supervise", m, define), Value: m}
		},
		Restarted: func(address *core.Actor, count int) any { return Restarted{machine.ID(address.ID()), count} },
		Stopped:   func(address *core.Actor) any { return Stopped{machine.ID(address.ID())} },
	}
	for _, o := range opts {
		if o.apply == nil {
			continue
		}
		if err := o.apply(&s.Policy); err != nil {
			a.Misusef("Supervise: %v", err)
		}
	}
	return machine.ID(a.Supervise(s).ID())
}

// Point marks a place in a handler as the failover point "point:" + name. It is
// a step under the explorer, and does nothing in production.
func Point(c *machine.Context, name string) {
	(*core.Context)(c).Use().Host.Point(name)
}

// Address returns the stable address of the service that the machine belongs
// to; Self differs from one incarnation to the next. Outside any service it
// returns Self, so that the same code runs unsupervised.
func Address(c *machine.Context) machine.ID {
	a := (*core.Context)(c).Use()
	if s := a.Within(); s != nil {
		a = s.Address
	}
	return machine.ID(a.ID())
}

// Watch has the machine sent a [Restarted] after each restart of the service
// with the given stable address. Call it before the first Send to the service, or a restart may be missed.
func Watch(c *machine.Context, service machine.ID) {
	a := (*core.Context)(c).Use()
	serviceAt(a, "Watch", service).WatchRestarts(a)
}

// WatchStops has the machine sent a [Stopped] each time that the service with the
// given stable address goes down. It comes before the [Restarted] that may follow.
func WatchStops(c *machine.Context, service machine.ID) {
	a := (*core.Context)(c).Use()
	serviceAt(a, "WatchStops", service).WatchStops(a)
}

func serviceAt(caller *core.Actor, op string, service machine.ID) *core.Service {
	address := core.ID(service).Actor()
	if address == nil || address.Service == nil {
		caller.Misusef("%s got %v, which is no stable address; pass what Supervise or Address returned", op, address)
	}
	caller.Host.BeforeWatch()
	return address.Service
}
