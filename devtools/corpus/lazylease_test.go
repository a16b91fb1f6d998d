package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// lazyLease has two clients ask for a lease until they get it; neither gives it back. The
// server has no timer, and looks at the clock. The bug renews a held lease before it looks.
func lazyLease(c *machine.Context, bug bool) {
	server := c.Create(&lazyLessor{bug: bug})
	for _, name := range []string{"alice", "bob"} {
		c.Announce(owed(name + " gets the lease"))
		c.Create(&applicant{server: server, name: name})
	}
}

const (
	lazyTTL     = 5 * time.Second
	applyPeriod = 500 * time.Millisecond
)

type (
	apply      struct{ from machine.ID }
	approved   struct{}
	declined   struct{}
	applyAgain struct{}
)

type lazyLessor struct {
	expiry time.Time
	bug    bool
}

func (*lazyLessor) Define(d *machine.Def) { d.State("Up", machine.On((*lazyLessor).apply)) }

func (l *lazyLessor) apply(c *machine.Context, a apply) {
	now := c.Now()
	if l.bug && !l.expiry.IsZero() {
		l.expiry = now.Add(lazyTTL)
	}
	if now.After(l.expiry) {
		l.expiry = now.Add(lazyTTL)
		c.Send(a.from, approved{})
	} else {
		c.Send(a.from, declined{})
	}
}

type applicant struct {
	server machine.ID
	name   string
}

func (*applicant) Define(d *machine.Def) {
	d.State("Applying", machine.Entry((*applicant).apply), machine.On((*applicant).approved),
		machine.On((*applicant).declined), machine.Goto[applyAgain]("Applying"))
}

func (a *applicant) apply(c *machine.Context) { c.Send(a.server, apply{c.Self()}) }

func (*applicant) declined(c *machine.Context, _ declined) { c.After(applyPeriod, applyAgain{}) }

func (a *applicant) approved(c *machine.Context, _ approved) {
	c.Announce(settled(a.name + " gets the lease"))
	c.Halt()
}
