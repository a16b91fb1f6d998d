package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// backoff has a client dial a database that takes some seconds to come up, with
// a pause that doubles up to a limit. The bug stops dialling at that limit.
func backoff(c *machine.Context, bug bool) {
	c.Create(&dialer{database: c.Create(&database{}), owner: c.Self(), pause: firstPause, bug: bug})
	machine.Receive[connected](c)
}

const (
	startUpTime  = 5 * time.Second
	firstPause   = 100 * time.Millisecond
	longestPause = time.Second
)

type (
	dial      struct{ from machine.ID }
	refused   struct{}
	connected struct{}
	warmedUp  struct{}
	redial    struct{}
)

type database struct{ ready bool }

func (*database) Define(d *machine.Def) {
	d.State("Up", machine.Entry((*database).start), machine.On((*database).warm), machine.On((*database).dial))
}

func (*database) start(c *machine.Context) { c.After(startUpTime, warmedUp{}) }

func (db *database) warm(*machine.Context, warmedUp) { db.ready = true }

func (db *database) dial(c *machine.Context, d dial) {
	if !db.ready || c.Fault("connection reset") {
		c.Send(d.from, refused{})
		return
	}
	c.Send(d.from, connected{})
}

type dialer struct {
	database, owner machine.ID
	pause           time.Duration
	bug             bool
}

func (*dialer) Define(d *machine.Def) {
	d.State("Dialling", machine.Entry((*dialer).dial), machine.Goto[refused]("Pausing"), machine.On((*dialer).connected))
	d.State("Pausing", machine.Entry((*dialer).wait), machine.Goto[redial]("Dialling"))
}

func (d *dialer) dial(c *machine.Context) { c.Send(d.database, dial{c.Self()}) }

func (d *dialer) wait(c *machine.Context) {
	if d.bug && d.pause == longestPause {
		return
	}
	c.After(d.pause, redial{})
	d.pause = min(2*d.pause, longestPause)
}

func (d *dialer) connected(c *machine.Context, e connected) {
	c.Send(d.owner, e)
	c.Halt()
}
