package mock_test

import (
	"context"
	"fmt"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
)

type Payment struct{ Amount int }

// A Till trusts that each payment reaches it once.
type Till struct{ Due int }

func (*Till) Define(d *machine.Def) { d.State("Open", machine.On((*Till).take)) }

func (t *Till) take(c *machine.Context, p Payment) {
	t.Due -= p.Amount
	c.Assert(t.Due >= 0, "paid %d too much", -t.Due)
}

func ExampleNetwork() {
	report, err := explorer.Explore(context.Background(), func(c *machine.Context) {
		net := mock.NewNetwork(c, mock.Limits{Lose: 1, Duplicate: 1})
		net.Send(c, c.Create(&Till{Due: 5}), Payment{Amount: 5})
	})
	if err != nil {
		panic(err)
	}
	for _, v := range report.Violations {
		fmt.Println(v.Message)
	}
	// Output: paid 5 too much
}
