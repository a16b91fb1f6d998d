package shop

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

func sale(limit int, opts ...failover.Option) func(*machine.Context) {
	return func(c *machine.Context) {
		card := c.Create(&Card{Limit: limit})
		failover.Supervise(c, func() machine.Machine { return &Till{Card: card} }, opts...)
	}
}

func TestBuggy(t *testing.T)     { explorer.Run(t, sale(1)) }
func TestWanted(t *testing.T)    { explorer.Run(t, sale(1), explorer.WantViolation("charged twice")) }
func TestSound(t *testing.T)     { explorer.Run(t, sale(2), explorer.Iterations(77), explorer.Seed(5)) }
func TestTypo(t *testing.T)      { explorer.Run(t, sale(2, failover.At("point:befor"))) }
func TestBadOption(t *testing.T) { explorer.Run(t, sale(2), explorer.Iterations(0)) }

func TestCoin(t *testing.T) { explorer.Run(t, func(c *machine.Context) { c.Bool() }) }

func TestGoals(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		side := c.Intn(2)
		c.Sometimes(side == 0, "heads")
		c.Sometimes(side == 2, "the edge")
	})
}

func TestRare(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		n := 0
		for range 9 {
			n = 2*n + c.Intn(2)
		}
		c.Assert(n != 300, "the first rare case")
		c.Assert(n != 77, "the second rare case")
	})
}

func TestWaits(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { machine.Receive[Charge](c) })
}

func TestRude(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		c.Logf("\x1b]0;title\a")
		c.Assert(false, "<b>&\x1b[2J\u009b\x00")
	})
}

type first struct{}

func (first) Start(strategy.Iteration) {}
func (first) Next(*strategy.Step) int  { return 0 }
func (first) Choose(int) int           { return 0 }

func init() { strategy.Register("first", func(int) strategy.Strategy { return first{} }) }
