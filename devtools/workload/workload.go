// Package workload holds the small programs that the speed benchmarks run, under
// the explorer and in production alike.
package workload

import "github.com/pswb/pswb/machine"

// A Workload is a test body, and how many messages it makes its machines send.
type Workload struct {
	Name     string
	Messages int
	Body     func(*machine.Context)
}

// All are the four standard workloads.
var All = []Workload{
	{"pingpong", 200, Ring(2, 1, 200, nil)},
	{"ring", 1000, Ring(10, 1, 1000, nil)},
	{"busyring", 1000, Ring(10, 8, 125, nil)},
	{"fanin", 200, FanIn(8, 25, nil)},
}

type (
	link  struct{ next machine.ID }
	token struct{ hops int }
	item  struct{ n int }
)

type node struct {
	next machine.ID
	done func()
}

func (*node) Define(d *machine.Def) {
	d.State("Passing", machine.On((*node).link), machine.On((*node).pass))
}

func (n *node) link(_ *machine.Context, l link) { n.next = l.next }

func (n *node) pass(c *machine.Context, t token) {
	if t.hops > 1 {
		c.Send(n.next, token{t.hops - 1})
	} else if n.done != nil {
		n.done()
	}
}

// Ring passes tokens round a ring of machines, each for so many hops. If done is
// not nil, it is called for each token that has arrived.
func Ring(machines, tokens, hops int, done func()) func(*machine.Context) {
	return func(c *machine.Context) {
		ids := []machine.ID{c.Create(&node{done: done})}
		for len(ids) < machines {
			ids = append(ids, c.Create(&node{next: ids[len(ids)-1], done: done}))
		}
		c.Send(ids[0], link{ids[machines-1]})
		for i := range tokens {
			c.Send(ids[i%machines], token{hops})
		}
	}
}

type sink struct {
	left int
	done func()
}

func (*sink) Define(d *machine.Def) { d.State("Counting", machine.On((*sink).count)) }

func (s *sink) count(*machine.Context, item) {
	s.left--
	if s.left == 0 && s.done != nil {
		s.done()
	}
}

type source struct {
	to    machine.ID
	items int
}

func (*source) Define(d *machine.Def) { d.State("Sending", machine.Entry((*source).send)) }

func (s *source) send(c *machine.Context) {
	for n := range s.items {
		c.Send(s.to, item{n})
	}
}

// FanIn has senders send so many messages each to one machine. If done is not
// nil, it is called when all have arrived.
func FanIn(senders, each int, done func()) func(*machine.Context) {
	return func(c *machine.Context) {
		to := c.Create(&sink{left: senders * each, done: done})
		for range senders {
			c.Create(&source{to, each})
		}
	}
}
