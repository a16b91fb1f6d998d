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

// EditFile gives the terminal to $VISUAL or $EDITOR, opened at a line of a file. It calls then when the editor exits.
func (s *Shell) EditFile(screen Screen, file string, line int, then func(error)) {
	exited := func(err error) tea.Msg { return Result{screen, func() { then(err) }} }
	s.Go(func() tea.Msg {
		args := editorArgs(cmp.Or(os.Getenv("VISUAL"), os.Getenv("EDITOR")), file, line)
		if args == nil {
			return exited(errors.New("set $VISUAL or $EDITOR to your editor"))
		}
		return tea.ExecProcess(exec.Command(args[0], args[1:]...), exited)()
	})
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
		file = "." + string(filepath.Separator) + file // so that the editor cannot take it for an option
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
