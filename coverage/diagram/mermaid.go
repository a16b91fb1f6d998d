package diagram

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/pswb/pswb/internal/story"
)

const missedColor = "#c0392b"

// Markdown returns a document with a Mermaid block for each graph.
func Markdown(graphs []Graph) string {
	sections := make([]string, len(graphs))
	for i, g := range graphs {
		sections[i] = fmt.Sprintf("## %s\n\n```mermaid\n%s```\n", escape(g.Name, "&"), g.Mermaid())
	}
	return strings.Join(sections, "\n")
}

// Mermaid returns the graph as a Mermaid state diagram or flowchart.
func (g Graph) Mermaid() string {
	var b strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&b, "    "+format+"\n", args...) }
	if g.states {
		b.WriteString("stateDiagram-v2\n")
	} else {
		b.WriteString("flowchart LR\n")
	}
	line("classDef missed stroke:%s,stroke-width:2px,stroke-dasharray:5", missedColor)
	for i, n := range g.nodes {
		if g.states {
			line(`state "%s" as n%d`, mermaidText(n.label), i)
		} else {
			line(`n%d["%s"]`, i, mermaidText(n.label))
		}
		for _, text := range n.lines {
			line("n%d : %s", i, mermaidText(text))
		}
		if n.missed {
			line("class n%d missed", i)
		}
	}
	if g.states && len(g.nodes) > 0 {
		line("[*] --> n0")
	}
	for _, e := range g.edges {
		switch {
		case g.states:
			line("n%d --> n%d : %s", e.from, e.to, mermaidText(e.label))
		case e.missed:
			line(`n%d -.->|"%s"| n%d`, e.from, mermaidText(e.label), e.to)
		default:
			line(`n%d -->|"%s"| n%d`, e.from, mermaidText(e.label), e.to)
		}
	}
	return b.String()
}

// Mermaid takes "direction TB" for a command wherever in a line it stands.
var direction = regexp.MustCompile(`(?i)(direction) `)

// mermaidText escapes a label.
func mermaidText(text string) string { return direction.ReplaceAllString(escape(text, ""), "$1#32;") }

// escape writes all but letters, digits and harmless marks as character
// references: &#60; for HTML and Markdown, and #60; for Mermaid.
func escape(text, prefix string) string {
	var b strings.Builder
	for _, r := range story.Printable(text) {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(" .,()", r) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "%s#%d;", prefix, r)
		}
	}
	return b.String()
}

// Sequence returns an execution as a Mermaid sequence diagram.
func Sequence(s *story.Story) string {
	var b strings.Builder
	b.WriteString("sequenceDiagram\n")
	line := func(format string, args ...any) { fmt.Fprintf(&b, "    "+format+"\n", args...) }
	for i, actor := range s.Actors {
		line("participant a%d as %s", i+1, mermaidText(actor.Name))
	}
	note := func(actor int, text string) { line("Note over a%d: %s", actor, mermaidText(text)) }
	banner := func(text string) { line("Note over a1,a%d: %s", max(1, len(s.Actors)), mermaidText(text)) }
	for i := range s.Steps {
		step, n := &s.Steps[i], i+1
		if n == s.Cycle {
			line("loop for ever")
		} else if n == s.Tail {
			banner("from here on, fair scheduling without faults or failovers")
		}
		switch {
		case step.Action.IsFailover():
			banner(fmt.Sprint(n, ". ", s.Line(n)))
		case step.Action == story.Send && step.Target > 0:
			line("a%d->>a%d: %s", step.Actor, step.Target, mermaidText(fmt.Sprint(n, ". ", brief(step.Payload))))
		case step.Target > 0 && step.Target != step.Actor:
			line("a%d-->>a%d: %s", step.Actor, step.Target, mermaidText(fmt.Sprint(n, ". ", step.Text)))
		default:
			note(step.Actor, fmt.Sprint(n, ". ", step.Text))
		}
		for _, remark := range step.Notes {
			if remark.Kind == story.Fault || remark.Kind == story.Move || remark.Kind == story.Log {
				note(step.Actor, brief(remark.Text))
			}
		}
	}
	if s.Cycle > 0 && s.Cycle <= len(s.Steps) {
		line("end")
	}
	if v := s.Violation; v != nil {
		banner(string(v.Kind) + ": " + v.Message)
	}
	return b.String()
}

// brief cuts a text that would push two lifelines far apart.
func brief(text string) string {
	const longest = 60
	if runes := []rune(text); len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return text
}
