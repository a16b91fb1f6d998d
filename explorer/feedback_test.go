package explorer_test

import (
	"slices"
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/machine/shared"
	"github.com/pswb/pswb/monitor"
	"github.com/stretchr/testify/require"
)

// A listener runs the first ready task, and keeps what it is told.
type listener struct {
	steps    [][]strategy.Resource
	outcomes []strategy.Outcome
}

func (l *listener) Start(strategy.Iteration) { l.steps = nil }
func (l *listener) Next(*strategy.Step) int  { return 0 }
func (l *listener) Choose(int) int           { return len(l.outcomes) }
func (l *listener) Stepped(touched []strategy.Resource) {
	l.steps = append(l.steps, slices.Clone(touched))
}
func (l *listener) End(o strategy.Outcome) { l.outcomes = append(l.outcomes, o) }

var lastListener *listener

func init() {
	strategy.Register("listener", func(int) strategy.Strategy {
		lastListener = &listener{}
		return lastListener
	})
}

type sink struct{}

func (*sink) Define(d *machine.Def) { d.State("Up", machine.Ignore[any]()) }

type numbers struct{}

func (*numbers) Define(d *monitor.Def) { d.State("Watching", monitor.Goto[int]("Watching")) }

func TestAStrategyIsToldWhatEachStepTouched(t *testing.T) {
	_, err := explorer.Explore(t.Context(), func(c *machine.Context) {
		monitor.Add(c, &numbers{})
		s := c.Create(&sink{})
		c.Send(s, "unseen")
		c.Send(s, 1)
		var first, second shared.Counter
		first.Add(c, 1)
		second.Add(c, 1)
		first.Add(c, 1)
		c.Go(func(*machine.Task) any { return nil })
	}, explorer.Strategy("listener"), explorer.Iterations(1))
	require.NoError(t, err)

	body, receiver := strategy.Resource{Kind: strategy.Inbox}, strategy.Resource{Kind: strategy.Inbox, ID: 1}
	watcher, outside := strategy.Resource{Kind: strategy.Monitor}, strategy.Resource{Kind: strategy.Outside}
	object := func(id int) strategy.Resource { return strategy.Resource{Kind: strategy.Shared, ID: id} }
	want := [][]strategy.Resource{
		{body, watcher}, {body, receiver}, {body, receiver}, {body, receiver, watcher},
		{body, object(0)}, {body, object(1)}, {body, object(0)}, {body, outside}, {receiver}, {receiver},
	}
	require.Len(t, lastListener.steps, len(want))
	for i, touched := range lastListener.steps {
		require.ElementsMatch(t, want[i], touched, "step %d", i+1)
	}
}

func TestAStrategyLearnsHowEachIterationEnded(t *testing.T) {
	_, err := explorer.Explore(t.Context(), func(c *machine.Context) {
		ending := c.Intn(3)
		if ending == 1 {
			spin(c)
		}
		c.Assert(ending != 2, "the third fails")
	}, explorer.Strategy("listener"), explorer.MaxSteps(5))
	require.NoError(t, err)
	require.Equal(t, []strategy.Outcome{{Steps: 1}, {Steps: 5, Bounded: true}, {Steps: 1, Violated: true}}, lastListener.outcomes)
}
