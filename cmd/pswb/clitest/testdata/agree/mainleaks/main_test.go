package mainleaks

import (
	"os"
	"testing"

	"example.com/user/leaks"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

var ran = map[string]bool{}

// TestMain looks for leaks, and counts on both tests.
func TestMain(m *testing.M) {
	if m.Run() != 0 || leaks.Found() || len(ran) != 2 {
		os.Exit(1)
	}
}

func TestPassInTestMain(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { ran[t.Name()] = c.Bool() })
}

func TestPassInTestMainToo(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) { ran[t.Name()] = c.Bool() })
}
