package covertree

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A Mode says which rows show: all, or only those that lack something.
type Mode int

// The modes, in the order in which the key goes through them.
const (
	All Mode = iota
	Uncovered
	NoFailover // failover points at which there has been none
	Modes      // their number
)

// A View is a Tree with a cursor and folds, which are kept when a newer Tree is shown.
type View struct {
	List kit.List

	mode  Mode
	tree  *Tree
	folds kit.Folds[coverage.Key]
	rows  []*node
}

// Show shows t, or nothing for nil. The cursor stays on its row.
func (v *View) Show(t *Tree) {
	if t != v.tree {
		v.tree = t
		v.Refresh()
	}
}

// Mode returns the mode in use.
func (v *View) Mode() Mode { return v.mode }

// SetMode changes the mode.
func (v *View) SetMode(m Mode) {
	v.mode = m
	v.Narrowed()
}

// Narrowed is Refresh, and then puts the cursor on the first row that the filter and the mode ask for.
func (v *View) Narrowed() {
	v.Refresh()
	if words := v.words(); v.narrow() {
		v.List.Select(slices.IndexFunc(v.rows, func(n *node) bool { return v.wants(n, words) }))
	}
}

// ClearFilter drops the filter. The cursor stays on its row.
func (v *View) ClearFilter() {
	v.List.Filter = ""
	v.Refresh()
}

func (v *View) words() []string { return strings.Fields(strings.ToLower(v.List.Filter)) }

func (v *View) narrow() bool { return v.mode != All || v.List.Filter != "" }

// Refresh makes the rows again.
func (v *View) Refresh() {
	at := v.current()
	v.rows = v.rows[:0]
	if v.tree != nil {
		v.add(v.tree.roots, v.words())
	}
	v.List.SetLen(len(v.rows))
	for ; at != nil; at = at.parent {
		if i := slices.IndexFunc(v.rows, func(n *node) bool { return n.key == at.key }); i >= 0 {
			v.List.Select(i)
			return
		}
	}
}

// add adds the nodes that are wanted or lead to one that is, and reports whether there were any.
func (v *View) add(nodes []*node, words []string) (found bool) {
	for _, n := range nodes {
		v.rows = append(v.rows, n)
		end := len(v.rows)
		leads := v.add(n.children, words)
		switch {
		case !leads && !v.wants(n, words):
			v.rows = v.rows[:end-1]
			continue
		case leads && v.isFolded(n):
			v.rows = v.rows[:end]
		}
		found = true
	}
	return found
}

func (v *View) wants(n *node, words []string) bool {
	switch r := n.row; {
	case v.mode == Uncovered && !n.missed():
		return false
	case v.mode == NoFailover && (r == nil || !r.CountedPoint() || r.Failovers() > 0):
		return false
	}
	for _, word := range words {
		if !strings.Contains(n.path, word) {
			return false
		}
	}
	return true
}

func (n *node) missed() bool {
	return n.productionOnly || n.row != nil && n.row.Hits == 0 && (n.row.Counted() || n.neverCreated())
}

func (v *View) isFolded(n *node) bool { return v.folds.Folded(n.key, n.startsFolded && !v.narrow()) }

func (v *View) current() *node {
	if len(v.rows) == 0 {
		return nil
	}
	return v.rows[v.List.Cursor()]
}

// Selected returns the row under the cursor, or nil on a heading. It is also nil on a row
// that only production has told of, whose file must never be opened.
func (v *View) Selected() *coverage.Row {
	if n := v.current(); n != nil && !n.foreign {
		return n.row
	}
	return nil
}

// Points returns the failover points that the selected row stands for, or why it has none.
func (v *View) Points() (points []string, why string) {
	n := v.current()
	switch {
	case n == nil:
		return nil, "no row is selected; run the test first"
	case n.foreign:
		return nil, "only production has reached this row"
	case n.row == nil || n.row.Kind == coverage.Machine:
		points = n.points(nil)
	case n.row.Kind == coverage.Transition && !n.row.Monitor:
		points = []string{"enter:" + n.row.Machine + "." + n.row.Target}
	case n.row.Point() != point.Any && n.row.Point() != "":
		points = []string{n.row.Point()}
	}
	switch r := n.row; {
	case len(points) > 0:
		slices.Sort(points)
		return slices.Compact(points), ""
	case r != nil && r.Monitor:
		return nil, "a monitor takes no steps"
	case n.neverCreated():
		return nil, "no run has created this type"
	case r != nil && r.Kind == coverage.Event:
		return nil, "the state never handles this event"
	case r != nil && r.Kind == coverage.Step:
		return nil, `that is "where: anywhere" in Failovers`
	case n.key.Kind == goals, n.key.Kind == coverage.Goal:
		return nil, "a goal is not a failover point"
	}
	return nil, "a fault is not a failover point"
}

