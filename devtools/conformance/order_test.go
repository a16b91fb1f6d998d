package conformance

import (
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

type (
	numbered int
	taken    int
)

// firstInFirstOut checks that numbers are taken in the order in which it saw them sent.
type firstInFirstOut struct{ queue []numbered }

func (*firstInFirstOut) Define(d *monitor.Def) {
	d.State("Watching",
		monitor.On(func(m *firstInFirstOut, _ *monitor.Context, n numbered) { m.queue = append(m.queue, n) }),
		monitor.On(func(m *firstInFirstOut, c *monitor.Context, n taken) {
			c.Assert(m.queue[0] == numbered(n), "%d was taken before %d", n, m.queue[0])
			m.queue = m.queue[1:]
		}))
}

// Under the explorer a send is seen and enqueued in one step. The random programs
// cannot pause between the two, so this test has senders race for an inbox.
func TestMonitorsSeeSendsInTheOrderOfTheInbox(t *testing.T) {
	const senders, each = 4, 50_000
	rt := machine.NewRuntime(machine.WithMonitors(), machine.WithDrainTime(time.Minute),
		machine.WithLogger(slog.New(slog.DiscardHandler)), machine.WithFailureHandler(func(f *machine.Failure) { t.Error(f) }))
	require.NoError(t, rt.Run(t.Context(), func(c ctx) {
		monitor.Add(c, &firstInFirstOut{})
		receiver := c.Self()
		for sender := range senders {
			c.Go(func(t *machine.Task) any {
				for i := range each {
					t.Send(receiver, numbered(sender*each+i))
				}
				return nil
			})
		}
		for range senders * each {
			c.Announce(taken(machine.Receive[numbered](c)))
		}
	}))
	require.NoError(t, rt.Shutdown(t.Context()))
}
