package search

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/machine"
)

// A climber gets one rung higher with odds of one in eight, and otherwise stops.
type climber struct{ rung int }

type climb struct{}

const rungs = 6

func (*climber) Define(d *machine.Def) {
	d.State("Climbing",
		machine.Entry(func(_ *climber, c *machine.Context) { c.Send(c.Self(), climb{}) }),
		machine.On(func(m *climber, c *machine.Context, _ climb) {
			if m.rung < rungs && c.Intn(8) == m.rung && !c.Fault("slip") {
				m.rung++
				c.Sometimes(true, fmt.Sprint("rung ", m.rung))
				c.Send(c.Self(), climb{})
			}
		}))
}

// The top rung is so rare that only a branch from the archive gets there.
func TestEveryWitnessLeadsToTheStepThatReachesItsTarget(t *testing.T) {
	body := func(c *core.Context) {
		failover.Supervise((*machine.Context)(c), func() machine.Machine { return &climber{} })
	}
	r := New(sim.Test{Body: core.Body{Call: body, Func: body}})
	defer r.Close()
	settings := job.Settings{Iterations: 10_000}.WithDefaults()
	search := job.NewSearch(settings, job.Position{})
	var log job.WitnessLog
	for work, ok := search.Next(); ok; work, ok = search.Next() {
		result, err := r.Batch(t.Context(), work, Observer{})
		require.NoError(t, err)
		search.Finish(work, result)
		log.Note(work, result)
	}
	rows := search.Total().Coverage
	require.Equal(t, rungs, coverage.Summarize(rows).Goals.Hit)
	require.NotEmpty(t, log.All()[len(log.All())-1].Batch.Archive)

	reaches := func(decisions []trace.Decision, target job.Target) bool {
		e := r.engine(settings)
		defer e.Close()
		e.Seek(target)
		replay(e, decide.Replay{Schedule: trace.Schedule{Decisions: decisions}}, sim.None)
		return e.Reached()
	}
	for _, row := range rows {
		for _, target := range []job.Target{job.HitOf(&row), job.FailoverAt(&row)} {
			work, known := log.All().Of(target)
			require.Equal(t, target.Count(row.Counts) > 0, known, row.Key)
			if !known {
				_, err := r.Reach(t.Context(), log.All()[0].Batch, target)
				require.ErrorIs(t, err, errNotAgain)
				continue
			}
			out, err := r.Reach(t.Context(), work, target)
			require.NoError(t, err, row.Key)
			require.Nil(t, out.Story.Violation)
			require.True(t, reaches(out.Trace.Prefix(out.Reached), target), row.Key)
			require.False(t, out.Reached > 1 && reaches(out.Trace.Prefix(out.Reached-1), target), row.Key)
			require.Less(t, out.Reached, 3*rungs, row.Key)
		}
	}
}
