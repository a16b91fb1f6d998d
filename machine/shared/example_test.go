package shared_test

import (
	"context"
	"fmt"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
)

// A Buyer takes a seat if there is one. Another can come between its two operations.
type Buyer struct{ Seats *shared.Counter }

func (*Buyer) Define(d *machine.Def) { d.State("Buying", machine.Entry((*Buyer).buy)) }

func (b *Buyer) buy(c *machine.Context) {
	if b.Seats.Load(c) > 0 {
		c.Assert(b.Seats.Add(c, -1) >= 0, "the last seat was sold twice")
	}
}

func ExampleCounter() {
	report, _ := explorer.Explore(context.Background(), func(c *machine.Context) {
		var seats shared.Counter
		seats.Store(c, 1)
		c.Create(&Buyer{&seats})
		c.Create(&Buyer{&seats})
	})
	fmt.Println(report.Violations[0].Message)
	// Output: the last seat was sold twice
}
