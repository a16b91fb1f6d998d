package story

import (
	"testing"

	"github.com/pswb/pswb/internal/callers"
	"github.com/stretchr/testify/require"
)

func TestPrintable(t *testing.T) {
	require.Equal(t, "plain é 日本", Printable("plain é 日本"))
	require.Equal(t, `\x1b[2J\r\n\u009b\u202e`+"\uFFFD", Printable("\x1b[2J\r\n\u009b\u202e\xff"))
}

func TestReportShowsTheLastSteps(t *testing.T) {
	s := &Story{Actors: []Actor{{Name: "A(1)"}}, Cycle: 3, Steps: []Step{
		{Actor: 1, Text: "starts", Notes: []Note{{Kind: Fault, Text: `fault "f" happens`}, {Kind: Log, Text: "lost x"}}},
		{Actor: 1, Action: Crash, Text: "crashes"},
		{Actor: 1, Text: "sends E to A(1)", Event: "E", Payload: "E{N: 1}", Site: callers.Site{File: "/x/a.go", Line: 7}},
	}}
	require.Equal(t, `faults and failovers:
    1 fault "f" happens in A(1): lost x
    2 A(1) crashes

steps:
      (2 earlier steps; pswb replay shows them all)
      --- the cycle begins ---
    3 A(1) sends E{N: 1} to A(1)  (a.go:7)
      --- and again from step 3, for ever ---
`, s.Report(1))
}
