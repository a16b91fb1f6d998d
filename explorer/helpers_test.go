package explorer_test

import (
	"testing"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
	"github.com/stretchr/testify/require"
)

type (
	ctx = *machine.Context
	// do makes a doer do anything.
	do    func(ctx)
	ack   struct{}
	later struct{}
)

// A doer runs first as it starts, then the functions that it is sent, and last for Terminate.
type doer struct{ first, last do }

func (f do) run(c ctx) {
	if f != nil {
		f(c)
	}
}

func (*doer) Define(d *machine.Def) {
	d.State("Doing",
		machine.Entry(func(m *doer, c ctx) { m.first.run(c) }),
		machine.On(func(_ *doer, c ctx, f do) { f(c) }),
		machine.On(func(m *doer, c ctx, _ failover.Terminate) { m.last.run(c) }),
		machine.Defer[later](), machine.Ignore[ack]())
}

func spawn(c ctx, f do) machine.ID { return c.Create(&doer{first: f}) }

// repeat has the machine run f, one handler each time, for as long as it returns true.
func repeat(c ctx, f func(ctx) bool) {
	var again do
	again = func(c ctx) {
		if f(c) {
			c.Send(c.Self(), again)
		}
	}
	again(c)
}

// spin starts a machine that is busy for ever, and never twice in the same state.
func spin(c ctx) { c.Create(&spinner{}) }

type spinner struct{ turns int }

func (*spinner) Define(d *machine.Def) {
	d.State("Spinning", machine.Goto[ack]("Spinning"), machine.Entry(func(s *spinner, c ctx) {
		s.turns++
		c.Send(c.Self(), ack{})
	}))
}

// Events for a debtor.
type (
	owe      string
	pay      string
	heat     struct{}
	heatMore struct{}
	cool     struct{}
)

// A debtor is a monitor with obligations of both kinds.
type debtor struct{}

func (*debtor) Define(d *monitor.Def) {
	d.Cold("Calm")
	d.Hot("Owing")
	d.Hot("OwingMore")
	d.Always(monitor.Goto[heat]("Owing"), monitor.Goto[heatMore]("OwingMore"), monitor.Goto[cool]("Calm"),
		monitor.On(func(_ *debtor, c *monitor.Context, key owe) { c.Expect(string(key), "%s is paid", key) }),
		monitor.On(func(_ *debtor, c *monitor.Context, key pay) { c.Met(string(key)) }))
}

func addDebtor(c ctx) { monitor.Add(c, &debtor{}) }

// owing is a body that runs f with a debt open.
func owing(f do) do {
	return func(c ctx) {
		addDebtor(c)
		c.Announce(owe("rent"))
		f(c)
	}
}

func explore(t testing.TB, body do, opts ...explorer.Option) *explorer.Report {
	t.Helper()
	report, err := explorer.Explore(t.Context(), body, opts...)
	require.NoError(t, err)
	return report
}

func passes(t testing.TB, body do, opts ...explorer.Option) *explorer.Report {
	t.Helper()
	report := explore(t, body, opts...)
	for _, v := range report.Violations {
		t.Fatal(v.Story)
	}
	return report
}

// finds returns the one violation, after checking that its trace replays.
func finds(t testing.TB, kind explorer.Kind, body do, opts ...explorer.Option) explorer.Violation {
	t.Helper()
	report := explore(t, body, opts...)
	require.Len(t, report.Violations, 1)
	v := report.Violations[0]
	require.Equal(t, kind, v.Kind, v.Story)
	if kind != explorer.Nondeterminism && kind != explorer.Hang {
		again, err := explorer.Replay(body, v.Trace, opts...)
		require.NoError(t, err)
		require.NotNil(t, again)
		require.Equal(t, v.Story, again.Story)
	}
	return v
}

// at returns the counts of the rows with the given failover point.
func at(report *explorer.Report, point string) (sum coverage.Counts) {
	for _, row := range report.Coverage {
		if row.Point() == point {
			sum.Hits += row.Hits
			sum.Terminates += row.Terminates
			sum.Crashes += row.Crashes
		}
	}
	return sum
}

var everyStrategy = []string{"random", "prob:3", "pct:1", "pct:10", "delay:5", "lag:6", "pos", "rotate:5", "rare", "ql", "dfs", "dpor", "portfolio"}

func underEveryStrategy(t *testing.T, test func(*testing.T, explorer.Option)) {
	for _, name := range everyStrategy {
		t.Run(name, func(t *testing.T) { test(t, explorer.Strategy(name)) })
	}
}
