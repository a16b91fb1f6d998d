package etcdraft

import (
	"go.etcd.io/raft/v3/raftpb"

	"github.com/pswb/pswb/examples/etcdraft/internal/replica"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

// A Bug is a mistake that applications of raft have made. The zero Bug is none.
type Bug string

// Each of these sends one kind of message without waiting for the disk.
const (
	VoteBeforeSave Bug = "vote before save"
	AckBeforeSave  Bug = "ack before save"
)

func (b Bug) hurries(m replica.Message) bool {
	return b == VoteBeforeSave && m.Type == raftpb.MsgVoteResp || b == AckBeforeSave && m.Type == raftpb.MsgAppResp
}

// work does all that raft asks for, in the order that raft's safety rests on:
// a message may promise only what the disk already holds.
func (n *Node) work(c *machine.Context) {
	n.noteRole(c)
	for ready, ok := n.raft.Ready(); ok; ready, ok = n.raft.Ready() {
		n.send(c, ready.Messages, true)
		if ready.Save != nil {
			n.save(c, *ready.Save)
		}
		n.send(c, ready.Messages, false)
		for _, entry := range ready.Committed {
			c.Announce(Applied{Node: n.ID, Term: n.term, Entry: entry})
			n.store.apply(c, entry)
		}
		for _, read := range ready.Reads {
			c.Announce(ReadAllowed{Node: n.ID, ID: RequestID(read.Context), Index: read.Index})
		}
		n.store.serve(c, ready.Reads)
		check(c, n.raft.Advance())
		n.noteRole(c)
	}
}

// send sends the messages that a Bug hurries, or else all the others.
func (n *Node) send(c *machine.Context, messages []replica.Message, hurried bool) {
	for _, m := range messages {
		if n.Bug.hurries(m) == hurried {
			n.Transport.Send(c, m)
		}
	}
}

// save returns once change is durable. Other events wait meanwhile.
func (n *Node) save(c *machine.Context, change replica.Durable) {
	failover.Point(c, "before-save")
	disk := n.Disk
	c.Go(func(t *machine.Task) any {
		err := disk.Save(t, change)
		t.Assert(err == nil || t.Err() != nil, "saving to the disk: %v", err)
		return saved{}
	})
	machine.Receive[saved](c)
}
