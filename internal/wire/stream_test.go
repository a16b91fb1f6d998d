package wire

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/internal/job"
	"github.com/stretchr/testify/require"
)

func TestRepliesSurviveWhatATestPrints(t *testing.T) {
	row := func(state string, hits int64) coverage.Row {
		return coverage.Row{Key: coverage.Key{Kind: coverage.State, State: state}, Line: 3, Counts: coverage.Counts{Hits: hits, FailedCrashes: 1}}
	}
	replies := []Reply{
		{Hello: &Hello{Version: Version, Test: "T"}},
		{Progress: &job.Result{Iterations: 1, Coverage: []coverage.Row{row("A", 1), row("B", 2)}}},
		{Done: &job.Result{Iterations: 2, Coverage: []coverage.Row{row("C", 3), row("A", 4)}}},
	}
	noise := `{"done":{"iterations":99}}` + "\nMARK" + strings.Repeat("x", 70_000) + "MARKE"
	var stream bytes.Buffer
	w := NewWriter(&stream, "MARKER")
	for _, reply := range replies {
		stream.WriteString(noise)
		require.NoError(t, w.Write(reply))
	}
	stream.WriteString("bye")
	require.Equal(t, 1, strings.Count(stream.String(), `"state":"A"`), "a row is described once")

	for _, in := range []io.Reader{bytes.NewReader(stream.Bytes()), iotest.OneByteReader(bytes.NewReader(stream.Bytes()))} {
		var printed strings.Builder
		r := NewReader(in, "MARKER", &printed)
		for _, want := range replies {
			got, err := r.Read()
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
		_, err := r.Read()
		require.Equal(t, io.EOF, err)
		require.True(t, printed.String() == strings.Repeat(noise, 3)+"bye")
	}
}

func TestGarbledRepliesAreErrors(t *testing.T) {
	for _, text := range []string{`M{"done":`, "M{]\n", `M{"done":{},"counts":"AAICAgIC"}` + "\n", `M{"done":{},"counts":"AQ=="}` + "\n"} {
		_, err := NewReader(strings.NewReader(text), "M", io.Discard).Read()
		require.Error(t, err, text)
		require.NotEqual(t, io.EOF, err, text)
	}
}

func TestRole(t *testing.T) {
	want := Role{Debug, "marker", `C:\a b\é.trace`}
	got, ok := ParseRole(want.Arg())
	require.True(t, ok)
	require.Equal(t, want, got)
	_, ok = ParseRole("-test.v")
	require.False(t, ok)
}
