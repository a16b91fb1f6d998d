package explore

import (
	"errors"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/covertree"
	"github.com/pswb/pswb/ui/internal/kit"
)

// Scope implements kit.Screen.
func (s *Screen) Scope() keymap.Scope {
	if s.panes.Focus == violationsPane && s.forms[violationsPane].Len() > 0 {
		return keymap.ExploreViolations
	}
	return keymap.Explore
}

var paneHints = [paneCount][]keymap.Action{
	testsPane:      {keymap.Run, keymap.RunAll, keymap.DriveByHand, keymap.NextPane, keymap.Filter, keymap.CopyCommand, keymap.Rebuild, keymap.Reset},
	strategiesPane: {keymap.Run, keymap.Toggle, keymap.OnlyStrategy, keymap.Edit, keymap.AddStrategy, keymap.NextPane, keymap.CopyCommand},
	failoversPane:  {keymap.Run, keymap.Toggle, keymap.ArmTyped, keymap.Sweep, keymap.NextPane, keymap.CopyCommand},
	coveragePane:   {keymap.Run, keymap.Arm, keymap.Uncovered, keymap.Together, keymap.Filter, keymap.NextPane, keymap.Toggle, keymap.Edit, keymap.Zoom},
	violationsPane: {keymap.OpenViolation, keymap.KeepGoing, keymap.Edit, keymap.Reset, keymap.NextPane, keymap.Zoom},
	settingsPane:   {keymap.Run, keymap.Toggle, keymap.Edit, keymap.CopyCommand, keymap.NextPane},
}

// Hints implements kit.Screen.
func (s *Screen) Hints() []keymap.Action {
	hints := slices.Clone(paneHints[s.panes.Focus])
	if s.Scope() == keymap.Explore {
		hints[0] = keymap.Run
	}
	if s.build.err != nil {
		hints = slices.Insert(slices.DeleteFunc(hints, func(a keymap.Action) bool { return a == keymap.Rebuild }), 0, keymap.Rebuild)
	}
	return hints
}

// Why implements kit.Screen.
func (s *Screen) Why(action keymap.Action) string {
	t, form := s.selected, &s.forms[s.panes.Focus]
	changesRow := s.panes.Focus != coveragePane && form.action(action) != nil
	switch {
	case action == keymap.Rebuild, action == keymap.Messages:
	case s.shell.Keys.Binding(action).Scope == keymap.Everywhere && !changesRow:
	case s.build.pending() && (action == keymap.Run || action == keymap.RunAll || action == keymap.DriveByHand):
	case s.build.pending():
		return "the tests are being built"
	case t == nil:
		return "there is no test; " + s.key(keymap.Rebuild) + " looks again"
	case t.Err != nil && (action == keymap.Run || action == keymap.Sweep || action == keymap.DriveByHand):
		return "the test fails before it reaches explorer.Run, or its options are wrong"
	case action == keymap.RunAll && s.plan == nil && !slices.ContainsFunc(s.tests, (*test).takesTurns):
		return "each has a violation or an error already; " + s.key(keymap.KeepGoing) + " keeps going"
	case action == keymap.Arm:
		_, why := s.pointsHere()
		return why
	case action == keymap.OnlyStrategy && form.current().strategy == "":
		return "no strategy is selected; they are in pane 2"
	case action == keymap.Edit && !changesRow && s.siteHere().File == "":
		return "the row has no setting and no source"
	case action == keymap.Reset && s.running != nil && s.running.test == t:
		return "it is running; pause it first"
	case action == keymap.OpenViolation && len(t.Totals.Sightings) == 0:
		return "none has been found"
	}
	return ""
}

// Do implements kit.Screen.
func (s *Screen) Do(action keymap.Action) tea.Cmd { return s.settle(s.do(action)) }

