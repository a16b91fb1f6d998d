package explore

import (
	"slices"
	"strings"

	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/kit"
)

func (t *test) id() string { return t.Package.ImportPath + " " + t.Name }

// A testForm is the Tests pane.
type testForm struct{ form }

// rows lists the tests that pass the filter, under headings for their
// packages, if there are several, and for the parents of subtests.
func (f *testForm) rows() []item {
	several := slices.ContainsFunc(f.screen.tests, func(t *test) bool { return t.Package != f.screen.tests[0].Package })
	var items []item
	var inPackage *session.Package
	var under string
	for _, t := range f.screen.tests {
		if !kit.Matches(packageName(t.Test)+" "+t.Name, f.Filter) {
			continue
		}
		if t.Package != inPackage {
			inPackage, under = t.Package, ""
			if several {
				items = append(items, item{line: kit.Line{(kit.Name | kit.Bold).Of(packageName(t.Test))}})
			}
		}
		line := kit.Line{f.mark(t), kit.Plain.Of(t.Name), kit.Gap}
		parent, sub, isSub := strings.Cut(t.Name, "/")
		if isSub && parent != under {
			items = append(items, item{line: kit.Line{kit.Dim.Of("  " + parent)}})
		}
		under = parent
		if isSub {
			line = kit.Line{kit.Plain.Of("  "), line[0], kit.Plain.Of(sub), kit.Gap}
		}
		if n := t.Totals.Result.Iterations; n > 0 {
			line = append(line, kit.Dim.Of(kit.Count(n)))
		}
		items = append(items, item{id: t.id(), line: line, test: t, edit: f.screen.editor(t.Site)})
	}
	return items
}

// followCursor selects the test under the cursor. From a heading it moves on to the next test, or if up is set to the previous.
func (f *testForm) followCursor(up bool) {
	at := f.Cursor()
	for up && at > 0 && f.items[at].test == nil {
		at--
	}
	for ; at < len(f.items); at++ {
		if t := f.items[at].test; t != nil {
			f.screen.selected = t
			f.Select(at)
			return
		}
	}
}

func (f *testForm) mark(t *test) kit.Span {
	switch {
	case f.screen.isRunning(t):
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
