package vetfails

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

func TestVet(t *testing.T) {
	t.Logf("%d", "text")
	explorer.Run(t, func(c *machine.Context) { c.Bool() })
}
