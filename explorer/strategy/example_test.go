package strategy_test

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/machine"
)

// newest runs the youngest ready task.
type newest struct{ rand *rand.Rand }

func (s *newest) Start(it strategy.Iteration) { s.rand = it.Rand }

func (s *newest) Next(step *strategy.Step) int {
	best := 0
	for i, task := range step.Ready {
		if task.ID > step.Ready[best].ID {
			best = i
		}
	}
	return best
}

func (s *newest) Choose(n int) int { return s.rand.IntN(n) }

func init() {
	strategy.Register("newest", func(int) strategy.Strategy { return &newest{} })
}

// A strategy of your own is registered once, and then named like any other.
func ExampleRegister() {
	report, err := explorer.Explore(context.Background(), func(c *machine.Context) {
		c.Go(func(*machine.Task) any { return "older" })
		c.Go(func(*machine.Task) any { return "younger" })
		first := machine.Receive[string](c)
		c.Assert(first == "older", "the %s task came first", first)
	}, explorer.Strategy("newest"))
	if err != nil {
		panic(err)
	}
	v := report.Violations[0]
	fmt.Printf("%s, in iteration %d of %s\n", v.Message, v.Iteration, v.Strategy)
	// Output: the younger task came first, in iteration 1 of newest
}
