// Package shop is what the workbench's tests explore where the bank will not
// do: it has an event that never comes, a type that is never created, a fault,
// and text that would act on a terminal.
package shop

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

type (
	Order  struct{}
	Refund struct{}
)

type Till struct{ sold int }

func (*Till) Define(d *machine.Def) {
	d.State("Open", machine.On((*Till).order), machine.On((*Till).refund))
}

func (t *Till) order(c *machine.Context, _ Order) {
	if !c.Fault("card declined") {
		t.sold++
	}
}

func (t *Till) refund(*machine.Context, Refund) { t.sold-- }

type Auditor struct{}

func (*Auditor) Define(d *machine.Def) { d.State("Idle") }

func TestSales(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { c.Send(c.Create(&Till{}), Order{}) })
}

func TestRefunds(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { c.Send(c.Create(&Till{}), Refund{}) })
}

func TestTwoBugs(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		c.Assert(c.Bool(), "the 帳簿 says \x1b]0;hijacked\a")
		c.Assert(c.Bool(), "the drawer is short")
	})
}
