package diagram

import (
	"fmt"
	"strings"

	"github.com/pswb/pswb/internal/story"
)

// DOT returns one Graphviz graph, with a cluster for each of graphs.
func DOT(graphs []Graph) string {
	var b strings.Builder
	b.WriteString("digraph coverage {\n  rankdir=LR\n  node [shape=box, style=rounded]\n")
	for c, g := range graphs {
		line := func(format string, args ...any) { fmt.Fprintf(&b, "    "+format+"\n", args...) }
		fmt.Fprintf(&b, "  subgraph cluster_%d {\n", c)
		line("label=%s", dotLabel(g.Name))
		for i, n := range g.nodes {
			line("g%dn%d [label=%s%s]", c, i, dotLabel(append([]string{n.label}, n.lines...)...), dotStyle(n.missed, "rounded,dashed"))
		}
		if g.states && len(g.nodes) > 0 {
			line("g%dstart [shape=point, style=filled]", c)
			line("g%dstart -> g%[1]dn0", c)
		}
		for _, e := range g.edges {
			line("g%dn%d -> g%dn%d [label=%s%s]", c, e.from, c, e.to, dotLabel(e.label), dotStyle(e.missed, "dashed"))
		}
		b.WriteString("  }\n")
	}
	b.WriteString("}\n")
	return b.String()
}

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

func dotLabel(lines ...string) string {
	for i, line := range lines {
		lines[i] = dotEscapes.Replace(story.Printable(line))
	}
	return `"` + strings.Join(lines, `\n`) + `"`
}

func dotStyle(missed bool, style string) string {
	if !missed {
		return ""
	}
	return fmt.Sprintf(`, style=%q, color=%q, fontcolor=%[2]q`, style, missedColor)
}
