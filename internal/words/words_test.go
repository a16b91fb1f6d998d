package words

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLinesThatReadTheSameEverywhere(t *testing.T) {
	for line, want := range map[string][]string{
		" \t":                          {},
		"srun  -u\t-n1\n":              {"srun", "-u", "-n1"},
		`a '' "" b'c d'"e"`:            {"a", "", "", "bc de"},
		`sh -c 'exec "$0" "$@"'`:       {"sh", "-c", `exec "$0" "$@"`},
		`sh -c "cd a\ b; echo \$0\n"`:  {"sh", "-c", `cd a\ b; echo \$0\n`},
		"srun -C (a|b)&c 2>x; `y` #z":  {"srun", "-C", "(a|b)&c", "2>x;", "`y`", "#z"},
		`$HOME/run $(pwd) ~ *`:         {"$HOME/run", "$(pwd)", "~", "*"},
		`C:\tools\new.exe \\host\dir\`: {`C:\tools\new.exe`, `\\host\dir\`},
		`"C:\My Tools\" 'D:\' "E:\\"`:  {`C:\My Tools\`, `D:\`, `E:\\`},
	} {
		for _, escapes := range []bool{true, false} {
			got, err := split(line, escapes)
			require.NoError(t, err, line)
			require.Equal(t, want, got, line)
		}
	}
}

func TestEscapes(t *testing.T) {
	got, err := split(`my\ editor it\'s "say \"hi\"" a\\ b`, true)
	require.NoError(t, err)
	require.Equal(t, []string{"my editor", "it's", `say "hi"`, `a\\`, "b"}, got)

	got, err = split(`run C:\dir\ "D:\" "E:\"`, false)
	require.NoError(t, err)
	require.Equal(t, []string{"run", `C:\dir\`, `D:\`, `E:\`}, got)
}

func TestAnOpenQuoteIsAnError(t *testing.T) {
	for _, line := range []string{`sh -c 'a`, `"`, `a"b'c'`} {
		_, err := Split(line)
		require.EqualError(t, err, "a quote is not closed", line)
	}
}
