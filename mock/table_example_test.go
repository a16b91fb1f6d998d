package mock_test

import (
	"context"
	"fmt"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
)

// A write that fails may have happened all the same, so it is not safe to
// repeat a whole read, change and write until it succeeds.
func ExampleTable() {
	report, err := explorer.Explore(context.Background(), func(c *machine.Context) {
		visits := &mock.Table[string, int]{Name: "visits", MaxFaults: 1}
		visits.Put(mock.Reliably(c), "home", 0, mock.NoRow)

		for {
			row, err := visits.Get(c, "home")
			if err != nil {
				continue
			}
			if _, err := visits.Put(c, "home", row.Value+1, row.ETag); err == nil {
				break
			}
		}
		count := visits.Rows()[0].Value
		c.Assert(count == 1, "one visit counts as %d", count)
	})
	if err != nil {
		panic(err)
	}
	fmt.Println(report.Violations[0].Message)
	// Output: one visit counts as 2
}
