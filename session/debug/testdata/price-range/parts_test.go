package prices

import "github.com/pswb/pswb/machine"

type till struct{ opened int }

func (t *till) open(*machine.Context) {
	t.opened++
}

type drawer[T any] struct{ items []T }

func (d *drawer[T]) keep(c *machine.Context, item T) {
	d.items = append(d.items, item)
	c.Assert(false, "kept")
}
