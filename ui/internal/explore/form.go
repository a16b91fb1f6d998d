package explore

import (
	"slices"

	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A form is a pane whose rows are made afresh after every change.
type form struct {
	kit.List
	screen *Screen
	items  []item
}

// An item is a row of a form, with what the keys do to it. What is nil cannot be done.
type item struct {
	id   string // identifies the row, so that the cursor stays on it when the rows are made again
	line kit.Line

	toggle func()
	adjust func(by int)
	edit   func()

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

// actions returns what the keys do to the row. Toggle and Edit each stand in for
// the other where it is missing, but Toggle never opens a test's source.
func (it item) actions(why string) kit.Actions {
	actions := kit.Actions{}
	if it.edit != nil && it.test == nil {
		actions[keymap.Toggle] = kit.Handler{Do: it.edit, Why: why}
	}
	if it.toggle != nil {
		actions[keymap.Toggle] = kit.Handler{Do: it.toggle, Why: why}
		actions[keymap.Edit] = actions[keymap.Toggle]
	}
	if it.edit != nil {
		actions[keymap.Edit] = kit.Handler{Do: it.edit, Why: why}
	}
	if it.adjust != nil {
		actions[keymap.Left] = kit.Handler{Do: func() { it.adjust(-1) }, Why: why}
		actions[keymap.Right] = kit.Handler{Do: func() { it.adjust(1) }, Why: why}
	}
	return actions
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
	s.testList.set(s.testList.rows())
	if s.selected != nil {
		s.testList.selectID(s.selected.id())
	}
	s.testList.followCursor(false)
	for pane, items := range map[int]func(*test) []item{
		strategiesPane: s.strategies.rows, failoversPane: s.failovers.rows, violationsPane: s.violations.rows, settingsPane: s.settings.rows,
	} {
		if f := s.forms[pane]; s.selected == nil {
			f.set(nil)
		} else {
			f.set(slices.DeleteFunc(items(s.selected), func(it item) bool { return !kit.Matches(it.line.String(), f.Filter) }))
		}
	}
	s.coverage.Show(s.coverage.tree())
}

// ask opens a prompt for a setting of t, which is saved and takes effect if set accepts the text.
func (s *Screen) ask(t *test, p kit.Prompt, set func(text string) error) {
	p.Done = func(text string) error {
		err := set(text)
		if err == nil {
			s.save(t)
		}
		return err
	}
	s.shell.Ask(p)
}
