package counting

import (
	"testing"

	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/core"
	"github.com/stretchr/testify/require"
)

type (
	bell struct{}
	ding struct{}
	dong struct{}
)

var bellType = core.TypeOf(bell{}, func(_ bell, d *core.Def) {
	d.State("Hanging", "", []*core.Rule{
		{Kind: core.Goto, Event: core.EventsOf[ding]{}, To: "Hanging"},
		{Kind: core.Goto, Event: core.EventsOf[dong]{}, To: "Hanging"},
	})
})

// play runs an execution of two bells, and returns its behaviour. In the script, a and b
// are the rules of the first bell, and A and B those of the second. Likewise
// p and q are uses of two shared objects by the first, and P and Q by the second.
func play(c *Counter, script string) uint64 {
	c.Reset()
	first, second := &core.Actor{Num: 1, Spec: core.Spec{Type: bellType}}, &core.Actor{Num: 2, Spec: core.Spec{Type: bellType}}
	c.Created(first, &core.Actor{})
	c.Created(second, &core.Actor{})
	shared := []*int{new(int), new(int)}
	for _, step := range script {
		switch step {
		case 'a', 'b':
			c.Began(first, core.Handling, bellType.Rules[step-'a'], core.Envelope{})
		case 'A', 'B':
			c.Began(second, core.Handling, bellType.Rules[step-'A'], core.Envelope{})
		case 'p', 'q':
			c.UsedShared(first, shared[step-'p'])
		case 'P', 'Q':
			c.UsedShared(second, shared[step-'P'])
		case 'f':
			c.Occurred(c.FaultRow("crack"))
		case 'g', '-':
			c.Goal("crack", step == 'g')
		case 'x':
			c.Failover(c.StepRow(point.Any), point.Crash)
		case 't':
			c.Failover(c.StepRow(point.Any), point.Terminate)
		}
	}
	return c.Behaviour()
}

func TestWhichExecutionsHaveOneBehaviour(t *testing.T) {
	classes := [][]string{
		{"ab", "AB", "abAB", "aAbB", "aAb", "ab-"},
		{"ba"},
		{"aB", "Ba"},
		{"aba", "abab", "abababa"},
		{"aa", "aaaa"},
		{"a"},
		{"af", "fa", "faf"},
		{"ag", "g-ag"},
		{"ax", "xax"},
		{"at"},
		{"afg", "gfa"},
		{"pP"},
		{"Pp"},
		{"pQ", "Qp"},
		{"pPqQ", "pqQP"},
	}
	used, classOf := New(), map[uint64]string{}
	for _, class := range classes {
		hash := play(used, class[0])
		require.Empty(t, classOf[hash], "it is like %s", class[0])
		classOf[hash] = class[0]
		for _, script := range class {
			require.Equal(t, hash, play(used, script), script)
			require.Equal(t, hash, play(New(), script), "%s, with the rows in another order", script)
		}
	}
}
