package point

import (
	"testing"

	"github.com/stretchr/testify/require"
)

var valid = map[string]Point{
	"any":                     {Name: "any"},
	" step:120 ":              {Step: 120},
	"enter:Pool.Resizing":     {Name: "enter:Pool.Resizing"},
	"handle:Pool.Idle.*Go#3":  {Name: "handle:Pool.Idle.*Go", Nth: 3},
	"send:Pool.Pair[int,any]": {Name: "send:Pool.Pair[int,any]"},
	"point:after reserve#1":   {Name: "point:after reserve", Nth: 1},
}

func TestParse(t *testing.T) {
	for text, want := range valid {
		got, err := Parse(text)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	for _, text := range []string{"", "Pool", "exit:A.B", "enter:Pool", "handle:A.B", "send:.", "point:", "step:0", "step:x", "step:1#1", "any#2", "point:a#0", "point:a#"} {
		_, err := Parse(text)
		require.ErrorContains(t, err, Forms, text)
	}
}

func TestSplit(t *testing.T) {
	require.Equal(t, []string{"a", "send:M.Pair[int,any]", "b[,"}, Split(" a,,send:M.Pair[int,any], b[,"))
	require.Empty(t, Split(""))
}

func FuzzParse(f *testing.F) {
	for text := range valid {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := Parse(text); err == nil {
			again, err := Parse(p.String())
			require.NoError(t, err)
			require.Equal(t, p, again)
		}
	})
}
