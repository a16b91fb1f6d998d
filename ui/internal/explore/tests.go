package explore

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/kit"
)

func (t *test) id() string { return t.Package.ImportPath + " " + t.Name }

// testItems lists the tests that pass the filter, under headings for their
// packages, if there are several, and for the parents of subtests.
func (s *Screen) testItems() []item {
	several := slices.ContainsFunc(s.tests, func(t *test) bool { return t.Package != s.tests[0].Package })
	var items []item
	var inPackage *session.Package
	var under string
	for _, t := range s.tests {
		if !kit.Matches(packageName(t.Test)+" "+t.Name, s.forms[testsPane].Filter) {
			continue
		}
		if t.Package != inPackage {
			if inPackage, under = t.Package, ""; several {
				items = append(items, item{line: kit.Line{(kit.Name | kit.Bold).Of(packageName(t.Test))}})
			}
		}
		line := kit.Line{s.mark(t), kit.Plain.Of(t.Name), kit.Gap}
		parent, sub, isSub := strings.Cut(t.Name, "/")
		if isSub && parent != under {
			items = append(items, item{line: kit.Line{kit.Dim.Of("  " + parent)}})
		}
		if under = parent; isSub {
			line = kit.Line{kit.Plain.Of("  "), line[0], kit.Plain.Of(sub), kit.Gap}
		}
		if n := t.Totals.Result.Iterations; n > 0 {
			line = append(line, kit.Dim.Of(kit.Count(n)))
		}
		it := item{id: t.id(), line: line, test: t}
		if t.Site.File != "" {
			it.edit = func() tea.Cmd { return editFile(t.Site) }
		}
		items = append(items, it)
	}
	return items
}

// followCursor selects the test under the cursor, which it moves off a heading: upwards, if up is set and there is room.
func (s *Screen) followCursor(up bool) {
	f := &s.forms[testsPane]
	at := f.Cursor()
	for up && at > 0 && f.items[at].test == nil {
		at--
	}
	for ; at < len(f.items); at++ {
		if t := f.items[at].test; t != nil {
			s.selected = t
			f.Select(at)
			return
		}
	}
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
