package etcdraft

import (
	"fmt"
	"time"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
	"github.com/pswb/pswb/monitor"
)

const (
	clusterSize = 3
	maxDelay    = 8 * time.Second // time enough for several elections
)

// A run that needs more steps goes on without faults, to see that its requests end.
var maxSteps = explorer.MaxSteps(2000)

// A scenario says what the clients ask of three nodes, and what may go wrong.
type scenario struct {
	Clients, Requests int // the requests are each client's
	Network           mock.Limits
	Failovers         int    // of each node
	FailAt            string // a failover point
	Bug               Bug
	// ClientsOnly leaves out the monitors that look inside the nodes.
	ClientsOnly bool
}

var someOfEachFault = mock.Limits{Lose: 3, Duplicate: 3, Reorder: 3, HoldBack: 3, Partition: 1, Stall: 2, MaxDelay: maxDelay}

var (
	// In anything, a little of everything goes wrong.
	anything = scenario{Clients: 3, Requests: 3, Network: someOfEachFault, Failovers: 1, FailAt: "any"}
	// In durability, nodes die when they have the most to forget.
	durability = scenario{Clients: 1, Requests: 1, Network: someOfEachFault, Failovers: 2, FailAt: "point:before-save"}
	// In slowLinks, nothing is lost and nobody dies, but any node may fall silent at any time.
	slowLinks = scenario{Clients: 3, Requests: 8, Network: mock.Limits{Stall: mock.Unlimited, MaxDelay: maxDelay}, FailAt: "any"}
)

func (s scenario) with(bug Bug) scenario {
	s.Bug = bug
	return s
}

func (s scenario) seenByClients() scenario {
	s.ClientsOnly = true
	return s
}

// run is the test body. It shuts the nodes down once all clients have finished.
func (s scenario) run(c *machine.Context) {
	s.addMonitors(c)
	nodes := s.startNodes(c)
	for i := range s.Clients {
		name := string(rune('a' + i))
		c.Create(&Client{Name: name, Nodes: nodes, Requests: s.Requests, Test: c.Self()}, machine.Named("Client-"+name))
	}
	for range s.Clients {
		machine.Receive[Finished](c)
	}
	for _, node := range nodes {
		c.Send(node, failover.Terminate{})
	}
}

func (s scenario) addMonitors(c *machine.Context) {
	if !s.ClientsOnly {
		monitor.Add(c, &OneLeaderATerm{})
		monitor.Add(c, &LogsAgree{})
		monitor.Add(c, &WritesSurvive{})
		monitor.Add(c, &ReadsAreFresh{})
	}
	monitor.Add(c, &RequestsEnd{})
	monitor.Add(c, &Linearizable{})
}

// startNodes returns the nodes' stable addresses.
func (s scenario) startNodes(c *machine.Context) []machine.ID {
	transport := &MockTransport{Network: mock.NewNetwork(c, s.Network)}
	for id := uint64(1); id <= clusterSize; id++ {
		disk := &MockDisk{Node: id}
		node := failover.Supervise(c, func() machine.Machine {
			return &Node{ID: id, Size: clusterSize, Disk: disk, Transport: transport, Bug: s.Bug}
		}, failover.Times(s.Failovers), failover.At(s.FailAt), failover.Named(fmt.Sprint("Node", id)))
		transport.Nodes = append(transport.Nodes, node)
	}
	return transport.Nodes
}
