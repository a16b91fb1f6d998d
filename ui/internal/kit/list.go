package kit

import "github.com/pswb/pswb/keymap"

// A List is a cursor in some rows, and the part of them that shows. It holds no
// rows, and asks only for those that it draws, so its length costs nothing.
type List struct {
	// Filter is what the user has typed to narrow the rows. The list's owner applies it.
	Filter string

	length, cursor, top int
	area                Rect // as last drawn
}

// SetLen says how many rows there are.
func (l *List) SetLen(n int) {
	l.length = n
	l.Select(l.cursor)
}

// Len returns the number of rows.
func (l *List) Len() int { return l.length }

// Cursor returns the selected row; in an empty list, 0.
func (l *List) Cursor() int { return l.cursor }

// Select moves the cursor to row i, or as near as there is a row.
func (l *List) Select(i int) { l.cursor = max(0, min(i, l.length-1)) }

// Centre scrolls the cursor to the middle of a pane that has the given number of rows.
func (l *List) Centre(height int) { l.top = l.cursor - height/2 }

// moves returns the actions that move through some rows, of which height are visible.
func moves(rows, height int, move func(by int)) Actions {
	by := func(n int) Handler { return Handler{Do: func() { move(n) }} }
	page := max(1, height-1)
	return Actions{keymap.Up: by(-1), keymap.Down: by(1), keymap.PageUp: by(-page), keymap.PageDown: by(page), keymap.Top: by(-rows), keymap.Bottom: by(rows)}
}

// Actions returns the actions that move the cursor. Each then calls moved, unless that is nil.
func (l *List) Actions(moved func(by int)) Actions {
	return moves(l.length, l.area.H, func(by int) {
		l.Select(l.cursor + by)
		if moved != nil {
			moved(by)
		}
	})
}

// Mouse moves the cursor with the wheel or to a click. It reports whether the
// click was on the row that was selected already.
func (l *List) Mouse(m Mouse) (again bool) {
	if m.Wheel != 0 {
		l.Select(l.cursor + m.Wheel)
	} else if i := l.top + m.Y - l.area.Y; l.area.Inset(-1, 0).Has(m.X, m.Y) && i < l.length {
		again, l.cursor = i == l.cursor, i
	}
	return again
}

// Note returns the filter, for a Frame's note, or nothing.
func (l *List) Note() Line {
	if l.Filter == "" {
		return nil
	}
	return Line{Warn.Of("/" + l.Filter)}
}

// Scroll brings the cursor into a pane of the given height. It returns the first row that shows there, and the one after the last.
func (l *List) Scroll(height int) (top, end int) {
	const scrollMargin = 2 // rows that stay visible beyond the cursor
	margin := min(scrollMargin, (height-1)/2)
	l.top = max(min(l.top, l.cursor-margin), l.cursor+margin-height+1)
	l.top = max(0, min(l.top, l.length-height))
	return l.top, min(l.top+height, l.length)
}

// Draw draws the rows around the cursor in r, which is inside a Frame, and a
// scroll bar on the frame. The cursor's row gets the attributes in cursor.
func (l *List) Draw(c *Canvas, r Rect, cursor Style, row func(i int) Line) {
	l.area = r
	if r.Empty() {
		return
	}
	top, end := l.Scroll(r.H)
	for i := top; i < end; i++ {
		c.Line(r, i-top, row(i))
	}
	if l.length > 0 {
		c.Shade(r.Inset(-1, 0), l.cursor-l.top, cursor)
	}
	c.scrollBar(r, l.top, l.length)
}

// CursorStyle returns the attributes of the cursor's row in a pane.
func CursorStyle(focused bool) Style {
	if focused {
		return Selected
	}
	return Marked
}

// CursorIfFocused is CursorStyle for a list whose cursor is hidden without the focus.
func CursorIfFocused(focused bool) Style {
	if focused {
		return Selected
	}
	return Plain
}

// scrollBar marks, on the frame around r, which of length rows show.
func (c *Canvas) scrollBar(r Rect, top, length int) {
	if length > r.H && r.H > 1 {
		size := max(1, r.H*r.H/length)
		c.Fill(Rect{r.X + r.W + 1, r.Y + top*(r.H-size)/(length-r.H), 1, size}, '▐', Dim)
	}
}

// Folds remembers which rows of a tree the user has folded or unfolded. The zero Folds is empty.
type Folds[K comparable] struct{ chosen map[K]bool }

// Folded reports whether a row is folded. It returns otherwise if the user has not chosen.
func (f *Folds[K]) Folded(row K, otherwise bool) bool {
	if folded, ok := f.chosen[row]; ok {
		return folded
	}
	return otherwise
}

// Actions returns the actions that fold and unfold a row, given whether it is folded now. Each then calls changed.
func (f *Folds[K]) Actions(row K, folded bool, changed func()) Actions {
	set := func(to bool) Handler {
		return Handler{Do: func() {
			if f.chosen == nil {
				f.chosen = map[K]bool{}
			}
			f.chosen[row] = to
			changed()
		}}
	}
	return Actions{keymap.Left: set(true), keymap.Right: set(false), keymap.Toggle: set(!folded)}
}
