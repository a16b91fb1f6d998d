package kit

import (
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"
)

// A Rect is a part of the screen. One with no width or height is hidden.
type Rect struct{ X, Y, W, H int }

// Empty reports whether r has no cells.
func (r Rect) Empty() bool { return r.W <= 0 || r.H <= 0 }

// Has reports whether a cell is in r.
func (r Rect) Has(x, y int) bool { return x >= r.X && x < r.X+r.W && y >= r.Y && y < r.Y+r.H }

// CutTop splits r after n rows, or as many as it has.
func (r Rect) CutTop(n int) (top, rest Rect) {
	n = max(0, min(n, r.H))
	return Rect{r.X, r.Y, r.W, n}, Rect{r.X, r.Y + n, r.W, r.H - n}
}

// CutLeft splits r after n columns, or as many as it has.
func (r Rect) CutLeft(n int) (left, rest Rect) {
	n = max(0, min(n, r.W))
	return Rect{r.X, r.Y, n, r.H}, Rect{r.X + n, r.Y, r.W - n, r.H}
}

// CutBottom splits r before its last n rows, or as many as it has.
func (r Rect) CutBottom(n int) (rest, bottom Rect) { return r.CutTop(r.H - n) }

// Inset returns r without dx columns at each side and dy rows at the top and bottom.
func (r Rect) Inset(dx, dy int) Rect {
	return Rect{r.X + dx, r.Y + dy, max(0, r.W-2*dx), max(0, r.H-2*dy)}
}

// A Canvas is one picture of the screen. It keeps its own cells, because a frame
// takes about 5 times as long in an ultraviolet buffer (BenchmarkCanvas).
type Canvas struct {
	bounds Rect
	cells  []cell
}

// The zero cell is blank.
type cell struct {
	glyph string
	style Style
	tail  bool // the right half of a wide character
}

// NewCanvas returns a blank canvas.
func NewCanvas(width, height int) *Canvas {
	width, height = max(0, width), max(0, height)
	return &Canvas{Rect{0, 0, width, height}, make([]cell, width*height)}
}

// Bounds returns the whole of the canvas.
func (c *Canvas) Bounds() Rect { return c.bounds }

func (c *Canvas) set(x, y int, to cell) {
	if !c.bounds.Has(x, y) {
		return
	}
	row := c.cells[y*c.bounds.W:][:c.bounds.W]
	// Overwriting either half of a wide character blanks the other half.
	if row[x].tail && !to.tail {
		row[x-1].glyph = ""
	}
	if x+1 < len(row) {
		row[x+1].tail = false
	}
	row[x] = to
}

// Line draws a line on row y of r, counted from 0, cut to fit with an ellipsis.
func (c *Canvas) Line(r Rect, y int, line Line) {
	if y < 0 || y >= r.H {
		return
	}
	y += r.Y
	end := min(r.X+r.W, c.bounds.W)
	if i := slices.Index(line, Gap); i >= 0 {
		right := line[i+1:]
		line = line[:i]
		if width := right.Width(); width > 0 {
			start := max(end-width, r.X+min(line.Width()+1, r.W/3))
			c.write(start, end, y, right)
			end = min(end, start-1)
		}
	}
	c.write(r.X, end, y, line)
}

func (c *Canvas) write(start, end, y int, line Line) {
	x := start
	for _, span := range line {
		for glyph, width := range glyphs(span.Text) {
			if x+width > end {
				if end > max(start, 0) {
					c.set(min(x, end-1), y, cell{glyph: "…", style: span.Style})
				}
				return
			}
			for i := range width {
				c.set(x+i, y, cell{glyph, span.Style, i > 0})
				glyph = ""
			}
			x += width
		}
	}
}

// Lines draws as many of the lines as fit in r.
func (c *Canvas) Lines(r Rect, lines ...Line) {
	for y, line := range lines[:max(0, min(len(lines), r.H))] {
		c.Line(r, y, line)
	}
}

// Text draws as much of text as fits in r, wrapped to its width.
func (c *Canvas) Text(r Rect, style Style, text string) { c.Lines(r, Wrap(text, r.W, style)...) }

// Fill covers r with a character that is one column wide.
func (c *Canvas) Fill(r Rect, glyph rune, style Style) {
	with := cell{glyph: string(glyph), style: style}
	for y := r.Y; y < r.Y+r.H; y++ {
		for x := r.X; x < r.X+r.W; x++ {
			c.set(x, y, with)
		}
	}
}

// Shade adds attributes to what has been drawn on row y of r.
func (c *Canvas) Shade(r Rect, y int, attributes Style) {
	for x := r.X; x < r.X+r.W; x++ {
		if y >= 0 && y < r.H && c.bounds.Has(x, r.Y+y) {
			c.cells[(r.Y+y)*c.bounds.W+x].style |= attributes
		}
	}
}

// fade pales all that has been drawn, for something to stand out over it.
func (c *Canvas) fade() {
	for i := range c.cells {
		c.cells[i].style = Border
	}
}

// Render returns the picture with its escape codes.
func (c *Canvas) Render(theme *Theme) string { return c.text(theme.code) }

// String returns the picture as plain text.
func (c *Canvas) String() string { return c.text(func(Style) string { return "" }) }

func (c *Canvas) text(code func(Style) string) string {
	var b strings.Builder
	b.Grow(3 * len(c.cells))
	for y := range c.bounds.H {
		if y > 0 {
			b.WriteByte('\n')
		}
		style, styled := Plain, false
		restyle := func(to Style) {
			if styled {
				b.WriteString(ansi.ResetStyle)
			}
			on := code(to)
			b.WriteString(on)
			style, styled = to, on != ""
		}
		for _, at := range c.cells[y*c.bounds.W:][:c.bounds.W] {
			if at.tail {
				continue
			}
			if at.style != style {
				restyle(at.style)
			}
			if at.glyph == "" {
				at.glyph = " "
			}
			b.WriteString(at.glyph)
		}
		restyle(Plain)
	}
	return b.String()
}
