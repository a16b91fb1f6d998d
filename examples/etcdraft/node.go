package etcdraft

import (
	"errors"
	"time"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/pswb/pswb/examples/etcdraft/internal/replica"
	"github.com/pswb/pswb/machine"
)

const (
	heartbeatPeriod = 200 * time.Millisecond
	electionPeriod  = 500 * time.Millisecond
	electionStagger = 70 * time.Millisecond // more for each node, so that votes do not split for ever
)

// A Node is one member of the store. Run it under failover.Supervise.
type Node struct {
	ID        uint64 // from 1 to Size
	Size      int
	Disk      Disk
	Transport Transport
	Bug       Bug

	raft  *replica.Replica `pswb:"-"` // it holds random numbers, so traces and searches leave it out
	store store
	term  uint64
	leads bool
	timer machine.Timer // for heartbeats if it leads, and else for elections
	heard bool          // from a leader, since the last electionDue
}

// A Node's timers, and the results of its Disk.
type (
	electionDue  struct{}
	heartbeatDue struct{}
	loaded       replica.Durable
	saved        struct{}
)

// Define implements machine.Machine.
func (*Node) Define(d *machine.Def) {
	d.State("Loading",
		machine.Entry((*Node).load),
		machine.On((*Node).start),
		machine.Defer[any]())
	d.State("Serving",
		machine.On((*Node).put),
		machine.On((*Node).get),
		machine.On((*Node).step),
		machine.On((*Node).campaign),
		machine.On((*Node).heartbeat))
}

func (n *Node) load(c *machine.Context) {
	disk := n.Disk
	c.Go(func(t *machine.Task) any {
		state, err := disk.Load(t)
		t.Assert(err == nil || t.Err() != nil, "loading the disk: %v", err)
		return loaded(state)
	})
}

func (n *Node) start(c *machine.Context, state loaded) {
	var err error
	n.raft, err = replica.New(n.ID, n.Size, replica.Durable(state))
	c.Assert(err == nil, "starting raft: %v", err)
	n.store = newStore()
	n.follow(c)
	n.work(c)
	c.Goto("Serving")
}

func (n *Node) put(c *machine.Context, p Put) {
	n.store.puts[p.ID] = p
	check(c, n.raft.Propose(encodePut(p)))
	n.work(c)
}

func (n *Node) get(c *machine.Context, g Get) {
	n.store.gets[g.ID] = g
	n.raft.ReadIndex(string(g.ID))
	n.work(c)
}

func (n *Node) step(c *machine.Context, m replica.Message) {
	if m.Term >= n.term && (m.Type == raftpb.MsgApp || m.Type == raftpb.MsgHeartbeat) {
		n.heard = true
	}
	check(c, n.raft.Step(m))
	n.work(c)
}

func (n *Node) campaign(c *machine.Context, _ electionDue) {
	if n.heard {
		n.heard = false
		return
	}
	check(c, n.raft.Campaign())
	n.work(c)
}

func (n *Node) heartbeat(c *machine.Context, _ heartbeatDue) {
	n.raft.Heartbeat()
	n.work(c)
}

// noteRole follows raft's changes of term and role.
func (n *Node) noteRole(c *machine.Context) {
	led := n.leads
	n.term, n.leads = n.raft.Status()
	switch {
	case n.leads && !led:
		n.lead(c)
	case led && !n.leads:
		n.follow(c)
	}
}

func (n *Node) lead(c *machine.Context) {
	c.Announce(Elected{Node: n.ID, Term: n.term})
	n.timer.Stop()
	n.timer = c.Every(heartbeatPeriod, heartbeatDue{})
}

func (n *Node) follow(c *machine.Context) {
	n.timer.Stop()
	n.timer = c.Every(electionPeriod+time.Duration(n.ID)*electionStagger, electionDue{})
}

// check fails on an error from raft. A proposal that is dropped for want of a
// leader is none: the client will repeat it.
func check(c *machine.Context, err error) {
	c.Assert(err == nil || errors.Is(err, raft.ErrProposalDropped), "raft: %v", err)
}