// points appends the named points of n and of all below it.
func (n *node) points(to []string) []string {
	if n.row != nil && !n.foreign && n.row.Point() != "" && n.row.Point() != point.Any {
		to = append(to, n.row.Point())
	}
	for _, child := range n.children {
		to = child.points(to)
	}
	return to
}

// Actions returns the actions that move the cursor, fold and unfold. Left goes to the parent if there is nothing to fold.
func (v *View) Actions() kit.Actions {
	n, actions := v.current(), v.List.Actions(nil)
	if n == nil {
		return actions
	}
	if n.children != nil {
		actions.With(v.folds.Actions(n.key, v.isFolded(n), v.Refresh))
	}
	if n.parent != nil && (n.children == nil || v.isFolded(n)) {
		actions[keymap.Left] = kit.Handler{Do: func() { v.List.Select(slices.Index(v.rows, n.parent)) }}
	}
	return actions
}

// Marks say which rows stand out.
type Marks struct {
	Armed func(point string) bool
	Fresh func(coverage.Key) bool
}

// Draw draws a heading and the tree inside a frame. With room to spare, each
// row also gets its source, and then a bar of its hits on a logarithmic scale.
func (v *View) Draw(c *kit.Canvas, inside kit.Rect, focused bool, marks Marks) {
	const (
		marksFrom, sitesFrom, barsFrom       = 56, 84, 92 // the widths from which each column shows in full
		markWidth, siteWidth, minBar, maxBar = 7, 22, 8, 50
	)
	barWidth := min(inside.W-barsFrom, maxBar)
	if barWidth < minBar {
		barWidth = 0
	}
	columns := func(hits kit.Span, share float64, failovers, mark, site kit.Span) kit.Line {
		line := kit.Line{kit.Gap, hits}
		if barWidth > 0 {
			bar := strings.Repeat("─", int(math.Ceil(share*float64(barWidth-1))))
			line = append(line, kit.Accent.Of(kit.Pad(" "+bar, barWidth)))
		}
		failovers.Text = fmt.Sprintf("%10s", failovers.Text)
		mark.Text = " " + kit.Pad(mark.Text, markWidth)
		if inside.W < marksFrom {
			mark.Text = string([]rune(mark.Text)[:2])
		}
		line = append(line, failovers, mark)
		if inside.W >= sitesFrom {
			line = append(line, kit.Dim.Of(kit.Pad(" "+site.Text, siteWidth)))
		}
		return line
	}
	heading, body := inside.CutTop(min(1, inside.H-1))
	c.Line(heading, 0, columns(kit.Dim.Of("hits"), 0, kit.Dim.Of("failovers"), kit.Span{}, kit.Dim.Of("source")))
	v.List.Draw(c, body, kit.CursorIfFocused(focused), func(i int) kit.Line {
		n, share := v.rows[i], 0.0
		if r := n.row; r != nil && r.Counted() && r.Hits > 0 {
			share = math.Log1p(float64(r.Hits)) / math.Log1p(float64(v.tree.mostHits))
		}
		return append(v.name(n), columns(n.hits(), share, n.failovers(), n.mark(marks), n.site())...)
	})
}

func (v *View) name(n *node) kit.Line {
	arrow := "  "
	if n.children != nil {
		arrow = map[bool]string{false: "▾ ", true: "▸ "}[v.isFolded(n)]
	}
	style, note := n.describe()
	line := kit.Line{kit.Dim.Of(strings.Repeat("  ", n.depth) + arrow), style.Of(n.label), kit.Dim.Of(" " + note)}
	if f := n.covered; n.children != nil && f.Total > 0 && (n.parent == nil || v.isFolded(n)) {
		figure := kit.Good
		if f.Hit < f.Total {
			figure = kit.Warn
		}
		line = slices.Insert(line, 2, figure.Ofs(" %d/%d", f.Hit, f.Total))
	}
	return line
}
