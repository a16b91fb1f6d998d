package story

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/violation"
)

func TestKeySteps(t *testing.T) {
	limit, other := Monitor{Index: 0, Name: "Limit"}, Monitor{Index: 1, Name: "Other"}
	steps := []Step{
		{Actor: 1, Monitors: []Monitor{limit, other}},
		{Actor: 1, Monitors: []Monitor{limit}},
		{Actor: 1, Monitors: []Monitor{other}},
		{Actor: 2, Action: Handle},
		{Actor: 3, Action: Handle},
		{Actor: 4, Action: Crash},
		{Actor: 1, Action: Send},
		{Actor: 2, Action: Handle, Cause: 7, Monitors: []Monitor{limit, other}},
	}
	for name, c := range map[string]struct {
		violation *violation.Violation
		want      []int
	}{
		"no violation": {nil, nil},
		"in a machine": {&violation.Violation{Step: 8}, []int{4, 6, 7, 8}},
		"in a monitor": {&violation.Violation{Step: 8, Stack: []callers.Site{{Func: "shop.(*Limit).total"}}}, []int{2, 4, 6, 7, 8}},
		"liveness":     {&violation.Violation{Step: 3, Message: "monitor Other expects: a reply"}, []int{3, 6, 8}},
		"deadlock":     {&violation.Violation{Step: 4, Waiters: []violation.Waiter{{Step: 4}, {Step: 5}}}, []int{4, 5, 6, 8}},
	} {
		var got []int
		for n, isKey := range (&Story{Steps: steps, Violation: c.violation}).KeySteps() {
			if isKey {
				got = append(got, n)
			}
		}
		assert.Equal(t, c.want, got, name)
	}
}
