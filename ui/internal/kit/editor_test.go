//go:build unix

package kit

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEditorsAreOpenedAtTheLine(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "a b.go")
	for _, program := range []string{"vim.basic", "my editor", "o'brien"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, program), nil, 0o700))
	}
	require.NoError(t, os.Symlink("vim.basic", filepath.Join(dir, "editor")))
	t.Setenv("PATH", dir)
	for editor, want := range map[string][]string{
		"vi":                          {"vi", "+7", file},
		"code --wait":                 {"code", "--wait", "--goto", file + ":7"},
		`emacsclient -a ""`:           {"emacsclient", "-a", "", "+7", file},
		`"/my apps/subl" -w`:          {"/my apps/subl", "-w", file + ":7"},
		`/my\ apps/vim -c 'set list'`: {"/my apps/vim", "-c", "set list", "+7", file},
		"editor":                      {"editor", "+7", file},
		"notepad":                     {"notepad", file},
		"my editor":                   {"my editor", file},
		"o'brien -w":                  {"o'brien", "-w", file},
	} {
		got, err := editorArgs(editor, file, 7)
		require.NoError(t, err, editor)
		require.Equal(t, want, got)
	}
	for editor, want := range map[string]string{" ": "set $VISUAL", "editor -c 'set": "a quote is not closed"} {
		_, err := editorArgs(editor, file, 7)
		require.ErrorContains(t, err, want)
	}
}
