package search

import (
	"slices"
	"strings"
	"testing"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/mock"
	"github.com/stretchr/testify/require"
)

type writer struct{}

func (*writer) Define(d *machine.Def) {
	d.State("Writing", machine.Entry(func(_ *writer, c *machine.Context) {
		c.Now()
		c.Go(func(t *machine.Task) any {
			table := &mock.Table[int, int]{MaxFaults: -1}
			table.Put(t, 1, 1, mock.AnyRow)
			table.Put(t, 2, 2, mock.AnyRow)
			return nil
		})
	}))
}

func TestEveryKindOfDecisionCanBeTakenByHand(t *testing.T) {
	body := func(c *core.Context) {
		(*machine.Context)(c).Now()
		failover.Supervise((*machine.Context)(c), func() machine.Machine { return &writer{} })
	}
	r := New(sim.Test{Body: core.Body{Call: body, Func: body}})
	defer r.Close()
	var decisions []trace.Decision
	for _, words := range []string{
		"Test(1) starts", "creates", "writer(3) starts", "moved on by 5s", "crash", "runs its task", "its task goes on",
		"goes on, and calls Table.Put", "Table.Put is refused", "pauses before it calls Table.Put", "calls Table.Put", "its task is lost",
	} {
		out, err := r.Drive(decisions, "", job.Settings{})
		require.NoError(t, err)
		i := slices.IndexFunc(out.Options, func(o job.Option) bool { return strings.Contains(o.Text, words) })
		require.GreaterOrEqual(t, i, 0, "%q is not among %v", words, out.Options)
		decisions = append(out.Trace.Decisions, out.Options[i].Decision)
	}
	out, err := r.Drive(decisions, "", job.Settings{})
	require.NoError(t, err)
	require.Regexp(t, `(?s)moved on by 5s.*crashes.*Table.Put is refused.*loses a task`, out.Story.Report(0))
}
