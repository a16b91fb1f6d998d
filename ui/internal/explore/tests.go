package explore

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/ui/internal/kit"
)

func (t *test) id() string { return t.Package.ImportPath + " " + t.Name }

func (s *Screen) testItems() []item {
	several := slices.ContainsFunc(s.tests, func(t *test) bool { return t.Package != s.tests[0].Package })
	items := make([]item, len(s.tests))
	for i, t := range s.tests {
		line := kit.Line{s.mark(t), kit.Plain.Of(t.Name)}
		if several {
			line = append(line, kit.Dim.Of(" "+packageName(t.Test)))
		}
		if n := t.Totals.Result.Iterations; n > 0 {
			line = append(line, kit.Gap, kit.Dim.Of(kit.Count(n)))
		}
		items[i] = item{id: t.id(), line: line, test: t}
		if t.Site.File != "" {
			items[i].edit = func() tea.Cmd { return editFile(t.Site) }
		}
	}
	return items
}

func (s *Screen) mark(t *test) kit.Span {
	switch {
	case s.running != nil && s.running.test == t:
		return kit.Accent.Of("▶ ")
	case t.failure != nil:
		return (kit.Bad | kit.Bold).Of("! ")
	case t.violated():
		return kit.Bad.Of("✗ ")
	case t.Totals.Result.Iterations > 0:
		return kit.Good.Of("✓ ")
	}
	return kit.Dim.Of("· ")
}
