package etcdraft

import (
	"fmt"
	"time"

	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
)

// A cluster is a test: three nodes, their clients, and what may go wrong.
type cluster struct {
	Bug               Bug
	Network           mock.Limits
	Crashes           int // of each node
	Clients, Requests int
}

const clusterSize = 3

// hostile lets everything go wrong.
var hostile = cluster{
	Network: mock.Limits{Lose: 3, Duplicate: 3, Reorder: 3, HoldBack: 3, Partition: 1, Stall: 2, MaxDelay: 8 * time.Second},
	Crashes: 1, Clients: 3, Requests: 3,
}

// run is the test body. It ends the nodes once all clients have finished.
func (k cluster) run(c *machine.Context) {
	specify(c)
	nodes := k.startNodes(c)
	for i := range k.Clients {
		name := string(rune('a' + i))
		c.Create(&Client{Name: name, Nodes: nodes, Requests: k.Requests, Test: c.Self()}, machine.Named("Client-"+name))
	}
	for range k.Clients {
		machine.Receive[Finished](c)
	}
	for _, node := range nodes {
		c.Send(node, failover.Terminate{})
	}
}

func specify(c *machine.Context) {
	monitor.Add(c, &OneLeaderATerm{})
	monitor.Add(c, &LogsAgree{})
	monitor.Add(c, &WritesSurvive{})
	monitor.Add(c, &ReadsAreFresh{})
	monitor.Add(c, &RequestsEnd{})
	monitor.Add(c, &Linearizable{})
}

func (k cluster) startNodes(c *machine.Context) []machine.ID {
	transport := &MockTransport{Network: mock.NewNetwork(c, k.Network)}
	for id := uint64(1); id <= clusterSize; id++ {
		disk := &MockDisk{Node: id}
		node := failover.Supervise(c, func() machine.Machine {
			return &Node{ID: id, Size: clusterSize, Disk: disk, Transport: transport, Bug: k.Bug}
		}, failover.Times(k.Crashes), failover.Named(fmt.Sprint("Node", id)))
		transport.Nodes = append(transport.Nodes, node)
	}
	return transport.Nodes
}
