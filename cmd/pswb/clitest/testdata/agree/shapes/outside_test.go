package shapes_test

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

func TestFailTwiceNamed(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { c.Assert(c.Bool(), "tails") })
}

func TestPassTwiceNamed(t *testing.T) { explorer.Run(t, func(c *machine.Context) { c.Bool() }) }
