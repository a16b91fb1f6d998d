package kit

import (
	"slices"

	"github.com/pswb/pswb/keymap"
)

// FrameRows and frameColumns are what a frame and its padding take from a pane.
const FrameRows, frameColumns = 2, 4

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
	if r.W <= frameColumns || r.H <= FrameRows {
		c.Fill(r, ' ', Plain)
		return r
	}
	corners, across, down, edge, heading := "╭╮╰╯", '─', '│', Border, Plain
	if f.Focused {
		corners, across, down, edge, heading = "┏┓┗┛", '━', '┃', Accent, Accent|Bold
	}
	c.Fill(r, down, edge)
	c.Fill(r.Inset(1, 0), across, edge)
	c.Fill(r.Inset(1, 1), ' ', Plain)
	for i, corner := range []rune(corners) {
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
	if _, room := top.CutLeft(title.Width() + 1); len(f.Note) > 0 && room.W > frameColumns+1 {
		room.W--
		c.Line(room, 0, slices.Concat(Line{Gap, Plain.Of(" ")}, f.Note, Line{Plain.Of(" ")}))
	}
	return r.Inset(frameColumns/2, FrameRows/2)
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

// Actions returns the actions that move the focus or zoom. Back is among them only while it leaves the zoom.
func (p *Panes) Actions() Actions {
	focus := func(i int) Handler { return Handler{Do: func() { p.Focus = (i + p.Count) % p.Count }} }
	actions := Actions{
		keymap.NextPane: focus(p.Focus + 1),
		keymap.PrevPane: focus(p.Focus - 1),
		keymap.Zoom:     {Do: func() { p.Zoomed = !p.Zoomed }},
	}
	for i, action := range paneActions[:p.Count] {
		actions[action] = focus(i)
	}
	if p.Zoomed {
		actions[keymap.Back] = actions[keymap.Zoom]
	}
	return actions
}

// Place returns where each pane goes: where the layout says, unless the focused
// one is zoomed or the area is too small to share. Then the others are empty.
func (p *Panes) Place(area Rect, layout []Rect) []Rect {
	const minWidth, minHeight = 56, 12
	p.rects = layout
	if p.Zoomed || area.W < minWidth || area.H < minHeight {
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
