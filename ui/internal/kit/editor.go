package kit

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	tea "charm.land/bubbletea/v2"
)

// Edited is the message that follows EditFile.
type Edited struct{ Err error }

// EditFile returns a command that gives the terminal to $VISUAL or $EDITOR, opened at a line of a file.
func EditFile(file string, line int) tea.Cmd {
	return EditFileThen(file, line, func(err error) tea.Msg { return Edited{err} })
}

// EditFileThen is EditFile followed by a message of the caller's own.
func EditFileThen(file string, line int, then func(error) tea.Msg) tea.Cmd {
	return func() tea.Msg {
		args := editorArgs(cmp.Or(os.Getenv("VISUAL"), os.Getenv("EDITOR")), file, line)
		if args == nil {
			return then(errors.New("set $VISUAL or $EDITOR to your editor"))
		}
		return tea.ExecProcess(exec.Command(args[0], args[1:]...), then)()
	}
}

func editorArgs(editor, file string, line int) []string {
	args := strings.Fields(editor)
	if len(args) == 0 {
		return nil
	}
	if _, err := exec.LookPath(editor); err == nil {
		args = []string{editor} // a path with spaces
	}
	if !filepath.IsAbs(file) {
		file = "." + string(filepath.Separator) + file // never an option
	}
	switch strings.TrimSuffix(filepath.Base(args[0]), ".exe") {
	case "code", "codium", "cursor":
		return append(args, "--goto", fmt.Sprint(file, ":", line))
	case "subl", "zed", "hx":
		return append(args, fmt.Sprint(file, ":", line))
	case "goland", "idea":
		return append(args, "--line", fmt.Sprint(line), file)
	}
	return append(args, fmt.Sprint("+", line), file)
}
