package replay

import (
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/story"
)

const stepsOfWrite = 4

// writes is a story in which a machine writes to a store again and again.
func writes(count int) *story.Story {
	s := &story.Story{Actors: []story.Actor{{Name: "Till(1)", Type: "Till"}}}
	for i := range count {
		n, saved := len(s.Steps), fmt.Sprintf("Saved{Table: %q, Row: %q, ETag: %d}", "orders", "today", i+1)
		s.Steps = append(s.Steps,
			story.Step{Action: story.Enter, Actor: 1, Text: "enters Saving"},
			story.Step{Action: story.RunTask, Actor: 1, Cause: n + 1, Text: "runs a task", Site: callers.Site{Func: "shop.save"},
				Notes: []story.Note{{Kind: story.Fault, Text: "fault slow-disk"}}},
			story.Step{Action: story.Result, Actor: 1, Cause: n + 2, Text: "gets Saved from a task", Event: "Saved", Payload: saved},
			story.Step{Action: story.Handle, Actor: 1, Cause: n + 3, Text: "handles Saved in Saving", Event: "Saved", Payload: saved})
	}
	return s
}

func TestFoldsHideNoStepFromAMove(t *testing.T) {
	for _, c := range []struct {
		keys  string
		step  int
		shown []int
	}{
		{"", 12, []int{4, 8, 12}},
		{"k", 8, []int{4, 8, 12}},
		{"k ", 8, []int{4, 5, 6, 7, 8, 12}},
		{"klj", 12, []int{4, 5, 6, 7, 8, 12}},
		{"klkh", 8, []int{4, 8, 12}},
		{"[", 11, []int{4, 8, 9, 10, 11, 12}},
		{"[]", 12, []int{4, 8, 9, 10, 11, 12}},
		{"[[[[", 8, []int{4, 8, 12}},
		{"g]", 5, []int{4, 5, 6, 7, 8, 12}},
		{"k{", 6, []int{4, 5, 6, 7, 8, 12}},
		{":2\r", 2, []int{1, 2, 3, 4, 8, 12}},
		{"BSaved\rgc", 7, []int{4, 5, 6, 7, 8, 12}},
		{"/runs save\r", 10, []int{2, 6, 10}},
		{"/runs save\r\x1b", 10, []int{4, 8, 9, 10, 11, 12}},
	} {
		r := newRig(writes(3))
		r.debugger.lose(errors.New("no ptrace"))
		r.press("1" + c.keys)
		assert.Equal(t, c.step, r.step, "%q", c.keys)
		assert.Equal(t, c.step, r.trace.selected(), "%q", c.keys)
		assert.Equal(t, c.shown, r.shownSteps(), "%q", c.keys)
	}
}

func TestAFoldShowsItsResultAndItsNotes(t *testing.T) {
	r := newRig(writes(2))
	assert.Regexp(t, `8 Till\(1\) ▸ runs save → Saved \{Table: "orders", Row: "today", ETag: 2\}.*\n.*! fault slow-disk`, r.picture(120, 40))
	assert.Contains(t, r.picture(60, 40), `8 Till(1) ▸ runs save → Saved {ETag: 2, Table:`)
}

func TestReorder(t *testing.T) {
	for _, c := range [][3]string{
		{`{A: 1, B: 2, C: 3}`, `{A: 1, B: 0}`, `{B: 2, C: 3, A: 1}`},
		{`{A: 1, B: {C: [1, 2], D: 4}}`, `{A: 1, B: {C: [1, 2], D: 5}}`, `{B: {D: 4, C: [1, 2]}, A: 1}`},
		{`{A: "x\", B: }", B: 2}`, `{A: "x\", B: }", B: 3}`, `{B: 2, A: "x\", B: }"}`},
		{`{A: one, two, B: 2}`, `{A: one, two, B: 3}`, `{A: one, two, B: 2}`},
		{`{A: 1, B: {C: …`, `{A: 1, B: 3}`, `{A: 1, B: {C: …`},
		{`{A: 1, B: 2}`, ``, `{A: 1, B: 2}`},
	} {
		assert.Equal(t, c[2], reorder(c[0], c[1]))
	}
}
