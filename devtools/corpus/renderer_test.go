package corpus

import (
	"fmt"
	"time"

	"github.com/pswb/pswb/machine"
)

// rendering has several viewers share a renderer that takes a while for each page, and keeps only the
// latest request of each. They time out and ask again. The bug goes idle although requests are waiting.
func rendering(c *machine.Context, bug bool) {
	const viewers = 4
	server := c.Create(&renderer{bug: bug})
	for i := range viewers {
		name := fmt.Sprintf("viewer %d gets its page", i)
		c.Announce(owed(name))
		c.Create(&viewer{server: server, name: name})
	}
}

const (
	renderTime    = 200 * time.Millisecond
	renderTimeout = 2 * time.Second
)

type (
	render struct {
		from    machine.ID
		attempt int
	}
	page           struct{ attempt int }
	renderEnded    struct{}
	renderTimedOut struct{}
)

type renderer struct {
	queue []render // The first is being rendered.
	bug   bool
}

func (*renderer) Define(d *machine.Def) {
	d.State("Up", machine.On((*renderer).enqueue), machine.On((*renderer).ended))
}

func (r *renderer) enqueue(c *machine.Context, request render) {
	for i := 1; i < len(r.queue); i++ {
		if r.queue[i].from == request.from {
			r.queue[i] = request
			return
		}
	}
	r.queue = append(r.queue, request)
	if len(r.queue) == 1 {
		c.After(renderTime, renderEnded{})
	}
}

func (r *renderer) ended(c *machine.Context, _ renderEnded) {
	c.Send(r.queue[0].from, page{r.queue[0].attempt})
	r.queue = r.queue[1:]
	if len(r.queue) > 0 && !r.bug {
		c.After(renderTime, renderEnded{})
	}
}

type viewer struct {
	server  machine.ID
	name    string
	attempt int
}

func (*viewer) Define(d *machine.Def) {
	d.State("Asking", machine.Entry((*viewer).ask), machine.On((*viewer).show), machine.Goto[renderTimedOut]("Asking"))
}

func (v *viewer) ask(c *machine.Context) {
	v.attempt++
	c.After(renderTimeout, renderTimedOut{})
	c.Send(v.server, render{c.Self(), v.attempt})
}

func (v *viewer) show(c *machine.Context, p page) {
	if p.attempt == v.attempt {
		c.Announce(settled(v.name))
		c.Halt()
	}
}
