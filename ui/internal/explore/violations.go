package explore

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/kit"
)

// A violationForm is the Violations pane.
type violationForm struct{ form }

func (f *violationForm) rows(t *test) []item {
	var items []item
	for _, v := range t.Totals.Violations {
		kind, text, tag := kit.Bad.Of(string(v.Kind)+"  "), kit.Plain, ""
		switch {
		case v.Stale:
			kind.Style, text, tag = kit.Dim, kit.Dim, "old code  "
		case v.Wanted:
			tag = "wanted  "
		}
		message, _, _ := strings.Cut(v.Message, "\n")
		it := item{id: v.Key, toggle: func() { f.open(t, v) }, edit: f.screen.editor(v.Site)}
		it.line = kit.Line{kind, text.Of(message), kit.Gap, kit.Warn.Of(tag), kit.Dim.Ofs("×%s  %s", kit.Count(v.Count), kit.Plural(v.Steps, "step"))}
		items = append(items, it)
	}
	for _, kept := range t.kept {
		items = append(items, f.keptRow(t, kept))
	}
	return items
}

// keptRow shows what a regression once ended in. Only opening it tells whether it still does.
func (f *violationForm) keptRow(t *test, kept session.Finding) item {
	what := "no violation"
	if kept.Kind != "" {
		message, _, _ := strings.Cut(kept.Message, "\n")
		what = string(kept.Kind) + "  " + message
	}
	name := strings.TrimSuffix(filepath.Base(kept.Trace), ".trace")
	return item{
		id:     kept.Key,
		line:   kit.Line{kit.Accent.Of("kept  "), kit.Plain.Of(what), kit.Gap, kit.Dim.Ofs("%s  %s", kit.Cut(name, keptNameWidth), kit.Plural(kept.Steps, "step"))},
		toggle: func() { f.open(t, session.ListedViolation{Finding: kept}) },
	}
}

// keptNameWidth fits the hash by which a trace's file is named, unless the user has renamed it.
const keptNameWidth = 12

// open asks for Replay. A violation from an earlier run of pswb is replayed first.
func (f *violationForm) open(t *test, v session.ListedViolation) {
	f.screen.plan = nil // the debugger's build needs the cores
	f.screen.opener.stop()
	if v.Outcome != nil {
		f.screen.shell.Send(Open{Test: t.Test, Outcome: v.Outcome, Path: v.Trace})
		return
	}
	f.screen.shell.Say("Replaying %s…", f.screen.Session.Rel(v.Trace))
	test := t.Test
	f.screen.shell.Async(f.screen, func() func() {
		replay, err := f.replay(test, v.Trace)
		return func() {
			if err != nil {
				f.screen.shell.Warn("Cannot open the violation: %v", err)
				return
			}
			f.screen.shell.Say("")
			if v.Kind != "" && replay.Outcome.Story.Violation == nil {
				f.screen.shell.Say("The code as it is now does not repeat this violation on its trace.")
			}
			f.screen.shell.Send(Open{Test: test, Outcome: &replay.Outcome, Path: v.Trace})
		}
	})
}

// replay runs a saved trace. It blocks, so it is for the background.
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

func (f *violationForm) askReset(t *test) {
	f.screen.ask(t, kit.Prompt{Label: "forget the counts and violations of " + t.Name + "? (y/n)"}, func(answer string) error {
		switch strings.ToLower(strings.TrimSpace(answer)) {
		case "y", "yes":
			if f.screen.isRunning(t) {
				return errors.New("the test is running; pause it first")
			}
			t.Totals, t.tree, f.screen.coverage.all.stale = t.Totals.Cleared(), nil, true
		}
		return nil
	})
}
