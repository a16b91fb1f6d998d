package corpus

import (
	"fmt"
	"time"

	"github.com/pswb/pswb/machine"
)

// slowServer has several clients share a server that reads its disk for each request. A client
// that times out asks again, and ignores late replies. The bug sends the first number again.
func slowServer(c *machine.Context, bug bool) {
	const clients = 4
	server := c.Create(&fileServer{disk: c.Create(&disk{})})
	for i := range clients {
		name := fmt.Sprintf("client %d is served", i)
		c.Announce(owed(name))
		c.Create(&fileClient{server: server, name: name, bug: bug})
	}
}

const (
	blocksInFile = 2
	fetchTimeout = time.Second
)

type (
	fetch struct {
		from    machine.ID
		attempt int
	}
	fetched       struct{ attempt int }
	fetchTimedOut struct{}
	readBlock     struct{ from machine.ID }
	block         struct{}
)

type disk struct{}

func (*disk) Define(d *machine.Def) { d.State("Up", machine.On((*disk).read)) }

func (*disk) read(c *machine.Context, r readBlock) { c.Send(r.from, block{}) }

type fileServer struct{ disk machine.ID }

func (*fileServer) Define(d *machine.Def) { d.State("Up", machine.On((*fileServer).fetch)) }

func (s *fileServer) fetch(c *machine.Context, f fetch) {
	for range blocksInFile {
		c.Send(s.disk, readBlock{c.Self()})
		machine.Receive[block](c)
	}
	c.Send(f.from, fetched{f.attempt})
}

type fileClient struct {
	server  machine.ID
	name    string
	attempt int
	bug     bool
}

func (*fileClient) Define(d *machine.Def) {
	d.State("Asking", machine.Entry((*fileClient).ask), machine.On((*fileClient).fetched), machine.Goto[fetchTimedOut]("Asking"))
}

func (k *fileClient) ask(c *machine.Context) {
	k.attempt++
	request := fetch{c.Self(), k.attempt}
	if k.bug {
		request.attempt = 1
	}
	c.After(fetchTimeout, fetchTimedOut{})
	c.Send(k.server, request)
}

func (k *fileClient) fetched(c *machine.Context, f fetched) {
	if f.attempt == k.attempt {
		c.Announce(settled(k.name))
		c.Halt()
	}
}
