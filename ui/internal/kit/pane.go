package kit

import (
	"slices"

	"github.com/pswb/pswb/keymap"
)

// A Frame is the border of a pane.
type Frame struct {
	Number  int  // the digit that leads here; 0 for none
	Title   Line // its Plain spans take the frame's own style
	Note    Line // at the top right
	Focused bool
}

// Frame clears r, draws f around it, and returns the space inside, which has a
// column of padding at each side. The focused frame is heavy, to show without colour.
func (c *Canvas) Frame(r Rect, f Frame) Rect {
	if r.W < 5 || r.H < 3 {
		c.Fill(r, ' ', Plain)
		return r
	}
	glyphs, edge, heading := []rune("╭╮╰╯─│"), Border, Plain
	if f.Focused {
		glyphs, edge, heading = []rune("┏┓┗┛━┃"), Accent, Accent|Bold
	}
	c.Fill(r, glyphs[5], edge)
	c.Fill(r.Inset(1, 0), glyphs[4], edge)
	c.Fill(r.Inset(1, 1), ' ', Plain)
	for i, corner := range glyphs[:4] {
		c.Fill(Rect{r.X + i%2*(r.W-1), r.Y + i/2*(r.H-1), 1, 1}, corner, edge)
	}
	title := Line{Plain.Of(" ")}
	if f.Number > 0 {
		title = append(title, Dim.Ofs("%d ", f.Number))
	}
	for _, span := range f.Title {
		if span.Style == Plain {
			span.Style = heading
		}
		title = append(title, span)
	}
	title = append(title, Plain.Of(" "))
	top := r.Inset(1, 0)
	c.Line(top, 0, title)
	if _, room := top.CutLeft(title.Width() + 1); len(f.Note) > 0 && room.W > 5 {
		room.W--
		c.Line(room, 0, slices.Concat(Line{Gap, Plain.Of(" ")}, f.Note, Line{Plain.Of(" ")}))
	}
	return r.Inset(2, 1)
}

// A Mouse is a click, or a turn of the wheel by some rows, at a cell of the screen.
type Mouse struct{ X, Y, Wheel int }

// Panes keeps the focus and the zoom of a screen's panes, which count from 0.
type Panes struct {
	Count  int
	Focus  int
	Zoomed bool
	rects  []Rect
}

var paneActions = []keymap.Action{keymap.Pane1, keymap.Pane2, keymap.Pane3, keymap.Pane4, keymap.Pane5, keymap.Pane6}

// Do carries out an action if it moves the focus or zooms, and reports whether
// it did. Back leaves the zoom.
func (p *Panes) Do(action keymap.Action) bool {
	switch n := slices.Index(paneActions, action); {
	case n >= 0 && n < p.Count:
		p.Focus = n
	case action == keymap.NextPane:
		p.Focus = (p.Focus + 1) % p.Count
	case action == keymap.PrevPane:
		p.Focus = (p.Focus + p.Count - 1) % p.Count
	case action == keymap.Zoom, action == keymap.Back && p.Zoomed:
		p.Zoomed = !p.Zoomed
	default:
		return false
	}
	return true
}

// Place returns where each pane goes: where the layout says, unless the focused
// one is zoomed or the area is too small to share. Then the others are empty.
func (p *Panes) Place(area Rect, layout []Rect) []Rect {
	p.rects = layout
	if p.Zoomed || area.W < 56 || area.H < 12 {
		p.rects = make([]Rect, p.Count)
		p.rects[p.Focus] = area
	}
	return p.rects
}

// Frame returns the frame of pane i.
func (p *Panes) Frame(i int, title string, note ...Span) Frame {
	f := Frame{Number: i + 1, Title: Line{Plain.Of(title)}, Note: note, Focused: i == p.Focus}
	if p.Zoomed {
		f.Title = append(f.Title, Dim.Of(" (zoomed)"))
	}
	return f
}

// Mouse returns the pane under the mouse, or -1. A click gives it the focus.
func (p *Panes) Mouse(m Mouse) int {
	i := slices.IndexFunc(p.rects, func(r Rect) bool { return r.Has(m.X, m.Y) })
	if i >= 0 && m.Wheel == 0 {
		p.Focus = i
	}
	return i
}
