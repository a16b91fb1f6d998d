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
	`point:"a"`:               {Name: `point:"a"`},
	"enter:Client.Retry #2":   {Name: "enter:Client.Retry ", Nth: 2},
	`"enter:Client.Retry #2"`: {Name: "enter:Client.Retry #2"},
	` "point:a\n"#3 `:         {Name: "point:a\n", Nth: 3},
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
	for _, text := range []string{`"point:a`, `"point:\q"`, `"any"`, `"step:1"`, `"point"`, `"enter:Pool"`, `"point:a"2`, `"point:a"#0`} {
		_, err := Parse(text)
		require.ErrorContains(t, err, "quote", text)
	}
}

func TestSplit(t *testing.T) {
	require.Equal(t, []string{"a", "send:M.Pair[int,any]", "b[,"}, Split(" a,,send:M.Pair[int,any], b[,"))
	require.Equal(t, []string{`point:"a`, `point:b"`}, Split(`point:"a,point:b"`))
	require.Equal(t, []string{"point:a,b#2", `"point:#"`}, Split(`"point:a,b"#2, "point:#"`))
	require.Empty(t, Split(""))
}

func FuzzAnyNameCanBeWritten(f *testing.F) {
	for _, name := range []string{"", "a", "Retry #2", "#", "a,b", ".", " a ", "a:b", `"a"`, `a\`, "a[", "]", "][,", "P[int,any]", "a\nb", "\xff", "書"} {
		f.Add(name, uint8(0))
		f.Add(name, uint8(2))
	}
	f.Fuzz(func(t *testing.T, name string, nth uint8) {
		want := []Point{{Name: "point:" + name, Nth: int(nth)}, {Name: "enter:M." + name}, {Name: "send:M.P[int,any]"}}
		texts := []string{want[0].String(), want[1].String(), want[2].String()}
		got, err := ParseAll(texts)
		require.NoError(t, err)
		require.Equal(t, want, got)
		require.Equal(t, texts, Split(Join(texts)))
		require.Equal(t, texts[1:2], Split(Spell([]string{want[1].Name})[0]))
	})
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
