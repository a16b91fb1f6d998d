package story

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestWhy(t *testing.T) {
	s := Story{
		Actors: []Actor{{Name: "Test(1)"}, {Name: "Service(2)", Parent: 1, Service: true}, {Name: "Root(3)", Parent: 2}},
		Steps: []Step{
			{Action: RunTask, Actor: 3, Text: "runs a task", Notes: []Note{{Kind: Announce, Text: "announces made{VMs: 2}"}}},
			{Action: Crash, Actor: 2, Text: "crashes at point:half", Point: "point:half"},
			{Action: Start, Actor: 1, Text: "starts\x1b", Notes: []Note{{Kind: Choice, Text: "chooses 1 from 0..1"}}},
		},
	}
	rising := []Odds{{0, 10, 0}, {1, 10, 1}, {2, 10, 5}, {3, 10, 10}}
	for want, weighing := range map[string]Weighing{
		"inevitable from step 2, where Service(2) crashes just after Root(3) runs a task and announces made (odds: 0% before, 100% after)":           {Decisive: []Decisive{{2, 0, 1}}},
		`likely from step 3, where Test(1) starts\x1b and chooses 1 from 0..1 (odds: 1% before, 99% after); it may also need the failover in step 2`: {Decisive: []Decisive{{3, 0.001, 0.999}}},
		"no step is decisive: 80% of fair runs fail in this way, with no fault or failover at all":                                                   {Odds: []Odds{{0, 10, 8}}},
		"no single step is decisive: the odds rise from 10% to 100% over steps 2 to 3":                                                               {Odds: rising},
		"no decisive step was found: the execution is too long to try enough of its steps":                                                           {Odds: rising, Unfinished: true},
	} {
		s.Weighing = &weighing
		require.Equal(t, []string{want}, s.Why())
	}
}

func TestOddsBetweenTriedStepsAreInterpolated(t *testing.T) {
	w := Weighing{Odds: []Odds{{0, 10, 0}, {4, 10, 4}}}
	require.InDelta(t, 0.1, w.ShareAfter(1), 1e-9)
	require.InDelta(t, 0.4, w.ShareAfter(9), 1e-9)
}

func TestARaceNamesWhoFallsBehind(t *testing.T) {
	s := Story{
		Actors: []Actor{{Name: "Door(1)"}, {Name: "Signer(2)"}},
		Steps: []Step{
			{Action: Send, Actor: 1, Text: "sends Sign to Signer(2)"},
			{Action: Fire, Actor: 1, Text: "gets expired from a timer", Clock: time.Second},
			{Action: Handle, Actor: 1, Cause: 2, Event: "expired", Text: "handles expired"},
			{Action: Handle, Actor: 2, Cause: 1, Event: "Sign", Text: "handles Sign"},
		},
		Weighing: &Weighing{Odds: []Odds{{1, 10, 0}, {3, 10, 10}}},
	}
	const delay = ", while Signer(2) has yet to take Sign from step 1"
	require.Equal(t, []string{"no single step is decisive: the odds rise from 0% to 100% over steps 2 to 3" + delay}, s.Why())
	require.Equal(t, "inevitable from step 2, where Door(1) gets expired from a timer at 1s"+delay, s.Turn(Decisive{2, 0, 1}))
	require.Equal(t, "inevitable from step 4, where Signer(2) handles Sign", s.Turn(Decisive{4, 0, 1}))
}

func TestAChoiceIsToldWithWhatItLeadsTo(t *testing.T) {
	s := Story{
		Actors: []Actor{{Name: "Client(1)"}, {Name: "Server(2)"}},
		Steps: []Step{
			{Action: Send, Actor: 1, Text: "sends Submit to Server(2)", Notes: []Note{{Kind: Choice, Text: "chooses 3 from 0..3"}}},
			{Action: Start, Actor: 2, Text: "starts"},
			{Action: Send, Actor: 1, Text: "sends Cancel to Server(2)"},
		},
	}
	require.Equal(t, "inevitable from step 1, where Client(1) sends Submit to Server(2) and chooses 3 from 0..3, and then sends Cancel to Server(2)",
		s.Turn(Decisive{Step: 1, After: 1}))
}
