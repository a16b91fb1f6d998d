package replay

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/textfile"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

const maxSourceBytes = 16 << 20

// A file is a source file as it was when first shown after a build.
type file struct {
	lines  []string
	styled []kit.Line
	err    error
}

func readFile(path string) *file {
	text, err := textfile.Read(path, maxSourceBytes)
	if err != nil {
		return &file{err: err}
	}
	return newFile(text)
}

func newFile(text string) *file {
	text = strings.TrimSuffix(text, "\n")
	return &file{lines: strings.Split(text, "\n"), styled: highlight(text)}
}

// A sourceView is the Source pane.
type sourceView struct {
	list   kit.List
	files  map[string]*file // nil while one is being read
	names  []string         // of the module's files
	path   string
	wanted int      // the line to select once the file has been read
	centre bool     // the cursor has leapt
	gutter kit.Rect // as last drawn: a click there sets a breakpoint
	shift  int      // columns scrolled out to the left
}

// show selects a line of a file, which may be yet to read.
func (v *sourceView) show(path string, line int) {
	far := path != v.path || max(line-v.line(), v.line()-line) > 3
	v.path, v.wanted, v.centre = path, line, v.centre || far
	v.list.SetLen(len(v.text()))
	v.list.Select(line - 1)
}

// text returns the lines of the file that shows, if they are known.
func (v *sourceView) text() []string {
	if f := v.files[v.path]; f != nil {
		return f.lines
	}
	return nil
}

// line returns the selected line, counted from 1.
func (v *sourceView) line() int {
	if len(v.text()) == 0 {
		return v.wanted
	}
	return v.list.Cursor() + 1
}

// read returns a command that reads a file, unless that is under way or done.
func (s *Screen) read(path string) tea.Cmd {
	files := s.source.files
	if _, known := files[path]; known || path == "" {
		return nil
	}
	files[path] = nil
	return s.async(func() func() tea.Cmd {
		f := readFile(path)
		return func() tea.Cmd {
			files[path] = f
			if path == s.source.path {
				s.source.show(path, s.source.wanted)
				s.source.centre = true
			}
			return s.followEdits(path)
		}
	})
}

func (s *Screen) listFiles() tea.Cmd {
	return s.async(func() func() tea.Cmd {
		names := goFiles(s.session.Root)
		return func() tea.Cmd {
			s.source.names = names
			return nil
		}
	})
}

func (s *Screen) askFile() {
	names := s.source.names
	s.shell.Ask(kit.Prompt{Label: "open", Hint: "a Go file of the module, or any path", Choices: names, Done: func(text string) (tea.Cmd, error) {
		if text = kit.Complete(strings.TrimSpace(text), names); text != "" {
			s.source.show(s.resolve(text), 1)
			s.panes.Focus = sourcePane
		}
		return s.read(s.source.path), nil
	}})
}

// goFiles lists the Go files under root, but for those in hidden and vendored folders.
func goFiles(root string) []string {
	const most = 50_000 // entries looked at
	var names []string
	seen := 0
	filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch seen++; {
		case seen > most:
			return fs.SkipAll
		case err != nil || path == root:
		case entry.IsDir() && (entry.Name()[0] == '.' || entry.Name() == "vendor" || entry.Name() == "node_modules"):
			return fs.SkipDir
		case !entry.IsDir() && filepath.Ext(path) == ".go":
			names = append(names, "."+filepath.ToSlash(strings.TrimPrefix(path, root)))
		}
		return nil
	})
	return names
}

func (v *sourceView) do(action keymap.Action) {
	switch action {
	case keymap.Left:
		v.shift = max(0, v.shift-8)
	case keymap.Right:
		v.shift += 8
	default:
		v.list.Do(action)
	}
}

// find selects the first line after the given one that matches, going round at the end.
func (v *sourceView) find(after int) {
	lines := v.text()
	for i := range lines {
		if n := (after + i) % len(lines); v.list.Filter != "" && kit.Matches(lines[n], v.list.Filter) {
			v.show(v.path, n+1)
			return
		}
	}
}

// draw draws the file, with pointer before the line at here, and each line's mark before that.
func (v *sourceView) draw(c *kit.Canvas, r kit.Rect, focused bool, here callers.Site, pointer kit.Span, mark func(line int) kit.Span) {
	f := v.files[v.path]
	switch v.gutter = (kit.Rect{}); {
	case v.path == "":
		c.Lines(r, kit.Wrap("This step runs none of your code.", r.W, kit.Dim)...)
		return
	case f == nil:
		return
	case f.err != nil:
		c.Lines(r, kit.Wrap(fmt.Sprintf("Cannot show line %d of %s: %v", v.wanted, filepath.Base(v.path), f.err), r.W, kit.Warn)...)
		return
	}
	if v.centre && r.H > 0 {
		v.list.Centre(r.H)
		v.centre = false
	}
	digits := len(fmt.Sprint(len(f.lines)))
	v.gutter = kit.Rect{X: r.X - 1, Y: r.Y, W: digits + 3, H: min(r.H, len(f.lines))}
	v.list.Draw(c, r, kit.CursorStyle(focused), func(i int) kit.Line {
		arrow, number := kit.Plain.Of(" "), kit.Dim
		if v.path == here.File && i+1 == here.Line {
			arrow, number = pointer, pointer.Style
		} else if v.list.Filter != "" && kit.Matches(f.lines[i], v.list.Filter) {
			number = kit.Warn | kit.Reverse
		}
		return append(kit.Line{mark(i + 1), arrow, number.Ofs("%*d", digits, i+1), kit.Plain.Of(" ")}, skip(narrow(f.styled[i], r.W), v.shift)...)
	})
}

// narrow halves a line's indentation in a pane that has few columns to spare.
func narrow(line kit.Line, width int) kit.Line {
	if len(line) == 0 || width >= 72 {
		return line
	}
	return skip(line, (len(line[0].Text)-len(strings.TrimLeft(line[0].Text, " ")))/2)
}

// skip returns line without its first n characters.
func skip(line kit.Line, n int) kit.Line {
	for i, span := range line {
		for at := range span.Text {
			if n--; n < 0 {
				return slices.Concat(kit.Line{span.Style.Of(span.Text[at:])}, line[i+1:])
			}
		}
	}
	return nil
}
