package conformance

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// TestReducedPrograms keeps outcomes that random programs have shown in production, and that dfs once lacked.
func TestReducedPrograms(t *testing.T) {
	for _, test := range []struct {
		name    string
		program program
		outcome string
	}{
		{
			name: "a timer fires before the Announce that follows its start",
			program: program{
				peer:    script{{kind: opSend, id: 1}},
				service: script{{kind: opAfter, id: 2}, {kind: opAnnounce, id: 3}},
			},
			outcome: "send1, announce3, root[got timer2], root[got send1]; table []",
		},
		{
			name: "a deadline passes between its check and the Announce that follows",
			program: program{
				peer:    script{{kind: opSend, id: 1, then: script{{kind: opExpired, id: 2}}}, {kind: opAfter, id: 3}},
				service: script{{kind: opDeadline, id: 4}, {kind: opAnnounce, id: 5}},
			},
			outcome: "announce5, send1, peer[got timer3], root[got send1][expired2=false]; table []",
		},
		{
			name:    "others come between the halt of a root and its Stopped",
			program: program{service: script{{kind: opSend, id: 1}, {kind: opHalt, id: 2}}},
			outcome: "send1, peer[got send1], failover.Stopped; table []",
		},
	} {
		t.Run(test.name, func(t *testing.T) {
			outcomes, _ := exhaust(t, &test.program)
			require.Contains(t, outcomes, test.outcome)
		})
	}
}
