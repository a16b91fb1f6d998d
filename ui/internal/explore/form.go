package explore

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A form is a pane whose rows are made afresh after every change.
type form struct {
	kit.List
	items []item
}

// An item is a row of a form, with what the keys do to it. What is nil cannot be done.
type item struct {
	id   string // keeps the cursor on the row
	line kit.Line

	toggle func() tea.Cmd
	adjust func(by int) tea.Cmd
	edit   func() tea.Cmd

	test     *test
	strategy string
	point    string
}

func (f *form) set(items []item) {
	id := f.current().id
	f.items = items
	f.SetLen(len(f.items))
	f.selectID(id)
}

func (f *form) selectID(id string) {
	if i := slices.IndexFunc(f.items, func(it item) bool { return it.id == id }); i >= 0 {
		f.Select(i)
	}
}

func (f *form) current() item {
	if len(f.items) == 0 {
		return item{}
	}
	return f.items[f.Cursor()]
}

// action returns what an action does to the selected row, or nil.
func (f *form) action(a keymap.Action) func() tea.Cmd {
	switch it := f.current(); {
	case a == keymap.Toggle && it.toggle != nil, a == keymap.Edit && it.edit == nil:
		return it.toggle
	case a == keymap.Toggle && it.test == nil, a == keymap.Edit:
		return it.edit
	case a == keymap.Left && it.adjust != nil:
		return func() tea.Cmd { return it.adjust(-1) }
	case a == keymap.Right && it.adjust != nil:
		return func() tea.Cmd { return it.adjust(1) }
	}
	return nil
}

// field returns the line of a setting. A value that the user has not set is the test's own, and is dim.
func field(name, value string, set bool) kit.Line {
	style := kit.Dim
	if set {
		style = kit.Accent
	}
	return kit.Line{kit.Plain.Of(name), kit.Gap, style.Of(value)}
}

// cycle returns the value that comes by places after now, going round.
func cycle(values []string, now string, by int) string {
	return values[(max(0, slices.Index(values, now))+by+len(values))%len(values)]
}

// refresh makes the rows of every pane again.
func (s *Screen) refresh() {
	tests := &s.forms[testsPane]
	if tests.set(s.testItems()); s.selected != nil {
		tests.selectID(s.selected.id())
	}
	s.followCursor(false)
	for pane, items := range map[int]func(*test) []item{
		strategiesPane: s.strategyItems, failoversPane: s.failoverItems, violationsPane: s.violationItems, settingsPane: s.settingItems,
	} {
		if f := &s.forms[pane]; s.selected == nil {
			f.set(nil)
		} else {
			f.set(slices.DeleteFunc(items(s.selected), func(it item) bool { return !kit.Matches(it.line.String(), f.Filter) }))
		}
	}
	s.coverage.Show(s.tree())
}

// ask opens a prompt for a setting of t, which is saved and takes effect if set accepts the text.
func (s *Screen) ask(t *test, p kit.Prompt, set func(text string) error) tea.Cmd {
	p.Done = func(text string) (tea.Cmd, error) {
		if err := set(text); err != nil {
			return nil, err
		}
		return s.settle(s.save(t)), nil
	}
	s.shell.Ask(p)
	return nil
}
