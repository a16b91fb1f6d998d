package ui

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pswb/pswb/devtools/ptytest"
)

func TestSignalKeysInTheEditorDoNotQuit(t *testing.T) {
	editor := filepath.Join(t.TempDir(), "my editor")
	require.NoError(t, os.WriteFile(editor, []byte("#!/bin/sh\nulimit -c 0\necho \"editing with $# arguments\"\nexec cat\n"), 0o700))
	term := ptytest.Start(t, ptytest.Options{Env: []string{`EDITOR="` + editor + `" --wait`}}, bank, "--out", out(t), "--workers", "1")
	term.Wait(" › Test")
	for key, signal := range map[string]string{"\x03": "interrupt", "\x1c": "quit"} {
		term.Press("e")
		term.Wait("editing with 2 arguments")
		term.Press(key)
		term.Wait("The editor failed: signal: " + signal)
	}
	quit(t, term)
}
