package corpus

import (
	"fmt"
	"time"

	"github.com/pswb/pswb/machine"
)

// batching flushes records when the batch is full, or a while after its first
// record. The bug takes a timer that it has stopped for one that still runs.
func batching(c *machine.Context, bug bool) {
	b := c.Create(&batcher{bug: bug})
	for i := range 2*batchSize + 1 {
		name := fmt.Sprintf("record %d is flushed", i)
		c.Announce(owed(name))
		c.Send(b, record(name))
	}
}

const (
	batchSize  = 3
	lingerTime = 200 * time.Millisecond
)

type (
	record     string
	lingerOver struct{}
)

type batcher struct {
	batch []record
	timer machine.Timer
	armed bool
	bug   bool
}

func (*batcher) Define(d *machine.Def) {
	d.State("Up", machine.On((*batcher).add), machine.On((*batcher).lingered))
}

func (b *batcher) add(c *machine.Context, r record) {
	b.batch = append(b.batch, r)
	switch {
	case len(b.batch) == batchSize:
		b.timer.Stop()
		if !b.bug {
			b.armed = false
		}
		b.flush(c)
	case !b.armed:
		b.timer, b.armed = c.After(lingerTime, lingerOver{}), true
	}
}

func (b *batcher) lingered(c *machine.Context, _ lingerOver) {
	b.armed = false
	b.flush(c)
}

func (b *batcher) flush(c *machine.Context) {
	for _, r := range b.batch {
		c.Announce(settled(r))
	}
	b.batch = nil
}
