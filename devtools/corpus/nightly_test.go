package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// nightlyJob bills at each midnight, and tries again after ten minutes if that fails.
// An invoice comes on each of two days. The bug sets no alarm after a retry.
func nightlyJob(c *machine.Context, bug bool) {
	b := c.Create(&biller{bug: bug})
	for range 2 {
		c.Send(b, invoice{c.Self()})
		machine.Receive[billed](c)
	}
}

const (
	day          = 24 * time.Hour
	billingRetry = 10 * time.Minute
)

type (
	invoice    struct{ from machine.ID }
	billed     struct{}
	billingDue struct{ retry bool }
)

type biller struct {
	pending []invoice
	bug     bool
}

func (*biller) Define(d *machine.Def) {
	d.State("Up", machine.Entry((*biller).schedule), machine.On((*biller).add), machine.On((*biller).run))
}

func (*biller) schedule(c *machine.Context) {
	now := c.Now()
	c.After(now.Truncate(day).Add(day).Sub(now), billingDue{})
}

func (b *biller) add(_ *machine.Context, i invoice) { b.pending = append(b.pending, i) }

func (b *biller) run(c *machine.Context, due billingDue) {
	if c.Fault("the bank is down") {
		c.After(billingRetry, billingDue{retry: true})
		return
	}
	for _, i := range b.pending {
		c.Send(i.from, billed{})
	}
	b.pending = nil
	if !b.bug || !due.retry {
		b.schedule(c)
	}
}
