package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// backup copies chunks one after another, and starts again if that takes more than
// an hour. The bug keeps the count of copied chunks, and so waits for the wrong one.
func backup(c *machine.Context, bug bool) {
	c.Announce(owed("the backup ends"))
	c.Create(&copier{archive: c.Create(&archive{}), bug: bug})
}

const backupChunks = 60

type (
	chunk struct {
		from       machine.ID
		attempt, n int
	}
	chunkStored    struct{ attempt, n int }
	backupDeadline struct{}
)

type archive struct{}

func (*archive) Define(d *machine.Def) { d.State("Up", machine.On((*archive).store)) }

func (*archive) store(c *machine.Context, k chunk) { c.Send(k.from, chunkStored{k.attempt, k.n}) }

type copier struct {
	archive         machine.ID
	attempt, copied int
	bug             bool
}

func (*copier) Define(d *machine.Def) {
	d.State("Copying", machine.Entry((*copier).begin), machine.On((*copier).stored), machine.Goto[backupDeadline]("Copying"))
}

func (k *copier) begin(c *machine.Context) {
	k.attempt++
	if !k.bug {
		k.copied = 0
	}
	c.After(time.Hour, backupDeadline{})
	c.Send(k.archive, chunk{c.Self(), k.attempt, 0})
}

func (k *copier) stored(c *machine.Context, s chunkStored) {
	if s.attempt != k.attempt || s.n != k.copied {
		return
	}
	k.copied++
	if k.copied < backupChunks {
		c.Send(k.archive, chunk{c.Self(), k.attempt, k.copied})
		return
	}
	c.Announce(settled("the backup ends"))
	c.Halt()
}
