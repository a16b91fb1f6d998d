// Package pingpong is the smallest whole example: two machines, an assertion and their test.
package pingpong

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/machine"
)

type Ping struct{ From machine.ID }
type Pong struct{ Count int }

type Server struct{ pings int }

func (*Server) Define(d *machine.Def) { d.State("Serving", machine.On((*Server).ping)) }

func (s *Server) ping(c *machine.Context, p Ping) {
	s.pings++
	c.Send(p.From, Pong{Count: s.pings})
}

type Client struct{ Server machine.ID }

func (*Client) Define(d *machine.Def) {
	d.State("Waiting", machine.Entry((*Client).start), machine.On((*Client).pong))
}

func (k *Client) start(c *machine.Context) { c.Send(k.Server, Ping{From: c.Self()}) }

func (k *Client) pong(c *machine.Context, p Pong) {
	c.Assert(p.Count <= 2, "the server counted %d pings from two clients", p.Count)
}

func TestPingPong(t *testing.T) {
	explorer.Run(t, func(c *machine.Context) {
		server := c.Create(&Server{})
		c.Create(&Client{Server: server})
		c.Create(&Client{Server: server})
	})
}
