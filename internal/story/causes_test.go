package story

import (
	"slices"
	"testing"

	"github.com/pswb/pswb/internal/violation"
)

func TestCauses(t *testing.T) {
	assertion := &violation.Violation{Kind: violation.Assertion}
	for name, c := range map[string]struct {
		steps     []Step
		violation *violation.Violation
		want      []int
	}{
		"no violation": {[]Step{{Actor: 1}}, nil, nil},
		"no steps":     {nil, assertion, nil},
		"the sender counts up to its send": {
			[]Step{{Actor: 1}, {Actor: 3}, {Actor: 1, Action: Send}, {Actor: 1}, {Actor: 2}, {Actor: 2, Cause: 3}},
			assertion, []int{1, 3, 5, 6},
		},
		"a failover always counts": {[]Step{{Actor: 3, Action: Crash}, {Actor: 2}, {Actor: 1}}, assertion, []int{1, 3}},
		"only earlier uses of shared objects count": {
			[]Step{{Actor: 2, Action: Shared}, {Actor: 1, Action: Shared}, {Actor: 3, Action: Shared}, {Actor: 1}},
			assertion, []int{1, 2, 4},
		},
		"an earlier task may have written what a task reads": {
			[]Step{{Actor: 2, Action: RunTask}, {Actor: 3}, {Actor: 1, Action: RunTask}}, assertion, []int{1, 3},
		},
		"only the failing monitor's changes count": {
			[]Step{{Actor: 2, Monitors: []Monitor{{Index: 0}}}, {Actor: 3, Monitors: []Monitor{{Index: 1}}}, {Actor: 1, Monitors: []Monitor{{Index: 1}}}},
			assertion, []int{2, 3},
		},
		"every waiter of a deadlock counts": {
			[]Step{{Actor: 1}, {Actor: 3}, {Actor: 2}},
			&violation.Violation{Kind: violation.Deadlock, Waiters: []violation.Waiter{{Step: 1}, {Step: 3}}}, []int{1, 3},
		},
		"losses count after an obligation opens": {
			[]Step{{Actor: 1}, {Actor: 2, Notes: []Note{{Kind: Drop}}}, {Actor: 3, TimesOut: true}, {Actor: 4, Notes: []Note{{Kind: Fault}}}, {Actor: 1}},
			&violation.Violation{Kind: violation.Liveness, Step: 1}, []int{1, 2, 3, 4},
		},
	} {
		var got []int
		for n, isCause := range (&Story{Steps: c.steps, Violation: c.violation}).Causes() {
			if isCause {
				got = append(got, n)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got steps %v, want %v", name, got, c.want)
		}
	}
}
