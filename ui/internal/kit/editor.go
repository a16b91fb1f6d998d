package kit

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/internal/interrupt"
	"github.com/pswb/pswb/internal/words"
)

// EditFile gives the terminal to $VISUAL or $EDITOR, opened at a line of a file. It calls then when the editor exits.
func (s *Shell) EditFile(screen Screen, file string, line int, then func(error)) {
	exited := func(err error) tea.Msg { return Result{screen, func() { then(err) }} }
	s.Go(func() tea.Msg {
		args, err := editorArgs(cmp.Or(os.Getenv("VISUAL"), os.Getenv("EDITOR")), file, line)
		if err != nil {
			return exited(err)
		}
		return tea.Exec(editorProcess{exec.Command(args[0], args[1:]...)}, exited)()
	})
}

// An editorProcess is a tea.ExecCommand that has Ctrl-C to itself while it runs.
type editorProcess struct{ cmd *exec.Cmd }

func (p editorProcess) Run() error            { return interrupt.Lend(p.cmd.Run) }
func (p editorProcess) SetStdin(r io.Reader)  { p.cmd.Stdin = r }
func (p editorProcess) SetStdout(w io.Writer) { p.cmd.Stdout = w }
func (p editorProcess) SetStderr(w io.Writer) { p.cmd.Stderr = w }

func editorArgs(editor, file string, line int) ([]string, error) {
	args, err := editorWords(editor)
	if err != nil {
		return nil, fmt.Errorf("the editor's command %q: %w", editor, err)
	}
	if len(args) == 0 {
		return nil, errors.New("set $VISUAL or $EDITOR to your editor")
	}
	if !filepath.IsAbs(file) {
		file = "." + string(filepath.Separator) + file // so that the editor cannot take it for an option
	}
	for _, program := range []string{args[0], linkTarget(args[0])} {
		if at := argsAtLine(program, file, line); at != nil {
			return append(args, at...), nil
		}
	}
	return append(args, file), nil
}

// editorWords cuts the command into words. A program's path needs no quotes if it stands
// alone, or if it has no spaces.
func editorWords(editor string) ([]string, error) {
	if isProgram(editor) {
		return []string{editor}, nil
	}
	args, err := words.Split(editor)
	if fields := strings.Fields(editor); err != nil && isProgram(fields[0]) && strings.ContainsAny(fields[0], `'"`) {
		return fields, nil
	}
	return args, err
}

func isProgram(name string) bool {
	_, err := exec.LookPath(name)
	return err == nil
}

// linkTarget returns the file behind a program such as Debian's "editor", or "" if there is none.
func linkTarget(program string) string {
	path, err := exec.LookPath(program)
	if err != nil {
		return ""
	}
	target, _ := filepath.EvalSymlinks(path)
	return target
}

// argsAtLine returns what opens a file at a line in the program, or nil if the program is
// unknown. Such a one might take +7 for the name of a file.
func argsAtLine(program, file string, line int) []string {
	name, _, _ := strings.Cut(strings.ToLower(filepath.Base(program)), ".") // as in code.exe and vim.basic
	switch name {
	case "code", "code-insiders", "codium", "cursor":
		return []string{"--goto", fmt.Sprint(file, ":", line)}
	case "subl", "zed", "hx", "helix":
		return []string{fmt.Sprint(file, ":", line)}
	case "goland", "idea":
		return []string{"--line", fmt.Sprint(line), file}
	case "vi", "vim", "vimx", "nvim", "gvim", "mvim", "nvi", "view", "vis", "kak",
		"emacs", "emacs-nox", "emacs-gtk", "emacsclient", "mg", "jed", "joe",
		"nano", "pico", "micro", "ne", "mcedit", "gedit", "pluma", "geany", "bbedit", "sensible-editor":
		return []string{fmt.Sprint("+", line), file}
	}
	return nil
}
