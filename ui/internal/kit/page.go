package kit

import (
	"slices"
	"strings"

	"github.com/pswb/pswb/keymap"
)

// A page is text that lies over the screen until it is closed. It scrolls by itself,
// because drawing through a bubbles viewport takes about 6 times as long (BenchmarkPage).
type page struct {
	title       string
	lines       func(width int) []Line
	top, height int
}

const (
	maxPageWidth = 124
	maxPageLines = 1 << 30 // how far Top and Bottom scroll; drawing brings the page back into range
	maxMeasured  = 1000    // a page with more lines takes the full width, to save measuring them
)

func (p *page) scroll(by int) { p.top = max(0, min(p.top+by, maxPageLines-1)) }

// Show lays a page of text over the screen, until a key that does not scroll closes it.
func (s *Shell) Show(title, text string) {
	var lines []Line
	wrappedTo := -1
	s.ShowLines(title, func(width int) []Line {
		if width != wrappedTo {
			lines, wrappedTo = Wrap(text, width, Plain), width
		}
		return lines
	})
}

// ShowLines is Show for styled lines, which are asked for whenever the page is drawn.
func (s *Shell) ShowLines(title string, lines func(width int) []Line) {
	s.page = &page{title: title, lines: lines}
}

func (p *page) draw(c *Canvas, area Rect) {
	width := min(area.W, maxPageWidth)
	lines := p.lines(width - frameColumns)
	if len(lines) <= maxMeasured {
		widest := Width(" " + p.title + " ")
		for _, line := range lines {
			widest = max(widest, line.Width())
		}
		width = min(width, widest+frameColumns+1)
	}
	height := min(area.H, len(lines)+FrameRows)
	box := Rect{area.X + (area.W-width)/2, area.Y + (area.H-height)/2, width, height}
	c.fade()
	inside := c.Frame(box, Frame{Title: Line{Plain.Of(p.title)}, Focused: true})
	p.height = inside.H
	p.top = max(0, min(p.top, len(lines)-inside.H))
	c.Lines(inside, lines[p.top:]...)
	c.scrollBar(inside, p.top, len(lines))
}

// help lists the keys of a screen, with the reason beside each that cannot run now.
func (s *Shell) help(screen Screen, width int) []Line {
	const keysWidth = 15
	var lines []Line
	actions := screen.Actions()
	for _, group := range s.Keys.Help(screen.Scope()) {
		lines = append(lines, Line{Bold.Of(group.Scope.Title())})
		for _, b := range group.Bindings {
			if n := slices.Index(paneActions, b.Action); n > 0 {
				continue
			} else if n == 0 { // one row for them all
				b.Keys, b.Help, b.Action = nil, "go to the pane with that number", "pane-N"
				for _, action := range paneActions {
					b.Keys = append(b.Keys, s.Keys.Binding(action).Keys...)
				}
			}
			text, style := strings.ReplaceAll(b.Help, "`", ""), Plain
			if why := actions[b.Action].Why; why != "" && group.Scope != keymap.Everywhere {
				text, style = text+" (not now: "+why+")", Dim
			}
			keys, name := Accent.Of(" "+Pad(strings.Join(b.Keys, " "), keysWidth-1)), Dim.Of(" "+string(b.Action))
			for _, part := range Wrap(text, width-keysWidth-Width(name.Text)-3, style) {
				lines = append(lines, Line{keys, part[0], Plain.Of("  "), Gap, name})
				keys, name = Plain.Of(Pad("", keysWidth)), Span{}
			}
		}
		lines = append(lines, nil)
	}
	return append(lines, Wrap("To rebind a key, put a line such as \"zoom = Z\" in pswb/keys under your configuration folder.", width, Dim)...)
}
