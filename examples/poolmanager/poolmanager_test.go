package poolmanager

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// A workload has one script for each pool. Its pools may compete for quota, but
// what they last ask for must fit.
type workload [][]action

var poolNames = [...]string{"web", "batch", "build"}

// The quotas are the same in every test, and tight.
var (
	accounts      = map[string]int{"alice": 6, "bob": 4}
	subscriptions = []Subscription{{"east", 3}, {"west", 3}}
)

var (
	creating    = workload{{create("alice", 2, 1)}}
	growing     = workload{{create("alice", 1, 1), resize(4), get}}
	shrinking   = workload{{create("alice", 4, 1), resize(1)}}
	deleting    = workload{{create("alice", 3, 1), remove}}
	recovering  = workload{{create("alice", 2, 1), sicken, resize(1)}}
	cancelling  = workload{{create("alice", 1, 1), resize(3), cancel, resize(2), cancel}}
	unshrinking = workload{{create("alice", 2, 1), resize(1), cancel}}
	abandoning  = workload{{create("alice", 2, 1), cancel, remove}}
	mistaking   = workload{{get, create("carol", 1, 1), create("bob", 1, 2), create("bob", 2, 2), resize(3), remove, resize(1), cancel, create("bob", 1, 2)}}

	sharingAnAccount = workload{
		{create("alice", 2, 2), resize(1)},
		{create("alice", 1, 1), resize(4)},
	}
	sharingSubscriptions = workload{
		{create("alice", 4, 1), cancel, resize(1)},
		{create("bob", 4, 1)},
	}

	anyRequest = oneOf(resize(0), resize(3), cancel, sicken, get)
	lastWish   = oneOf(resize(1), resize(2), remove)
	anything   = workload{
		{create("alice", 2, 2), anyRequest, anyRequest, lastWish},
		{create("alice", 1, 1), anyRequest, anyRequest, lastWish},
		{create("bob", 3, 1), anyRequest, anyRequest, lastWish},
	}
)

var workloads = []struct {
	name string
	workload
}{
	{"Create", creating},
	{"Grow", growing},
	{"Shrink", shrinking},
	{"Delete", deleting},
	{"Recover", recovering},
	{"CancelGrow", cancelling},
	{"CancelShrink", unshrinking},
	{"CancelAndDelete", abandoning},
	{"Refusals", mistaking},
	{"SharedAccount", sharingAnAccount},
	{"SharedSubscriptions", sharingSubscriptions},
	{"Anything", anything},
}

const maxFailovers = 3

func TestPoolManager(t *testing.T) {
	for _, test := range workloads {
		t.Run(test.name, func(t *testing.T) { explorer.Run(t, scenario(test.workload, maxFailovers, noBug)) })
	}
}

// scenario returns the body of a test: monitors, mocks, the service and its clients.
func scenario(w workload, failovers int, bug bug) func(*machine.Context) {
	return func(c *machine.Context) {
		for _, m := range specification() {
			monitor.Add(c, m)
		}
		cfg, scheduler := newMockConfig(bug)
		service := failover.Supervise(c, func() machine.Machine { return &PoolServer{Config: cfg} }, failover.Times(failovers))
		scheduler.service = service
		for i, script := range w {
			c.Create(&Client{Pool: poolNames[i], script: script, service: service, scheduler: scheduler})
		}
	}
}

func specification() []monitor.Monitor {
	return []monitor.Monitor{
		&RepliesAreTrue{},
		&RowsAgree{},
		&VMsAreAccountedFor{accounts: accounts, subscriptions: subscriptions},
		&PoolsSettle{},
		&WorkEnds{},
	}
}

func newMockConfig(bug bug) (*Config, *mockScheduler) {
	storage, vms := newMockStorage()
	scheduler := &mockScheduler{vms: vms}
	return &Config{
		Storage: storage, Provider: newMockProvider(), Scheduler: scheduler,
		Accounts: accounts, Subscriptions: subscriptions, DeploymentSize: 2, RogueLimit: 1, bug: bug,
	}, scheduler
}
