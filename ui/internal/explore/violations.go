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

func (s *Screen) violationItems(t *test) []item {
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
		it := item{id: v.Key, toggle: func() tea.Cmd { return s.open(t, v) }, edit: func() tea.Cmd { return editFile(v.Site) }}
		it.line = kit.Line{kind, text.Of(message), kit.Gap, kit.Warn.Of(tag), kit.Dim.Ofs("×%s  %s", kit.Count(v.Count), kit.Plural(v.Steps, "step"))}
		if v.Site.File == "" {
			it.edit = nil
		}
		items = append(items, it)
	}
	return items
}

type replayed struct {
	Open
	err error
}

// open asks for Replay. A violation from an earlier run of pswb is replayed first.
func (s *Screen) open(t *test, v session.Sighting) tea.Cmd {
	s.plan = nil // the debugger's build needs the cores
	if v.Outcome != nil {
		return kit.Send(Open{t.Test, v.Outcome, v.Trace})
	}
	s.shell.Say("Replaying %s…", s.Session.Rel(v.Trace))
	test := t.Test
	return func() tea.Msg {
		if v.Trace == "" {
			return replayed{err: errors.New("its trace could not be saved when it was found")}
		}
		tr, err := trace.Load(v.Trace)
		if err != nil {
			return replayed{err: err}
		}
		replay, err := s.Session.Replay(s.ctx, test, tr)
		return replayed{Open{test, &replay.Outcome, v.Trace}, err}
	}
}

func (s *Screen) replayed(msg replayed) tea.Cmd {
	if msg.err != nil {
		s.shell.Warn("Cannot open the violation: %v", msg.err)
		return nil
	}
	s.shell.Say("")
	if msg.Outcome.Story.Violation == nil {
		s.shell.Say("The code as it is now does not repeat this violation on its trace.")
	}
	return kit.Send(msg.Open)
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
	problems, warnings := slices.Clone(s.Notices), []string(nil)
	if problems = append(problems, s.build.err); s.selected != nil {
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
