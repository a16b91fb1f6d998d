package poolmanager

import (
	"errors"
	"slices"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
)

// A PoolServer is the root of the service. It loads what is stored, starts the
// other machines, and passes each [Request] and [Unhealthy] on to its pool.
type PoolServer struct {
	Config *Config

	caller
	quota    machine.ID
	accounts map[string]machine.ID
	pools    map[string]machine.ID
	rogue    *shared.Counter
}

// loaded is all that is stored.
type loaded struct {
	Pools       []Stored[PoolRow]
	Deployments []Stored[DeploymentRow]
	VMs         []Stored[VMRow]
	Accounts    []Stored[AccountRow]
	Quota       Stored[QuotaRow]
}

// A Pool whose row has gone says so, but halts only when it is dismissed: until
// then the server may still have passed it requests.
type (
	poolGone  struct{ Pool string }
	dismissed struct{}
)

// Define implements machine.Machine.
func (*PoolServer) Define(d *machine.Def) {
	d.State("Loading",
		machine.Entry((*PoolServer).load),
		machine.On((*PoolServer).start),
		machine.Defer[Request](),
		machine.Defer[Unhealthy]())
	d.State("Serving",
		machine.On((*PoolServer).create),
		machine.On((*PoolServer).route),
		machine.On((*PoolServer).report),
		machine.On((*PoolServer).dismiss))
	d.Always(callRules()...)
}

func (s *PoolServer) load(c *machine.Context) {
	storage := s.Config.Storage
	s.call(c, func(t *machine.Task) any {
		var l loaded
		var errs [5]error
		l.Pools, errs[0] = storage.Pools.List(t)
		l.Deployments, errs[1] = storage.Deployments.List(t)
		l.VMs, errs[2] = storage.VMs.List(t)
		l.Accounts, errs[3] = storage.Accounts.List(t)
		l.Quota, errs[4] = storage.Quota.Get(t, quotaRowName)
		return outcome(l, errors.Join(errs[:]...))
	})
}

func (s *PoolServer) start(c *machine.Context, l loaded) {
	cfg := s.Config
	s.accounts, s.pools, s.rogue = map[string]machine.ID{}, map[string]machine.ID{}, new(shared.Counter)
	s.rogue.Store(c, l.Quota.Row.rogue())
	s.quota = c.Create(&QuotaManager{keeper: keep(cfg.Storage.Quota, l.Quota), cfg: cfg, rogue: s.rogue})
	if cfg.bug == accountsNotReloaded {
		l.Accounts = nil
	}
	for _, account := range l.Accounts {
		s.startAccount(c, account)
	}
	for _, stored := range l.Pools {
		if cfg.bug == deleteNotResumed && stored.Row.State == Deleting {
			continue
		}
		c.Logf("resuming pool %s: %s, with %d of %d VMs", stored.Name, stored.Row.State, stored.Row.size(), stored.Row.Target)
		pool := s.newPool(c, stored)
		pool.found = slices.DeleteFunc(slices.Clone(l.Deployments), func(d Stored[DeploymentRow]) bool { return d.Row.Pool != stored.Name })
		for _, vm := range l.VMs {
			if vm.Row.Pool == stored.Name && vm.Row.Health == Bad && cfg.bug != healthNotReloaded {
				pool.unhealthy = append(pool.unhealthy, vm.Name)
			}
		}
		s.pools[stored.Name] = c.Create(pool)
	}
	c.Goto("Serving")
}

func (s *PoolServer) startAccount(c *machine.Context, stored Stored[AccountRow]) {
	cfg := s.Config
	s.accounts[stored.Name] = c.Create(&Account{keeper: keep(cfg.Storage.Accounts, stored), limit: cfg.Accounts[stored.Name], quota: s.quota})
}

func (s *PoolServer) newPool(c *machine.Context, stored Stored[PoolRow]) *Pool {
	account := stored.Row.Account
	if _, ok := s.accounts[account]; !ok {
		s.startAccount(c, Stored[AccountRow]{Name: account})
	}
	return &Pool{keeper: keep(s.Config.Storage.Pools, stored), cfg: s.Config, server: c.Self(), account: s.accounts[account], rogue: s.rogue}
}

func (s *PoolServer) create(c *machine.Context, r CreatePool) {
	if pool, ok := s.pools[r.Pool]; ok {
		c.Send(pool, r)
		return
	}
	if err := s.Config.checkCreate(r); err != nil {
		refuse(c, r, err)
		return
	}
	pool := s.newPool(c, Stored[PoolRow]{Name: r.Pool, Row: PoolRow{Account: r.Account, Cores: r.Cores, State: Resizing, Target: r.Size}})
	c.Logf("pool %s: creating, with %d VMs", r.Pool, r.Size)
	pool.unanswered = r
	s.pools[r.Pool] = c.Create(pool)
}

func (s *PoolServer) route(c *machine.Context, r Request) {
	if pool, ok := s.pools[r.pool()]; ok {
		c.Send(pool, r)
	} else {
		refuse(c, r, ErrNoPool)
	}
}

func (s *PoolServer) report(c *machine.Context, u Unhealthy) {
	if pool, ok := s.pools[u.Pool]; ok {
		c.Send(pool, u)
	}
}

func (s *PoolServer) dismiss(c *machine.Context, e poolGone) {
	c.Send(s.pools[e.Pool], dismissed{})
	delete(s.pools, e.Pool)
}
