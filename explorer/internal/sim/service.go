package sim

import (
	"cmp"
	"slices"

	"github.com/pswb/pswb/failover/aim"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/job"
)

// A Service is the explorer's side of a supervised service.
type Service struct {
	*core.Service
	// Scope says where the test allows failovers. The same one serves the nth service of every iteration.
	Scope *aim.Scope
	// Chance describes the moment that a source is being asked about. Before a source
	// kills the service between two steps, it may set this from Scope.BeforeStep.
	Chance aim.Chance
	// Running is true from the start of a root until its failover.
	Running   bool
	Failovers int

	heldDown bool
}

// HoldDown keeps the service from restarting, or lets it again. A replay needs no such
// thing, since its schedule simply has the restart later.
func (s *Service) HoldDown(held bool) {
	s.heldDown = held
	s.Address.Host.Wake()
}

// staysDown can be called on nil.
func (s *Service) staysDown() bool { return s != nil && s.heldDown && s.RestartIsNext() }

// MayFail reports whether the service can be killed now, whatever its points and its count.
func (s *Service) MayFail(w *World) bool {
	return !w.Done && s.Running && s.Scope.InRegion(w.Step+1) && s.Up()
}

// NamesStep reports whether the options of some service name the given step.
func (w *World) NamesStep(step int) bool { return slices.Contains(w.failovers.steps, step) }

// supervise takes note of the new service whose stable address m is.
func (f *failovers) supervise(m *Machine) {
	w := f.world
	policy, ordinal := policyOf(m.Service, &w.Settings), len(w.Services)
	if ordinal == len(f.scopes) {
		f.scopes = append(f.scopes, nil)
	}
	i := slices.IndexFunc(f.scopes[ordinal], func(s *aim.Scope) bool { return s.Equal(policy) })
	if i < 0 {
		i = len(f.scopes[ordinal])
		f.scopes[ordinal] = append(f.scopes[ordinal], aim.NewScope(&f.points, ordinal, policy))
	}
	s := &Service{Service: m.Service, Scope: f.scopes[ordinal][i]}
	s.Scope.Start()
	if w.footprints != nil {
		w.footprints.supervises(s)
	}
	m.Supervised, w.Services, f.asking = s, append(w.Services, s), true
	if slices.ContainsFunc(policy.At, func(p point.Point) bool { return p.Name != point.Any && p.Step == 0 }) {
		f.naming = append(f.naming, s)
	}
	for _, p := range s.Scope.Named() {
		if p.Step > 0 && !slices.Contains(f.steps, p.Step) {
			f.steps = append(f.steps, p.Step)
		} else if p.Step == 0 {
			f.qualified.name(p.Name)
		}
	}
	f.started(m.Supervised)
}

// started is called whenever a service has a new root.
func (f *failovers) started(s *Service) {
	s.Running = true
	if tell := f.world.plan.Started; tell != nil {
		tell(s)
	}
}

// policyOf returns a service's options, with those of the settings in their place.
func policyOf(s *core.Service, settings *job.Settings) aim.Policy {
	p := aim.Policy{Times: s.Times, At: s.At, After: s.After, Until: s.Until, Kind: cmp.Or(settings.FailoverKind, s.Kind)}
	switch asked := settings.Failover; {
	case slices.Equal(asked, []string{point.Off}):
		p.Times, p.At = 0, nil
		return p
	case len(asked) > 0:
		p.At, _ = point.ParseAll(asked) // The settings have been checked.
		p.Times = max(p.Times, 1)
	}
	p.Times = cmp.Or(settings.FailoverTimes, p.Times)
	return p
}
