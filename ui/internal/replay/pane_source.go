package replay

import (
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/textfile"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session/debug"
	"github.com/pswb/pswb/ui/internal/kit"
)

const (
	maxSourceBytes  = 16 << 20
	nearLines       = 3 // a longer move of the cursor centres it
	scrollColumns   = 8
	fullIndentWidth = 72 // a narrower pane halves the indentation
)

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

// A sourcePane shows the line that the moment is at, or any other file.
type sourcePane struct {
	basePane
	files  map[string]*file // nil while one is being read
	names  []string         // of the module's files
	path   string
	wanted int      // the line to select once the file has been read
	centre bool     // the next drawing centres the cursor
	gutter kit.Rect // as last drawn: a click there sets a breakpoint
	shift  int      // columns scrolled out to the left
}

func newSourcePane(s *Screen) *sourcePane {
	return &sourcePane{basePane: basePane{screen: s, title: "Source", scope: keymap.ReplaySource}}
}

func (p *sourcePane) actions() kit.Actions {
	d := &p.screen.debugger
	runToLine := func() {
		d.move(debug.Continue, debug.Breakpoint{Kind: debug.OnLine, File: p.path, Line: p.line()})
	}
	actions := p.list.Actions(nil).With(kit.Actions{
		keymap.Left:      {Do: func() { p.shift = max(0, p.shift-scrollColumns) }},
		keymap.Right:     {Do: func() { p.shift += scrollColumns }},
		keymap.Filter:    {Do: p.askSearch},
		keymap.OpenFile:  {Do: p.askFile},
		keymap.RunToLine: {Do: runToLine, Why: d.unavailable()},
	})
	if p.list.Filter != "" {
		actions[keymap.Back] = kit.Handler{Do: func() { p.list.Filter = "" }}
	}
	return actions
}

func (p *sourcePane) mouse(m kit.Mouse) {
	p.list.Mouse(m)
	if b, ok := p.breakpoint(); ok && m.Wheel == 0 && p.gutter.Has(m.X, m.Y) {
		p.screen.breakpoints.toggle(b)
	}
}

func (p *sourcePane) load() { p.files = map[string]*file{} }

func (p *sourcePane) showStep() {
	at := p.screen.here()
	p.show(at.File, at.Line)
}

// show selects a line of a file, which may be yet to read.
func (p *sourcePane) show(path string, line int) {
	far := path != p.path || max(line-p.line(), p.line()-line) > nearLines
	p.path, p.wanted, p.centre = path, line, p.centre || far
	p.list.SetLen(len(p.text()))
	p.list.Select(line - 1)
}

// text returns the lines of the file that shows, if they are known.
func (p *sourcePane) text() []string {
	if f := p.files[p.path]; f != nil {
		return f.lines
	}
	return nil
}

// line returns the selected line, counted from 1.
func (p *sourcePane) line() int {
	if len(p.text()) == 0 {
		return p.wanted
	}
	return p.list.Cursor() + 1
}

// read reads a file in the background, unless that is under way or done.
func (p *sourcePane) read(path string) {
	files := p.files
	if _, known := files[path]; known || path == "" {
		return
	}
	files[path] = nil
	p.screen.shell.Async(p.screen, func() func() {
		f := readFile(path)
		return func() {
			files[path] = f
			if path == p.path {
				p.show(path, p.wanted)
				p.centre = true
			}
			p.screen.breakpoints.followEdits(path)
		}
	})
}

func (p *sourcePane) listFiles() {
	p.screen.shell.Async(p.screen, func() func() {
		names := goFiles(p.screen.session.Root)
		return func() { p.names = names }
	})
}

func (p *sourcePane) askFile() {
	names := p.names
	p.screen.shell.Ask(kit.Prompt{Label: "open", Hint: "a Go file of the module, or any path", Choices: names, Done: func(text string) error {
		text = kit.Complete(strings.TrimSpace(text), names)
		if text != "" {
			p.show(p.resolve(text), 1)
			p.screen.frames.Focus = sourceFrame
		}
		return nil
	}})
}

// resolve returns the path of a file that the user has named: one that the trace
// has been in, or else one in the test's package or, with a folder, in the module.
func (p *sourcePane) resolve(name string) string {
	if filepath.IsAbs(name) {
		return filepath.ToSlash(name)
	}
	name = filepath.ToSlash(name)
	if strings.Contains(name, "/") {
		return filepath.ToSlash(filepath.Join(p.screen.session.Root, name))
	}
	for i := range p.screen.story.Steps {
		if path := p.screen.story.Steps[i].Site.File; strings.HasSuffix(path, "/"+name) {
			return path
		}
	}
	return filepath.ToSlash(filepath.Join(p.screen.test.Package.Dir, name))
}