func (s *Screen) do(action keymap.Action) tea.Cmd {
	t := s.selected
	switch action {
	case keymap.Run, keymap.RunAll:
		return s.afterBuild(func() tea.Cmd { return s.runOrPause(action == keymap.RunAll) })
	case keymap.DriveByHand:
		return s.afterBuild(func() tea.Cmd { return s.DriveFrom(s.selected.Test, s.selected.Choices.Settings.Prefix) })
	case keymap.Rebuild:
		return s.rebuild()
	case keymap.Sweep:
		return s.sweep(t)
	case keymap.Arm:
		points, _ := s.pointsHere()
		return s.arm(t, points...)
	case keymap.ArmTyped:
		return s.askPoint(t)
	case keymap.AddStrategy:
		return s.askStrategy(t, "")
	case keymap.OnlyStrategy:
		return s.useStrategies(t, s.forms[strategiesPane].current().strategy)
	case keymap.KeepGoing:
		return s.toggleKeepGoing(t)
	case keymap.OpenViolation:
		return s.forms[violationsPane].current().toggle()
	case keymap.Uncovered:
		s.coverage.SetLens((s.coverage.Lens() + 1) % covertree.Lenses)
		s.panes.Focus = coveragePane
	case keymap.Together:
		s.together.on = !s.together.on
	case keymap.CopyCommand:
		return s.copyCommand(t)
	case keymap.Messages:
		s.showMessages()
	case keymap.Reset:
		return s.ask(t, kit.Prompt{Label: "forget the counts and violations of " + t.Name + "? (y/n)"}, func(answer string) error {
			switch strings.ToLower(strings.TrimSpace(answer)) {
			case "y", "yes":
				if s.running != nil && s.running.test == t {
					return errors.New("the test is running; pause it first")
				}
				t.Totals, t.tree, s.together.stale = t.Totals.Cleared(), nil, true
			}
			return nil
		})
	default:
		return s.navigate(action)
	}
	return nil
}

func (s *Screen) runOrPause(all bool) tea.Cmd {
	switch p := s.plan; {
	case p != nil && (p.all || !all && p.test == s.selected):
		s.plan = nil
	case all:
		s.plan = &plan{all: true}
		s.nextTurn()
	default:
		s.plan = &plan{test: s.selected}
	}
	return nil
}

func (s *Screen) navigate(action keymap.Action) tea.Cmd {
	form := &s.forms[s.panes.Focus]
	list, narrowed := &form.List, s.refresh
	if s.panes.Focus == coveragePane {
		list, narrowed = &s.coverage.List, s.coverage.Narrowed
	}
	switch do := form.action(action); {
	case do != nil:
		return do()
	case action == keymap.Edit:
		return editFile(s.siteHere())
	case action == keymap.Filter:
		s.shell.AskFilter(list, narrowed)
	case action == keymap.Back && list.Filter != "":
		list.Filter = ""
		s.coverage.Refresh()
	case s.panes.Do(action):
	case action == keymap.Back:
		s.coverage.SetLens(covertree.All)
	case s.panes.Focus == coveragePane:
		s.coverage.Do(action)
	default:
		list.Do(action)
		s.followCursor(action == keymap.Up)
	}
	return nil
}

// Mouse implements kit.Screen. A click on the selected row toggles it.
func (s *Screen) Mouse(m kit.Mouse) tea.Cmd {
	focus, again := s.panes.Focus, false
	switch pane := s.panes.Mouse(m); pane {
	case -1:
	case coveragePane:
		again = s.coverage.List.Mouse(m) && focus == pane
	default:
		again = s.forms[pane].Mouse(m) && focus == pane
		s.followCursor(m.Wheel < 0)
	}
	if again && s.Why(keymap.Toggle) == "" {
		return s.Do(keymap.Toggle)
	}
	return s.settle(nil)
}

// siteHere returns the source of the selected row.
func (s *Screen) siteHere() callers.Site {
	if row := s.coverage.Selected(); s.panes.Focus == coveragePane && row != nil {
		return callers.Site{File: row.File, Line: row.Line}
	}
	return callers.Site{}
}

// edited follows this screen's own call of the editor.
type edited kit.Edited

func editFile(site callers.Site) tea.Cmd {
	return kit.EditFileThen(site.File, site.Line, func(err error) tea.Msg { return edited{err} })
}
