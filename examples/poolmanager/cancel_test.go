package poolmanager

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
)

// A stalledProvider never finishes an order.
type stalledProvider struct{ Provider }

func (stalledProvider) Grow(*machine.Task, Order) ([]string, error) { return nil, ErrPending }

// The monitors would be content with a cancel that waits for the provider, or
// one that is never refused. With a provider that never answers, both show.
func TestCancelDoesNotWaitAndIsLimited(t *testing.T) {
	finished := 0
	report, err := explorer.Explore(t.Context(), func(c *machine.Context) {
		cfg, _ := newMockConfig(noBug)
		cfg.Provider = stalledProvider{}
		service := c.Create(&PoolServer{Config: cfg})
		ask := func(r Request) Reply {
			c.Send(service, r)
			return machine.Receive[Reply](c)
		}

		ask(CreatePool{Pool: "web", Account: "alice", Size: cfg.RogueLimit + 1, Cores: 1, ReplyTo: c.Self()})
		reply := ask(CancelResize{"web", c.Self()})
		c.Assert(reply.Err == nil && reply.Status.Target == 0, "the first cancel gets %+v", reply)
		for reply.Status.State != Steady {
			reply = ask(GetPool{"web", c.Self()})
		}

		ask(ResizePool{"web", 1, c.Self()})
		reply = ask(CancelResize{"web", c.Self()})
		c.Assert(errors.Is(reply.Err, ErrTooManyRogue), "the second cancel gets %+v", reply)
		c.Send(service, failover.Terminate{})
		finished++
	}, explorer.Iterations(100))
	require.NoError(t, err)
	require.Empty(t, report.Violations)
	require.Greater(t, finished, 50, "the pool seldom became steady")
}
