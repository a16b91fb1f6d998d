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

// A Lens narrows the tree to what is missing.
type Lens int

// The lenses, in the order in which they take turns.
const (
	All Lens = iota
	Uncovered
	NeverKilled // failover points at which there has been none
	Lenses      // their number
)

// A View is a Tree with a cursor and folds, which outlast the Tree.
type View struct {
	List kit.List

	lens   Lens
	tree   *Tree
	folded map[coverage.Key]bool // where the user has said
	rows   []*node
}

// Show shows t, or nothing for nil. The cursor stays on its row.
func (v *View) Show(t *Tree) {
	if t != v.tree {
		v.tree = t
		v.Refresh()
	}
}

// Lens returns the lens in use.
func (v *View) Lens() Lens { return v.lens }

// SetLens changes the lens.
func (v *View) SetLens(l Lens) {
	v.lens = l
	v.Narrowed()
}

// Narrowed is Refresh, and then puts the cursor on the first row that the filter and the lens ask for.
func (v *View) Narrowed() {
	v.Refresh()
	if words := v.words(); v.narrow() {
		v.List.Select(slices.IndexFunc(v.rows, func(n *node) bool { return v.wants(n, words) }))
	}
}

func (v *View) words() []string { return strings.Fields(strings.ToLower(v.List.Filter)) }

func (v *View) narrow() bool { return v.lens != All || v.List.Filter != "" }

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
		switch leads := v.add(n.children, words); {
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
	case v.lens == Uncovered && !n.missed():
		return false
	case v.lens == NeverKilled && (r == nil || !r.CountedPoint() || r.Failovers() > 0):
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
	return n.row != nil && n.row.Hits == 0 && (n.row.Counted() || n.unborn())
}

func (v *View) isFolded(n *node) bool {
	if said, ok := v.folded[n.key]; ok {
		return said
	}
	return n.shut && !v.narrow()
}

func (v *View) current() *node {
	if len(v.rows) == 0 {
		return nil
	}
	return v.rows[v.List.Cursor()]
}

// Selected returns the row under the cursor, or nil on a heading.
func (v *View) Selected() *coverage.Row {
	if n := v.current(); n != nil {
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
	case n.row == nil || n.row.Kind == coverage.Machine:
		points = n.points(nil)
	case n.row.Kind == coverage.Transition && !n.row.Monitor:
		points = []string{"enter:" + n.row.Machine + "." + n.row.Target}
	case n.row.Point() != point.Any:
		points = n.points(nil)[:min(1, len(n.row.Point()))]
	}
	switch r := n.row; {
	case len(points) > 0:
		slices.Sort(points)
		return slices.Compact(points), ""
	case r != nil && r.Monitor:
		return nil, "a monitor takes no steps"
	case n.unborn():
		return nil, "no run has created this type"
	case r != nil && r.Kind == coverage.Event:
		return nil, "the state never handles this event"
	case r != nil && r.Kind == coverage.Step:
		return nil, `that is "where: anywhere" in Failovers`
	}
	return nil, "a fault is not a failover point"
}

// points appends the named points of n and of all below it.
func (n *node) points(to []string) []string {
	if n.row != nil && n.row.Point() != "" && n.row.Point() != point.Any {
		to = append(to, n.row.Point())
	}
	for _, child := range n.children {
		to = child.points(to)
	}
	return to
}

// Do moves the cursor, folds or unfolds, and reports whether the action is one of those.
func (v *View) Do(action keymap.Action) bool {
	n := v.current()
	if n == nil || action != keymap.Left && action != keymap.Right && action != keymap.Toggle {
		return v.List.Do(action)
	}
	switch {
	case action == keymap.Left && n.parent != nil && (n.children == nil || v.isFolded(n)):
		v.List.Select(slices.Index(v.rows, n.parent))
	case n.children != nil:
		if v.folded == nil {
			v.folded = map[coverage.Key]bool{}
		}
		v.folded[n.key] = action == keymap.Left || action == keymap.Toggle && !v.isFolded(n)
		v.Refresh()
	}
	return true
}

// Marks say which rows stand out.
type Marks struct {
	Armed func(point string) bool
	Fresh func(coverage.Key) bool
}

// Draw draws a heading and the tree inside a frame. With room to spare, each
// row also gets its source, and then a bar of its hits on a logarithmic scale.
func (v *View) Draw(c *kit.Canvas, inside kit.Rect, focused bool, marks Marks) {
	const siteWidth = 22
	cursor, barWidth := kit.Plain, max(0, inside.W-92)
	if focused {
		cursor = kit.Selected
	}
	if barWidth = min(barWidth, 50); barWidth < 8 {
		barWidth = 0
	}
	columns := func(hits kit.Span, share float64, failovers, mark, site kit.Span) kit.Line {
		line := kit.Line{kit.Gap, hits}
		if barWidth > 0 {
			bar := strings.Repeat("─", int(math.Ceil(share*float64(barWidth-1))))
			line = append(line, kit.Accent.Of(kit.Pad(" "+bar, barWidth)))
		}
		failovers.Text = fmt.Sprintf("%10s", failovers.Text)
		if mark.Text = " " + kit.Pad(mark.Text, 7); inside.W < 56 {
			mark.Text = string([]rune(mark.Text)[:2])
		}
		if line = append(line, failovers, mark); inside.W >= 84 {
			line = append(line, kit.Dim.Of(kit.Pad(" "+site.Text, siteWidth)))
		}
		return line
	}
	heading, body := inside.CutTop(min(1, inside.H-1))
	c.Line(heading, 0, columns(kit.Dim.Of("hits"), 0, kit.Dim.Of("failovers"), kit.Span{}, kit.Dim.Of("source")))
	v.List.Draw(c, body, cursor, func(i int) kit.Line {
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
