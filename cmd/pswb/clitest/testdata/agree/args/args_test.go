package args

import (
	"flag"
	"os"
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

var (
	limit = flag.Int("limit", 0, "a number that must not be chosen")
	label = flag.String("label", "", "any text")
)

func TestLimit(t *testing.T) {
	if *limit == 0 {
		t.Skip("needs -limit")
	}
	explorer.Run(t, func(c *machine.Context) { c.Assert(c.Intn(5) != *limit, "chose %d %s", *limit, *label) })
}

func TestSign(t *testing.T) {
	if _, err := os.Stat("args.go"); err != nil || flag.NArg() > 0 {
		t.Fatal(err, flag.Args())
	}
	t.Run("leader->follower (3)", func(t *testing.T) {
		explorer.Run(t, func(c *machine.Context) { Sign(c.Intn(3)) })
	})
}

// Only a search that is longer than that of go test comes to the failure.
func TestRareOnParent(t *testing.T) {
	t.Run("case", func(sub *testing.T) {
		explorer.Run(sub, func(c *machine.Context) {
			if c.Intn(500) == 321 {
				t.Error("a rare wrong answer")
			}
		}, explorer.Iterations(1))
	})
}
