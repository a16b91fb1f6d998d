package explorer_test

import (
	"context"
	"fmt"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

// A Voter sends its vote as it starts.
type Voter struct {
	Vote string
	To   machine.ID
}

func (*Voter) Define(d *machine.Def) {
	d.State("Voting", machine.Entry(func(v *Voter, c *machine.Context) { c.Send(v.To, v.Vote) }))
}

func ExampleExplore() {
	body := func(c *machine.Context) {
		c.Create(&Voter{"yes", c.Self()})
		c.Create(&Voter{"no", c.Self()})
		c.Assert(machine.Receive[string](c) == "yes", "the later voter came first")
	}
	report, err := explorer.Explore(context.Background(), body, explorer.Iterations(100))
	if err != nil {
		panic(err)
	}
	v := report.Violations[0]
	fmt.Printf("%s after %d steps: %s\n", v.Kind, v.Steps, v.Message)

	again, _ := explorer.Replay(body, v.Trace)
	fmt.Println("replayed:", again.Message)
	// Output:
	// assertion after 6 steps: the later voter came first
	// replayed: the later voter came first
}
