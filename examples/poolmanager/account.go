package poolmanager

import (
	"maps"

	"github.com/pswb/pswb/machine"
)

// A claim goes from a Pool through its Account to the QuotaManager, which
// answers. It states all that the pool needs, not a difference, so it may be
// repeated. With More it reserves quota; without, it commits or releases it.
type claim struct {
	Pool    string
	Cores   int     // of each VM
	Keep    Holding // room that the pool has been granted, and still needs
	More    int     // VMs that it wants room for, all or none
	ReplyTo machine.ID
}

// granted answers a claim. Room is empty if there is none for More.
type granted struct{ Room []room }

type room struct {
	Subscription string
	VMs          int
}

// An Account keeps the pools of one user within a quota of cores.
type Account struct {
	keeper[AccountRow]
	limit int
	quota machine.ID
	claim claim
}

// Define implements machine.Machine.
func (*Account) Define(d *machine.Def) {
	d.State("Idle",
		machine.On((*Account).book))
	d.State("Saving",
		machine.Entry((*Account).save),
		machine.On((*Account).saved),
		machine.Defer[claim]())
	d.Always(keeperRules()...)
}

func (a *Account) book(c *machine.Context, cl claim) {
	keep := (sum(cl.Keep.VMs) - cl.Keep.Rogue) * cl.Cores
	free := a.limit - (sum(a.row.Cores) - a.row.Cores[cl.Pool]) - keep
	if cl.More > 0 && cl.More*cl.Cores > free {
		c.Logf("account %s: pool %s wants %d more cores, and %d are free", a.name, cl.Pool, cl.More*cl.Cores, free)
		cl.More = 0
	}
	cores := keep + cl.More*cl.Cores
	a.row.Cores = replaced(a.row.Cores, cl.Pool, cores, cores > 0)
	a.claim = cl
	c.Goto("Saving")
}

func (a *Account) saved(c *machine.Context, e rowSaved) {
	a.etag = e.ETag
	c.Send(a.quota, a.claim)
	c.Goto("Idle")
}

func sum(counts map[string]int) int {
	total := 0
	for _, n := range counts {
		total += n
	}
	return total
}

// replaced returns a copy of m with key set to value, or, unless present, without key.
func replaced[V any](m map[string]V, key string, value V, present bool) map[string]V {
	next := make(map[string]V, len(m)+1)
	maps.Copy(next, m)
	if present {
		next[key] = value
	} else {
		delete(next, key)
	}
	return next
}
