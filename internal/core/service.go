package core

import (
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/violation"
)

// A Policy holds the options of Supervise.
type Policy struct {
	Name string

	// For the explorer.
	Times        int
	At           []point.Point // empty for anywhere
	After, Until *point.Point
	Kind         point.Kind

	// For production.
	FirstDelay, LongestDelay time.Duration
	MaxRestarts              int
}

// A Service is a supervised root and all that descends from it. Its stable
// address is an Actor, the parent of each root in turn.
type Service struct {
	Policy
	// NewRoot calls the user's function, which is Func.
	NewRoot func(Reporter) Spec
	Func    any
	// Restarted and Stopped return the events that tell of those.
	Restarted func(address *Actor, count int) any
	Stopped   func(address *Actor) any

	Address *Actor
	// TypeName is the name that Address has without Policy.Name. It comes from the type of the first root.
	TypeName string

	mu       sync.Mutex // taken before a host's lock on an actor, and never with Tree.mu
	state    serviceState
	root     *Actor
	value    any // of that root, which the next must not share
	held     []Envelope
	restarts int
	stopTold bool // that the latest root has gone

	restartWatchers, stopWatchers watchers
}

type serviceState uint8

const (
	up         serviceState = iota
	restarting              // waits for the old machines to go
	closing                 // likewise, but for good
	ended
)

// Supervise starts s as a child of a.
func (a *Actor) Supervise(s *Service) *Actor {
	suspension := a.Suspend() // as on every restart, the root function has no Context to use
	root := s.NewRoot(a.Host)
	suspension.Resume()
	s.TypeName = root.Type.Name + "Service"
	name := s.TypeName
	if s.Name != "" {
		name = s.Name + "Service"
	}
	a.Host.BeforeCreate(name)
	s.Address = a.Host.Spawn(Spec{Name: name, Service: s})
	a.attach(s.Address)
	s.install(root).launch()
	s.Address.Host.Launch()
	return s.Address
}

// install makes a new root, and gives it the events that have waited for it. The caller launches it.
func (s *Service) install(spec Spec) *Actor {
	spec.Name = s.Name
	root := s.Address.Host.Spawn(spec)
	s.Address.attach(root)
	s.mu.Lock()
	if s.state == restarting && !root.Killed() {
		s.state = up
	}
	s.root, s.value, s.stopTold = root, spec.Value, false
	var refused []Envelope
	for _, env := range s.held {
		if root.Host.Post(env, nil) != "" {
			refused = append(refused, env)
		}
	}
	s.held = nil
	s.mu.Unlock()
	for _, env := range refused {
		root.Drop(env, Lost)
	}
	return root
}

// Restarts returns how many there have been.
func (s *Service) Restarts() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.restarts
}

func (s *Service) is(state serviceState) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state == state
}

// Up reports whether the service has a root, and is neither failing over nor shutting down.
func (s *Service) Up() bool { return s.is(up) }

// Restarting reports whether the service is between a failover and its new root.
func (s *Service) Restarting() bool { return s.is(restarting) }

// Ended reports whether the service is gone for good.
func (s *Service) Ended() bool { return s.is(ended) }

// Held returns the events that wait for a new root.
func (s *Service) Held() []Envelope {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.held)
}

// HeldCount returns the length of Held, and copies nothing.
func (s *Service) HeldCount() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.held)
}

// Contains reports whether a belongs to the service.
func (s *Service) Contains(a *Actor) bool {
	for in := a.within; in != nil; in = in.Address.within {
		if in == s {
			return true
		}
	}
	return false
}

func (s *Service) forward(env Envelope, from *Actor) DropReason {
	s.mu.Lock()
	defer s.mu.Unlock()
	limit := s.Address.tree.InboxLimit
	switch {
	case s.state == up:
		return s.root.Host.Post(env, from)
	case s.state != restarting:
		return ToHalted
	case limit > 0 && len(s.held) >= limit:
		return Full
	}
	s.held = append(s.held, env)
	return ""
}

// Failover stops the service, by a crash or by Terminate, and has it restart
// once its machines are gone. A service that is closing does not restart.
func (s *Service) Failover(crash bool) {
	s.mu.Lock()
	if s.state == up {
		s.state = restarting
	}
	s.mu.Unlock()
	if crash {
		s.Address.KillDescendants()
	} else {
		s.Address.Drain()
	}
	s.Address.Host.Wake()
}

// Close has the service end, in place of restarting, once its machines are gone.
func (s *Service) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state != ended {
		s.state = closing
	}
}

// end marks the service as gone, and returns the events that it still held.
func (s *Service) end() []Envelope {
	s.mu.Lock()
	defer s.mu.Unlock()
	held := s.held
	s.state, s.held = ended, nil
	return held
}

// childHalted ends the service if its root has halted by itself.
func (s *Service) childHalted(child *Actor) {
	owesStop := s.owesStop()
	s.mu.Lock()
	over := s.state == up && s.root == child && !child.Killed()
	if over {
		s.state = ended
	}
	s.mu.Unlock()
	switch {
	case over && owesStop:
		s.Address.Host.Wake() // It tells of the stop in a turn of its own, so that others can come before.
	case over:
		s.Address.Finish()
	}
}

func (s *Service) ready() bool {
	return s.is(ended) || (s.is(restarting) || s.is(closing)) && s.Address.Childless()
}

func (s *Service) turn() {
	a := s.Address
	if s.owesStop() {
		if a.begin(Stopping, nil, Envelope{}) {
			s.tellStop()
		}
		return
	}
	if !s.Restarting() {
		if a.begin(Halting, nil, Envelope{}) {
			a.Finish()
		}
		return
	}
	if !a.begin(Restarting, nil, Envelope{}) {
		return
	}
	spec := s.NewRoot(a.Host)
	if v := reflect.ValueOf(spec.Value); v.Kind() == reflect.Pointer && v.Type().Elem().Size() > 0 && spec.Value == s.value {
		a.Host.Fail(violation.MisuseAt([]callers.Site{callers.OfFunc(s.Func)}, "the root function of %v returned the same %s again, so its memory would "+
			"survive the failover; return a new one on each call", a, spec.Type.Name))
	}
	a.tree.mu.Lock()
	a.draining = a.Terminating()
	a.tree.mu.Unlock()
	s.mu.Lock()
	s.restarts++
	notice := s.Restarted(a, s.restarts)
	s.mu.Unlock()

	// Monitors and watchers hear of the new root before it can do anything.
	a.Host.Announce(notice)
	root := s.install(spec)
	root.Host.Wake() // Under the explorer this keeps it ahead of the watchers among the ready machines.
	s.notify(&s.restartWatchers, notice)
	root.launch()
}
