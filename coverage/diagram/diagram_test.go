package diagram

import (
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

var update = flag.Bool("update", false, "rewrite the files in testdata")

// rude holds what each of the formats would take for syntax.
const rude = "\"]; end\n%% <b>&amp; `x` \\N direction LR --> \x1b世"

func requireGolden(t *testing.T, name, got string) {
	t.Helper()
	path := filepath.Join("testdata", name)
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(got), 0o666))
	}
	want, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, string(want), got)
}

func TestGraphs(t *testing.T) {
	var rows []coverage.Row
	add := func(hits int64, key coverage.Key) {
		rows = append(rows, coverage.Row{Key: key, Counts: coverage.Counts{Hits: hits}})
	}
	add(1, coverage.Key{Kind: coverage.Machine, Machine: "Door[int]"})
	add(3, coverage.Key{Kind: coverage.State, Machine: "Door[int]", State: "Shut"})
	add(0, coverage.Key{Kind: coverage.State, Machine: "Door[int]", State: rude})
	add(2, coverage.Key{Kind: coverage.Event, Machine: "Door[int]", State: "Shut", Event: "*Knock", Rule: coverage.On})
	add(0, coverage.Key{Kind: coverage.Event, Machine: "Door[int]", State: "Shut", Event: rude, Rule: coverage.Goto})
	add(0, coverage.Key{Kind: coverage.Event, Machine: "Door[int]", State: coverage.Always, Event: rude, Rule: coverage.Ignore})
	add(0, coverage.Key{Kind: coverage.Transition, Machine: "Door[int]", State: "Shut", Event: rude, Target: rude})
	add(2, coverage.Key{Kind: coverage.Transition, Machine: "Door[int]", State: "Shut", Event: "*Knock", Target: "Shut"})
	add(2, coverage.Key{Kind: coverage.Message, Machine: "Test", Event: "*Knock", Target: "Door[int]"})
	add(0, coverage.Key{Kind: coverage.Machine, Machine: "Window"})
	requireGolden(t, "graphs.md", Markdown(Graphs(rows)))
	requireGolden(t, "graphs.dot", DOT(Graphs(rows)))
}

func TestSequence(t *testing.T) {
	requireGolden(t, "sequence.mmd", Sequence(&story.Story{
		Actors: []story.Actor{{Name: "Test(1)"}, {Name: rude}},
		Steps: []story.Step{
			{Action: story.Create, Actor: 1, Target: 2, Text: "creates Door(2)"},
			{Action: story.Crash, Actor: 2, Text: "crashes"},
			{Action: story.Send, Actor: 1, Target: 2, Payload: rude, Notes: []story.Note{{Kind: story.Log, Text: rude}}},
			{Action: story.Handle, Actor: 2, Text: "handles Knock in Shut"},
		},
		Cycle:     3,
		Violation: &violation.Violation{Kind: "liveness", Message: rude},
	}))
}