// goFiles lists the Go files under root, but for those in hidden and vendored folders.
func goFiles(root string) []string {
	const most = 50_000 // entries looked at
	var names []string
	seen := 0
	filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		seen++
		switch {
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

func (p *sourcePane) askSearch() {
	from, last := p.line(), p.list.Filter
	p.screen.shell.Ask(kit.Prompt{
		Label: "search", Hint: "words that a line must hold; none repeats the last search",
		Changed: func(text string) {
			p.list.Filter = text
			p.show(p.path, from)
			p.find(from)
		},
		Done: func(text string) error {
			if text == "" {
				p.list.Filter = last
				p.find(from)
			}
			return nil
		},
	})
}

// find selects the first line after the given one that matches, going round at the end.
func (p *sourcePane) find(after int) {
	lines := p.text()
	for i := range lines {
		if n := (after + i) % len(lines); p.list.Filter != "" && kit.Matches(lines[n], p.list.Filter) {
			p.show(p.path, n+1)
			return
		}
	}
}

func (p *sourcePane) heading() (string, kit.Line) {
	title, note := p.title, p.list.Note()
	if p.path != "" {
		title = path.Base(p.path)
	}
	if p.screen.rebuild.edited {
		note = kit.Line{kit.Warn.Ofs("edited; %s rebuilds", p.screen.shell.Keys.Key(keymap.ReplayAgain))}
	} else if f, ok := p.screen.stack.frame(); ok && note == nil && p.path == f.site.File {
		note = kit.Line{kit.Dim.Of(funcName(f.site.Func))}
	}
	return title, note
}

// pointer marks the moment's line. It is solid if the debugger is there, and hollow if only the story says so.
func (p *sourcePane) pointer() kit.Span {
	pointer := (kit.Accent | kit.Bold).Of("▷")
	if _, ok := p.screen.stack.frame(); ok {
		pointer.Text = "▶"
	}
	if p.screen.violated() {
		pointer.Style = kit.Bad | kit.Bold
	}
	return pointer
}

func (p *sourcePane) draw(c *kit.Canvas, r kit.Rect, focused bool) {
	const noteShare = 3 // the debugger's note takes at most a third of the rows
	if d := &p.screen.debugger; d.live() && d.moment.Note != "" && !d.busy() && r.H > noteShare {
		lines := kit.Wrap(d.moment.Note, r.W, kit.Warn)
		var bottom kit.Rect
		r, bottom = r.CutBottom(min(len(lines), r.H/noteShare))
		c.Lines(bottom, lines...)
	}
	f := p.files[p.path]
	p.gutter = kit.Rect{}
	switch {
	case p.path == "":
		c.Text(r, kit.Dim, "This step runs none of your code.")
		return
	case f == nil:
		return
	case f.err != nil:
		c.Text(r, kit.Warn, fmt.Sprintf("Cannot show line %d of %s: %v", p.wanted, filepath.Base(p.path), f.err))
		return
	}
	if p.centre && r.H > 0 {
		p.list.Centre(r.H)
		p.centre = false
	}
	digits, here, pointer := len(fmt.Sprint(len(f.lines))), p.screen.here(), p.pointer()
	p.gutter = kit.Rect{X: r.X - 1, Y: r.Y, W: digits + 3, H: min(r.H, len(f.lines))}
	p.list.Draw(c, r, kit.CursorStyle(focused), func(i int) kit.Line {
		arrow, number := kit.Plain.Of(" "), kit.Dim
		if p.path == here.File && i+1 == here.Line {
			arrow, number = pointer, pointer.Style
		} else if p.list.Filter != "" && kit.Matches(f.lines[i], p.list.Filter) {
			number = kit.Warn | kit.Reverse
		}
		mark := kit.Plain.Of(" ")
		if at := p.screen.saved.find(debug.Breakpoint{Kind: debug.OnLine, File: p.path, Line: i + 1}); at >= 0 {
			mark = breakpointMark(p.screen.saved.Breakpoints[at])
		}
		return append(kit.Line{mark, arrow, number.Ofs("%*d", digits, i+1), kit.Plain.Of(" ")}, skip(fitIndent(f.styled[i], r.W), p.shift)...)
	})
}

// fitIndent halves a line's indentation in a pane that has few columns to spare.
func fitIndent(line kit.Line, width int) kit.Line {
	if len(line) == 0 || width >= fullIndentWidth {
		return line
	}
	return skip(line, (len(line[0].Text)-len(strings.TrimLeft(line[0].Text, " ")))/2)
}

// skip returns line without its first n characters.
func skip(line kit.Line, n int) kit.Line {
	for i, span := range line {
		for at := range span.Text {
			if n == 0 {
				return slices.Concat(kit.Line{span.Style.Of(span.Text[at:])}, line[i+1:])
			}
			n--
		}
	}
	return nil
}
