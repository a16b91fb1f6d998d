package steady

import (
	"dep"

	"github.com/pswb/pswb/machine"
)

func retry(c *machine.Context, b *dep.BackOff) {
	b.RandomizationFactor = 0
	c.After(b.Next(), 1)
}
