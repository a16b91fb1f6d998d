package machines

import (
	"strings"
	"testing"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

func TestTheViewFollowsTheStep(t *testing.T) {
	pool := func(status story.Status, state, size string) story.Step {
		fields := []story.Field{{Name: "name", Value: "web"}, {Name: "size", Value: size}}
		return story.Step{Actor: 2, Machines: []story.Machine{{Actor: 2, Status: status, States: []string{state}, Fields: fields}}}
	}
	told := &story.Story{
		Actors: []story.Actor{{Name: "Test(1)"}, {Name: "Pool(2)", Parent: 1, Born: 1}, {Name: "Flow(3)", Parent: 2, Born: 3}},
		Steps:  []story.Step{pool(story.Idle, "Steady", "1"), pool(story.Idle, "Growing", "2"), {Actor: 1}, pool(story.Crashed, "Growing", "2")},
	}
	var v View
	check := func(want string) {
		t.Helper()
		c := kit.NewCanvas(60, 8)
		v.Draw(c, c.Bounds(), false)
		if got := strings.Join(strings.Fields(c.String()), " "); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	for step, want := range []string{
		"Test(1)",
		"Test(1) ▾ Pool(2) Steady ◀ idle name = web size = 1",
		"Test(1) ▾ Pool(2) Steady → Growing ◀ idle name = web * size = 1 → 2",
		"Test(1) ◀ ▾ Pool(2) Growing idle name = web size = 2 Flow(3)",
		"Test(1) ▸ Pool(2) Growing ◀ crashed Flow(3)",
	} {
		v.Show(told, step)
		check(want)
	}

	v.Select(2)
	v.Actions().Do(keymap.Toggle)
	check("Test(1) ▾ Pool(2) Growing ◀ crashed name = web size = 2 Flow(3)")
	v.List.Filter = "SIZE"
	v.Show(told, 1)
	check("▾ Pool(2) Steady ◀ idle size = 1")
	if v.Selected() != 2 {
		t.Errorf("the cursor is on actor %d", v.Selected())
	}
}

func TestALongOldValueLeavesRoomForTheNew(t *testing.T) {
	line := fields([]story.Field{{Name: "n", Value: "the new value"}}, []story.Field{{Name: "n", Value: "the old value, which is long"}})[0]
	if got, want := fit(line, 30).String(), "* n = the old… → the new value"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
