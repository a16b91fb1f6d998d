package corpus

import (
	"time"

	"github.com/pswb/pswb/machine"
)

// debounce reloads a configuration once its edits have stopped for a while.
// The bug forgets an edit that comes during a reload.
func debounce(c *machine.Context, bug bool) {
	const edits = 3
	r := c.Create(&reloader{owner: c.Self(), bug: bug})
	for version := 1; version <= edits; version++ {
		c.After(time.Second, editDue{})
		machine.Receive[editDue](c)
		c.Send(r, edited(version))
	}
	machine.Receive(c, func(v reloaded) bool { return v == edits })
}

const quietTime = 500 * time.Millisecond

type (
	editDue   struct{}
	edited    int
	reloaded  int
	wentQuiet struct{}
)

type reloader struct {
	owner  machine.ID
	latest edited
	timer  machine.Timer
	bug    bool
}

func (*reloader) Define(d *machine.Def) {
	d.State("Watching", machine.On((*reloader).edited), machine.Goto[wentQuiet]("Reloading"))
	d.State("Reloading", machine.Entry((*reloader).reload), machine.On((*reloader).note), machine.On((*reloader).reloaded))
}

func (r *reloader) edited(c *machine.Context, e edited) {
	r.latest = e
	r.timer.Stop()
	r.timer = c.After(quietTime, wentQuiet{})
}

func (r *reloader) reload(c *machine.Context) {
	version := r.latest
	c.Go(func(*machine.Task) any { return reloaded(version) })
}

func (r *reloader) note(_ *machine.Context, e edited) { r.latest = e }

func (r *reloader) reloaded(c *machine.Context, version reloaded) {
	c.Send(r.owner, version)
	if edited(version) != r.latest && !r.bug {
		r.timer = c.After(quietTime, wentQuiet{})
	}
	c.Goto("Watching")
}
