package etcdraft

import (
	"fmt"
	"slices"
	"time"

	"github.com/pswb/pswb/examples/etcdraft/internal/replica"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
)

// A MockDisk is made outside its node's service, so it survives. A write that
// has not run by the time the node dies is lost.
type MockDisk struct {
	Node  uint64
	state replica.Durable
}

// Written is announced by a MockDisk.
type Written struct {
	Node   uint64
	Change replica.Durable
}

func (d *MockDisk) Load(*machine.Task) (replica.Durable, error) { return d.state, nil }

func (d *MockDisk) Save(t *machine.Task, change replica.Durable) error {
	if err := t.Err(); err != nil {
		return err
	}
	d.state = replica.Durable{HardState: change.HardState, Entries: overwrite(d.state.Entries, change.Entries)}
	t.Announce(Written{Node: d.Node, Change: change})
	return nil
}

// overwrite returns a log that ends with entries. It leaves the old one as it is.
func overwrite(log, entries []replica.Entry) []replica.Entry {
	if len(entries) == 0 {
		return log
	}
	return slices.Concat(log[:entries[0].Index-1], entries)
}

// A MockTransport puts the nodes on an unreliable network.
type MockTransport struct {
	Network mock.Network
	Nodes   []machine.ID // the stable addresses of those started so far
}

func (t *MockTransport) Send(c *machine.Context, m replica.Message) {
	if int(m.To) <= len(t.Nodes) {
		t.Network.Send(c, t.Nodes[m.To-1], m)
	}
}

const retryPeriod = 400 * time.Millisecond

// A Client makes requests one after another. The explorer picks what they are,
// and the node that each attempt goes to.
type Client struct {
	Name     string
	Nodes    []machine.ID
	Requests int
	Test     machine.ID // is sent Finished

	made  int
	call  Call
	retry machine.Timer
}

type (
	// Call is announced as a request begins. It is a Put if it has a Value.
	Call struct {
		ID         RequestID
		Key, Value string
	}
	// Return is announced as a request ends, with the Value that a Get has read.
	Return struct {
		ID    RequestID
		Value string
	}
	// Finished says that a Client has a reply to its last request.
	Finished struct{}

	retryDue struct{}
)

func (call Call) isPut() bool { return call.Value != "" }

func (*Client) Define(d *machine.Def) {
	d.State("Calling",
		machine.Entry((*Client).begin),
		machine.On((*Client).attempt),
		machine.On((*Client).replied))
}

func (u *Client) begin(c *machine.Context) {
	u.made++
	u.call = Call{ID: RequestID(fmt.Sprint(u.Name, u.made)), Key: [...]string{"x", "y"}[c.Intn(2)]}
	if c.Bool() {
		u.call.Value = "from-" + string(u.call.ID)
	}
	c.Announce(u.call)
	u.retry = c.Every(retryPeriod, retryDue{})
	u.attempt(c, retryDue{})
}

func (u *Client) attempt(c *machine.Context, _ retryDue) {
	node := u.Nodes[c.Intn(len(u.Nodes))]
	if u.call.isPut() {
		c.Send(node, Put{ID: u.call.ID, Key: u.call.Key, Value: u.call.Value, ReplyTo: c.Self()})
	} else {
		c.Send(node, Get{ID: u.call.ID, Key: u.call.Key, ReplyTo: c.Self()})
	}
}

func (u *Client) replied(c *machine.Context, r Reply) {
	if r.ID != u.call.ID {
		return // to an attempt at an earlier request
	}
	u.retry.Stop()
	c.Announce(Return(r))
	if u.made < u.Requests {
		c.Goto("Calling")
		return
	}
	c.Send(u.Test, Finished{})
	c.Halt()
}
