package poolmanager

import (
	"fmt"
	"regexp"
)

// MaxPoolSize keeps the row of a pool, which names its VMs, small enough to store.
const MaxPoolSize = 200

// A Config says what a service works with. It must not change once in use.
type Config struct {
	Storage   Storage
	Provider  Provider
	Scheduler Scheduler

	// Accounts gives each account its quota of cores.
	Accounts map[string]int
	// Subscriptions are filled in this order.
	Subscriptions []Subscription
	// DeploymentSize is the most VMs in one deployment. It must be positive.
	DeploymentSize int
	// RogueLimit is the number of rogue VMs above which cancels are refused.
	RogueLimit int

	bug bug
}

// A Subscription is a contract with the provider for up to Limit VMs.
type Subscription struct {
	Name  string
	Limit int
}

var poolName = regexp.MustCompile(`^[a-z][a-z0-9-]{0,62}$`)

// checkCreate reports why a pool can never be created as asked, if so.
func (cfg *Config) checkCreate(r CreatePool) error {
	switch _, known := cfg.Accounts[r.Account]; {
	case !poolName.MatchString(r.Pool):
		return fmt.Errorf("%w: a pool's name has up to 63 lower-case letters, digits and hyphens, and begins with a letter", ErrInvalid)
	case !known:
		return fmt.Errorf("%w: there is no account %q", ErrInvalid, r.Account)
	case r.Cores < 1:
		return fmt.Errorf("%w: a VM needs at least 1 core, not %d", ErrInvalid, r.Cores)
	}
	return cfg.checkSize(r.Account, r.Size, r.Cores)
}

// checkSize reports why a pool can never have a size, if so. One that merely
// does not fit beside the other pools is accepted, and waits for room.
func (cfg *Config) checkSize(account string, size, cores int) error {
	capacity := 0
	for _, s := range cfg.Subscriptions {
		capacity += s.Limit
	}
	switch quota := cfg.Accounts[account]; {
	case size < 0 || size > MaxPoolSize:
		return fmt.Errorf("%w: the size must be from 0 to %d, not %d", ErrInvalid, MaxPoolSize, size)
	case size > quota/cores:
		return fmt.Errorf("%w: account %s has %d cores, too few for %d VMs with %d each", ErrOverQuota, account, quota, size, cores)
	case size > capacity:
		return fmt.Errorf("%w: the subscriptions have room for %d VMs, not %d", ErrOverQuota, capacity, size)
	}
	return nil
}
