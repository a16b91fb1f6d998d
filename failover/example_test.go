package failover_test

import (
	"context"
	"fmt"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

// A Disk survives failovers, because the test body makes it.
type Disk struct {
	Paid   int
	Closed bool
}

// A Biller pays a bill, and only then notes that it has.
type Biller struct{ Disk *Disk }

func (*Biller) Define(d *machine.Def) { d.State("Billing", machine.Entry((*Biller).bill)) }

func (b *Biller) bill(c *machine.Context) {
	if !b.Disk.Closed {
		b.Disk.Paid++
		c.Assert(b.Disk.Paid == 1, "paid %d times", b.Disk.Paid)
		failover.Point(c, "paid")
		b.Disk.Closed = true
	}
}

func ExampleSupervise() {
	// Terminate lets the running handler finish, so only a crash shows the bug.
	for _, kind := range []failover.Option{failover.TerminateOnly(), failover.CrashOnly()} {
		report, _ := explorer.Explore(context.Background(), func(c *machine.Context) {
			disk := &Disk{}
			failover.Supervise(c, func() machine.Machine { return &Biller{disk} }, failover.At("point:paid"), kind)
		})
		fmt.Println(len(report.Violations))
	}
	// Output:
	// 0
	// 1
}
