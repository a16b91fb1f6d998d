package poolmanager

import (
	"maps"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
)

const quotaRowName = "subscriptions"

// The QuotaManager spreads VMs over the subscriptions, within their limits. It
// keeps the number of rogue VMs in a counter that the pools read.
type QuotaManager struct {
	keeper[QuotaRow]
	cfg   *Config `pswb:"-"`
	rogue *shared.Counter

	answer  granted
	replyTo machine.ID
}

// Define implements machine.Machine.
func (*QuotaManager) Define(d *machine.Def) {
	d.State("Idle",
		machine.On((*QuotaManager).book))
	d.State("Saving",
		machine.Entry((*QuotaManager).save),
		machine.On((*QuotaManager).saved),
		machine.Defer[claim]())
	d.Always(keeperRules()...)
}

func (q *QuotaManager) book(c *machine.Context, cl claim) {
	q.answer, q.replyTo = granted{q.findRoom(cl)}, cl.ReplyTo
	holding := Holding{VMs: maps.Clone(cl.Keep.VMs), Rogue: cl.Keep.Rogue}
	for _, room := range q.answer.Room {
		holding.VMs[room.Subscription] += room.VMs
	}
	before := q.row.rogue()
	q.row.Pools = replaced(q.row.Pools, cl.Pool, holding, sum(holding.VMs) > 0)
	if now := q.row.rogue(); now != before {
		q.rogue.Store(c, now)
	}
	c.Goto("Saving")
}

// findRoom returns room for the VMs that a claim wants, or nil if they do not all fit.
func (q *QuotaManager) findRoom(cl claim) []room {
	var found []room
	missing := cl.More
	for _, s := range q.cfg.Subscriptions {
		free := s.Limit - cl.Keep.VMs[s.Name]
		for pool, holding := range q.row.Pools {
			if pool != cl.Pool {
				free -= holding.VMs[s.Name]
			}
		}
		if n := min(missing, free); n > 0 {
			found = append(found, room{s.Name, n})
			missing -= n
		}
	}
	if missing > 0 {
		return nil
	}
	return found
}

func (q *QuotaManager) saved(c *machine.Context, e rowSaved) {
	q.etag = e.ETag
	c.Send(q.replyTo, q.answer)
	c.Goto("Idle")
}

func (r QuotaRow) rogue() int64 {
	total := 0
	for _, holding := range r.Pools {
		total += holding.Rogue
	}
	return int64(total)
}
