package coverage_test

import (
	"context"
	"fmt"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

type (
	Lamp  struct{}
	Flip  struct{}
	Smash struct{}
)

func (*Lamp) Define(d *machine.Def) {
	d.State("Off", machine.Goto[Flip]("On"))
	d.State("On", machine.Goto[Flip]("Off"), machine.Goto[Smash]("Broken"))
	d.State("Broken")
}

func ExampleSet() {
	var both coverage.Set
	for _, second := range []any{Flip{}, Smash{}} {
		report, _ := explorer.Explore(context.Background(), func(c *machine.Context) {
			lamp := c.Create(&Lamp{})
			c.Send(lamp, Flip{})
			c.Send(lamp, second)
		})
		both.Add(report.Coverage...)
		sum := coverage.Summarize(both.Rows())
		fmt.Printf("states %+v, events %+v\n", sum.States, sum.Events)
	}
	// Output:
	// states {Hit:2 Total:3}, events {Hit:2 Total:3}
	// states {Hit:3 Total:3}, events {Hit:3 Total:3}
}
