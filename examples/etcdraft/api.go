// Package etcdraft is a replicated key-value store on etcd's raft library, which
// it uses unmodified.
//
// Each Node is a machine around one RawNode. It reaches the world through a Disk
// and a Transport alone, so the tests can put mocks there, crash the nodes, and
// leave every timeout to the explorer. Any node takes any request: writes go
// through the log, and reads through raft's ReadIndex.
package etcdraft

import (
	"github.com/pswb/pswb/examples/etcdraft/internal/replica"
	"github.com/pswb/pswb/machine"
)

// A RequestID is chosen by the client, and names one request for ever. A request
// may be lost without notice: the client repeats it, at any node, until it has a Reply.
type RequestID string

// Events between a client and a Node.
type (
	// Put sets a key. However often it is repeated, it is done once.
	Put struct {
		ID         RequestID
		Key, Value string
		ReplyTo    machine.ID
	}
	// Get reads a key.
	Get struct {
		ID      RequestID
		Key     string
		ReplyTo machine.ID
	}
	// Reply answers a Put, or a Get with the key's Value, which is empty if it has none.
	Reply struct {
		ID    RequestID
		Value string
	}
)

// Events that a Node announces to monitors.
type (
	// Elected says that a node has become the leader of a term.
	Elected struct{ Node, Term uint64 }
	// Applied says that a node, which is in Term, has applied a committed entry.
	Applied struct {
		Node, Term uint64
		Entry      replica.Entry
	}
	// ReadAllowed says that raft lets a node serve a Get from the log up to Index.
	ReadAllowed struct {
		Node  uint64
		ID    RequestID
		Index uint64
	}
)

// A Disk keeps one node's state through its crashes. It must write nothing once
// the task is cancelled, since the node's successor may have loaded by then.
type Disk interface {
	Load(*machine.Task) (replica.Durable, error)
	Save(*machine.Task, replica.Durable) error
}

// A Transport carries messages to the Node that they name. It may lose, repeat
// and delay them.
type Transport interface {
	Send(*machine.Context, replica.Message)
}
