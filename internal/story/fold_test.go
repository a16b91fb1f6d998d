package story

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pswb/pswb/internal/callers"
)

func TestEndOfFold(t *testing.T) {
	write := []Step{{Action: Enter}, {Action: RunTask, Cause: 1}, {Action: Continue}, {Action: Result, Cause: 2}, {Action: Handle, Cause: 4}}
	for name, c := range map[string]struct {
		story Story
		want  int
	}{
		"a whole write":           {Story{Steps: write}, 5},
		"a task that has no end":  {Story{Steps: write[:3]}, 2},
		"the cycle begins inside": {Story{Steps: write, Cycle: 5}, 4},
		"a timer":                 {Story{Steps: []Step{{Action: Fire}, {Action: Handle, Cause: 1}}}, 2},
		"another event is taken":  {Story{Steps: []Step{{Action: Fire}, {Action: Handle}}}, 1},
		"another machine acts":    {Story{Steps: []Step{{Action: RunTask}, {Action: Continue, Actor: 2}, {Action: Result, Cause: 1}}}, 1},
		"the task sends":          {Story{Steps: []Step{{Action: RunTask}, {Action: Send}, {Action: Result, Cause: 1}}}, 1},
		"an Await":                {Story{Steps: []Step{{Action: RunTask, Awaited: true}, {Action: Receive, Awaited: true, Cause: 1}}}, 2},
	} {
		assert.Equal(t, c.want, c.story.EndOfFold(1), name)
	}
}

func TestTaskName(t *testing.T) {
	for site, want := range map[callers.Site]string{
		{Func: "example.com/shop.(*Store[...]).Load-fm"}:                       "Store.Load",
		{Func: "example.com/shop.save.func1", File: "/shop/shop.go", Line: 12}: "shop.go:12",
		{}: "a task",
	} {
		assert.Equal(t, want, (&Step{Site: site}).TaskName())
	}
}
