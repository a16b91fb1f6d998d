// Package covertree arranges coverage rows as a tree of machine, state and
// event, and draws it. It does no I/O.
package covertree

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/coverage/production"
)

// A Tree is the coverage at one moment. It never changes, so it can be built
// away from the goroutine that draws.
type Tree struct {
	Summary coverage.Summary
	// NeverCreated counts the machine types that no run has created.
	NeverCreated int
	// ProductionOnly counts the rows that production has reached, and these runs have not.
	ProductionOnly int

	roots    []*node
	mostHits int64
	points   map[string]coverage.Counts
}

type node struct {
	key          coverage.Key
	row          *coverage.Row // nil for a heading
	label        string
	path         string // in lower case, for the filter
	parent       *node
	children     []*node
	depth        int
	startsFolded bool // until the user unfolds it
	// productionOnly says that only production has reached the row. If the runs
	// do not even know it, it is foreign, and its file and names are only for showing.
	productionOnly, foreign bool
	// These count the node and all below it.
	covered, failedOver coverage.Figure
}

// Kinds of node that stand for no row.
const (
	sends  coverage.Kind = "sends"
	faults coverage.Kind = "faults"
	goals  coverage.Kind = "goals"
	points coverage.Kind = "points"
)

// Build arranges rows. Unless counts is nil, it marks what only production has reached.
func Build(rows []coverage.Row, counts *production.Counts) *Tree {
	t := &Tree{Summary: coverage.Summarize(rows), points: map[string]coverage.Counts{}}
	b := builder{tree: t, nodes: map[coverage.Key]*node{}}
	compared := counts.Compare(rows)
	for i := range compared {
		c := &compared[i]
		r := &c.Row
		if n := b.place(r); n != nil {
			n.row, n.productionOnly, n.foreign = r, c.ProductionOnly(), c.Foreign
		}
		if c.ProductionOnly() {
			t.ProductionOnly++
		}
		t.mostHits = max(t.mostHits, r.Hits)
		if r.Failovers() > 0 {
			sum := t.points[r.Point()]
			sum.Terminates += r.Terminates
			sum.Crashes += r.Crashes
			sum.FailedTerminates += r.FailedTerminates
			sum.FailedCrashes += r.FailedCrashes
			t.points[r.Point()] = sum
		}
	}
	named := map[string]int{}
	for _, n := range t.roots {
		named[n.label]++
	}
	for _, n := range t.roots {
		if named[n.label] > 1 && n.key.Package != "" {
			n.label = path.Base(n.key.Package) + "." + n.label
		}
		if n.neverCreated() {
			t.NeverCreated++
		}
		n.startsFolded = n.row != nil && n.row.Harness
		n.finish("")
	}
	slices.SortStableFunc(t.roots, func(a, b *node) int {
		return cmp.Or(a.rank()-b.rank(), strings.Compare(a.label, b.label))
	})
	return t
}

// Failovers returns the failovers at a named point, and those that a violation followed.
func (t *Tree) Failovers(point string) coverage.Counts { return t.points[point] }

type builder struct {
	tree  *Tree
	nodes map[coverage.Key]*node // those that can have children
}

func (b *builder) leaf(parent *node, key coverage.Key, label string) *node {
	n := &node{key: key, label: label, parent: parent}
	if parent == nil {
		b.tree.roots = append(b.tree.roots, n)
	} else {
		n.depth, parent.children = parent.depth+1, append(parent.children, n)
	}
	return n
}

func (b *builder) branch(parent *node, key coverage.Key, label string) *node {
	if b.nodes[key] == nil {
		b.nodes[key] = b.leaf(parent, key, label)
	}
	return b.nodes[key]
}

func (b *builder) place(r *coverage.Row) *node {
	switch r.Kind {
	case coverage.Message:
		return nil
	case coverage.Fault:
		return b.leaf(b.branch(nil, coverage.Key{Kind: faults}, "Faults"), r.Key, r.Name)
	case coverage.Goal:
		return b.leaf(b.branch(nil, coverage.Key{Kind: goals}, "Goals"), r.Key, r.Name)
	case coverage.Point, coverage.Step:
		return b.leaf(b.branch(nil, coverage.Key{Kind: points}, "Points"), r.Key, r.Point())
	}
	key := coverage.Key{Kind: coverage.Machine, Package: r.Package, Machine: r.Machine}
	machine := b.branch(nil, key, r.Machine)
	switch r.Kind {
	case coverage.Machine:
		return machine
	case coverage.Send:
		key.Kind = sends
		return b.leaf(b.branch(machine, key, "sends"), r.Key, r.Event)
	}
	key.Kind, key.State = coverage.State, r.State
	state := b.branch(machine, key, r.State)
	switch r.Kind {
	case coverage.State:
		return state
	case coverage.Transition:
		return b.leaf(state, r.Key, "→ "+r.Target)
	}
	return b.leaf(state, r.Key, r.Event)
}

func (n *node) finish(above string) {
	n.path = above + strings.ToLower(n.label)
	if r := n.row; r != nil {
		if r.Counted() || n.neverCreated() {
			n.covered = coverage.Figure{Hit: int(min(1, r.Hits)), Total: 1}
		}
		if r.CountedPoint() {
			n.failedOver = coverage.Figure{Hit: int(min(1, r.Failovers())), Total: 1}
		}
	}
	// Workers report sends, transitions, faults and goals in any order, so those are sorted by name.
	slices.SortStableFunc(n.children, func(a, b *node) int {
		if d := a.rank() - b.rank(); d != 0 || a.rank() == rankDeclared {
			return d
		}
		return cmp.Or(strings.Compare(a.label, b.label), strings.Compare(a.key.Event, b.key.Event))
	})
	for _, child := range n.children {
		child.finish(n.path + ".")
		n.covered.Hit += child.covered.Hit
		n.covered.Total += child.covered.Total
		n.failedOver.Hit += child.failedOver.Hit
		n.failedOver.Total += child.failedOver.Total
	}
}

func (n *node) neverCreated() bool {
	return n.key.Kind == coverage.Machine && n.row != nil && n.row.Hits == 0 && !n.row.Harness
}

// The ranks order siblings. The goals come before the machines, and the service under test first among those.
const (
	rankDeclared = iota // states and their rules, which keep the order of the definition
	rankReceive
	rankGoals
	rankSupervised
	rankOther
	rankNeverCreated
	rankMonitor
	rankFaultsAndPoints
	rankHarness
)

func (n *node) rank() int {
	switch kind := n.key.Kind; {
	case kind == coverage.State, kind == coverage.Event && n.key.Rule != coverage.Receive:
		return rankDeclared
	case kind == coverage.Event:
		return rankReceive
	case kind == goals:
		return rankGoals
	case kind == faults, kind == points:
		return rankFaultsAndPoints
	case kind != coverage.Machine || n.row == nil:
		return rankOther
	case n.row.Harness:
		return rankHarness
	case n.row.Monitor:
		return rankMonitor
	case n.row.Supervised:
		return rankSupervised
	case n.neverCreated():
		return rankNeverCreated
	}
	return rankOther
}
