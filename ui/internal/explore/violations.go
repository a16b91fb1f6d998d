package explore

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A violationForm is the Violations pane.
type violationForm struct{ form }

func (f *violationForm) rows(t *test) []item {
	var items []item
	for _, v := range t.Totals.Sightings {
		kind, text, tag := kit.Bad.Of(string(v.Kind)+"  "), kit.Plain, ""
		switch {
		case v.Stale:
			kind.Style, text, tag = kit.Dim, kit.Dim, "old code  "
		case v.Wanted:
			tag = "wanted  "
		}
		message, _, _ := strings.Cut(v.Message, "\n")
		it := item{id: v.Key, toggle: func() tea.Cmd { return f.open(t, v) }, edit: f.screen.editor(v.Site)}
		it.line = kit.Line{kind, text.Of(message), kit.Gap, kit.Warn.Of(tag), kit.Dim.Ofs("×%s  %s", kit.Count(v.Count), kit.Plural(v.Steps, "step"))}
		items = append(items, it)
	}
	return items
}

// open asks for Replay. A violation from an earlier run of pswb is replayed first.
func (f *violationForm) open(t *test, v session.Sighting) tea.Cmd {
	f.screen.plan = nil // the debugger's build needs the cores
	if v.Outcome != nil {
		return kit.Send(Open{t.Test, v.Outcome, v.Trace})
	}
	f.screen.shell.Say("Replaying %s…", f.screen.Session.Rel(v.Trace))
	test := t.Test
	return kit.Async(f.screen, func() func() tea.Cmd {
		replay, err := f.replay(test, v.Trace)
		return func() tea.Cmd {
			if err != nil {
				f.screen.shell.Warn("Cannot open the violation: %v", err)
				return nil
			}
			f.screen.shell.Say("%s", kit.When(replay.Outcome.Story.Violation == nil, "The code as it is now does not repeat this violation on its trace."))
			return kit.Send(Open{test, &replay.Outcome, v.Trace})
		}
	})
}

// replay runs a saved trace. It blocks, so only a command may call it.
func (f *violationForm) replay(test *session.Test, path string) (session.Replay, error) {
	if path == "" {
		return session.Replay{}, errors.New("its trace could not be saved when it was found")
	}
	saved, err := trace.Load(path)
	if err != nil {
		return session.Replay{}, err
	}
	return f.screen.Session.Replay(f.screen.ctx, test, saved)
}

// warnings returns what makes a test's search weaker than it looks.
func (t *test) warnings() []string {
	r := &t.Totals.Result
	if r.Bounded == 0 || slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "step bound") }) {
		return r.Warnings
	}
	return append(slices.Clip(r.Warnings), fmt.Sprintf("the step bound cut %s of %s runs", kit.Count(r.Bounded), kit.Count(r.Iterations)))
}

func (s *Screen) showMessages() {
	problems, warnings := append(slices.Clone(s.Notices), s.build.err), []string(nil)
	if s.selected != nil {
		problems, warnings = append(problems, s.selected.failure), s.selected.warnings()
	}
	if err := errors.Join(problems...); err != nil {
		warnings = append([]string{err.Error()}, warnings...)
	}
	if len(warnings) == 0 {
		s.shell.Say("There are no errors or warnings.")
		return
	}
	s.shell.Show("Errors and warnings", strings.Join(warnings, "\n\n"))
}
