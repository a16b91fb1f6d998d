//go:build linux && (amd64 || arm64)

package debug_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/session/debug"
)

// BenchmarkToViolation times all that lies between a violation and its failing
// line with variables: the debug build from a warm cache, the launch and the replay.
func BenchmarkToViolation(b *testing.B) {
	test, v := find(b, "TestAssertion")
	targetOf(b, test, v.Outcome)
	for b.Loop() {
		b.StopTimer()
		require.NoError(b, buildBugs())
		test, v = find(b, "TestAssertion")
		b.StartTimer()
		r := start(b, targetOf(b, test, v.Outcome))
		r.expect(debug.ToViolation, "16 assertion announce")
		require.NotEmpty(b, r.rows(debug.Query{}))
		b.StopTimer()
		r.Close()
		b.StartTimer()
	}
}

// BenchmarkStepBack times one step back, with its variables.
func BenchmarkStepBack(b *testing.B) {
	r := open(b, "TestLong")
	for _, from := range []int{50, 50_000} {
		b.Run(fmt.Sprint("from=", from), func(b *testing.B) {
			r.t = b
			for b.Loop() {
				b.StopTimer()
				r.toStep(from)
				b.StartTimer()
				r.toStep(from - 1)
				require.Equal(b, from-1, r.at.Step)
				require.NotEmpty(b, r.rows(debug.Query{}))
			}
		})
	}
}
