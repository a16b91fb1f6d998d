package mainchecks

import (
	"os"
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

var seen bool

func TestMain(m *testing.M) {
	if m.Run() != 0 || seen {
		os.Exit(1)
	}
}

func TestFailInTestMain(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { seen = c.Bool() || seen })
}
