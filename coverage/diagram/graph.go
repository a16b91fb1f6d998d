// Package diagram draws coverage as Mermaid and DOT graphs, and an execution as
// a Mermaid sequence diagram. Users' names appear only in labels, escaped, and
// never as identifiers. It does no I/O.
//
// It serves the pswb command, and is no part of the API that releases keep.
package diagram

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
)

// A Graph is the state diagram of one type, or the graph of who sends what to whom.
type Graph struct {
	Name   string
	states bool // the first node is the start state
	nodes  []node
	edges  []edge
}

type node struct {
	name   string
	label  string
	lines  []string
	missed bool
}

type edge struct {
	from, to int
	label    string
	missed   bool
}

// node returns the index of the node with the name, which it adds if need be.
func (g *Graph) node(name string) int {
	i := slices.IndexFunc(g.nodes, func(n node) bool { return n.name == name })
	if i < 0 {
		i, g.nodes = len(g.nodes), append(g.nodes, node{name: name, label: name})
	}
	return i
}

func counted(text string, hits int64) string {
	if hits == 0 {
		return text + " (never)"
	}
	return fmt.Sprintf("%s (%d)", text, hits)
}

// Draw returns the graph with the given name, or all for "", in the format "dot" or "mermaid".
func Draw(rows []coverage.Row, format, name string) (string, error) {
	var graphs []Graph
	var names []string
	for _, g := range Graphs(rows) {
		names = append(names, g.Name)
		if name == "" || g.Name == name && graphs == nil {
			graphs = append(graphs, g)
		}
	}
	switch {
	case graphs == nil:
		return "", fmt.Errorf("unknown diagram %q: the valid ones are %s", name, strings.Join(names, ", "))
	case format == "dot":
		return DOT(graphs), nil
	case name != "":
		return graphs[0].Mermaid(), nil
	}
	return Markdown(graphs), nil
}

// Graphs returns a state diagram for each machine and monitor type that some
// run created, and last the graph named "messages".
func Graphs(rows []coverage.Row) []Graph {
	type typeID struct{ pkg, name string }
	var types []typeID
	byType, namesakes := map[typeID][]coverage.Row{}, map[string]int{}
	for _, r := range rows {
		id := typeID{r.Package, r.Machine}
		if r.Kind == coverage.Machine && !r.Harness && r.Hits > 0 {
			types = append(types, id)
			namesakes[id.name]++
		}
		byType[id] = append(byType[id], r)
	}
	var graphs []Graph
	for _, id := range types {
		g := stateGraph(byType[id])
		g.Name = id.name
		if namesakes[id.name] > 1 || id.name == "messages" {
			g.Name = path.Base(id.pkg) + "." + id.name
		}
		graphs = append(graphs, g)
	}
	return append(graphs, messageGraph(rows))
}

func stateGraph(rows []coverage.Row) Graph {
	g := Graph{states: true}
	for _, r := range rows {
		if r.Kind == coverage.State {
			i := g.node(r.State)
			if r.Heat != "" {
				r.State += ", " + r.Heat
			}
			g.nodes[i].label, g.nodes[i].missed = counted(r.State, r.Hits), r.Hits == 0
		}
	}
	for _, r := range rows {
		declaresMove := (r.Rule == coverage.Goto || r.Rule == coverage.Push) && r.State != coverage.Always
		switch {
		case r.Kind == coverage.Event && r.Rule != coverage.Inherited && !declaresMove:
			i := g.node(r.State)
			g.nodes[i].lines = append(g.nodes[i].lines, counted(string(r.Rule)+" "+r.Event, r.Hits))
		case r.Kind == coverage.Transition:
			g.edges = append(g.edges, edge{g.node(r.State), g.node(r.Target), counted(cmp.Or(r.Event, "on entry"), r.Hits), r.Hits == 0})
		}
	}
	return g
}

// messageGraph has an edge from "nobody" for each event that a machine has a
// rule for, but was never sent and never handled.
func messageGraph(rows []coverage.Row) Graph {
	g := Graph{Name: "messages"}
	type delivery struct{ to, event string }
	happened := map[delivery]bool{}
	for _, r := range rows {
		switch {
		case r.Kind == coverage.Machine && !r.Monitor && r.Hits == 0:
			i := g.node(r.Machine)
			g.nodes[i].label, g.nodes[i].missed = r.Machine+" (never created)", true
		case r.Kind == coverage.Machine && !r.Monitor && !r.Harness:
			g.node(r.Machine)
		case r.Kind == coverage.Message:
			g.edges = append(g.edges, edge{g.node(r.Machine), g.node(r.Target), counted(r.Event, r.Hits), false})
			happened[delivery{r.Target, r.Event}] = true
		case r.Kind == coverage.Event && r.Hits > 0:
			happened[delivery{r.Machine, r.Event}] = true
		}
	}
	for _, r := range rows {
		if d := (delivery{r.Machine, r.Event}); r.Kind == coverage.Event && r.Counted() && !happened[d] {
			happened[d] = true
			nobody := g.node("(nobody)")
			g.nodes[nobody].missed = true
			g.edges = append(g.edges, edge{nobody, g.node(r.Machine), counted(r.Event, 0), true})
		}
	}
	return g
}
