package explore

import (
	"cmp"
	"slices"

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
	failoversPane:  {keymap.Run, keymap.Toggle, keymap.ArmTyped, keymap.Sweep, keymap.OpenReaching, keymap.NextPane, keymap.CopyCommand},
	coveragePane:   {keymap.Run, keymap.OpenReaching, keymap.Arm, keymap.Uncovered, keymap.Together, keymap.Filter, keymap.NextPane, keymap.OpenFailover, keymap.Toggle, keymap.Edit, keymap.Zoom},
	violationsPane: {keymap.OpenViolation, keymap.KeepGoing, keymap.Edit, keymap.Reset, keymap.NextPane, keymap.Zoom},
	settingsPane:   {keymap.Run, keymap.Toggle, keymap.Edit, keymap.CopyCommand, keymap.NextPane},
}

// Hints implements kit.Screen.
func (s *Screen) Hints() []keymap.Action {
	hints := slices.Clone(paneHints[s.panes.Focus])
	if s.Scope() == keymap.Explore {
		hints[0] = keymap.Run
	}
	if s.panes.Focus == strategiesPane && s.strategies.current().id == portfolio {
		hints = slices.Insert(hints, 1, s.strategies.foldKey())
	}
	if s.build.err != nil {
		hints = slices.Insert(slices.DeleteFunc(hints, func(a keymap.Action) bool { return a == keymap.Rebuild }), 0, keymap.Rebuild)
	}
	return hints
}

// Actions implements kit.Screen.
func (s *Screen) Actions() kit.Actions {
	t, row := s.selected, s.forms[s.panes.Focus].current()
	noTest := cmp.Or(
		kit.When(s.build.pending(), "the tests are being built"),
		kit.When(t == nil, "there is no test; "+s.key(keymap.Rebuild)+" looks again"))
	unless := func(condition bool, why string) string { return cmp.Or(noTest, kit.When(condition, why)) }
	cannotRun := unless(t != nil && t.Err != nil, "the test fails before it reaches explorer.Run, or its options are wrong")
	noneToRun := unless(s.plan == nil && !slices.ContainsFunc(s.tests, (*test).takesTurns),
		"each has a violation or an error already; "+s.key(keymap.KeepGoing)+" keeps going")
	// An action that is asked for during a build waits for it, and is not refused.
	afterBuild := func(do func(), why string) kit.Handler {
		return kit.Handler{Do: func() { s.afterBuild(do) }, Why: kit.When(!s.build.pending(), why)}
	}
	on := func(do func(*test)) func() { return func() { do(t) } }
	points, noPoints := s.failovers.pointsHere()
	actions := kit.Actions{
		keymap.Run:           afterBuild(func() { s.runOrPause(false) }, cannotRun),
		keymap.RunAll:        afterBuild(func() { s.runOrPause(true) }, noneToRun),
		keymap.DriveByHand:   afterBuild(func() { s.DriveFrom(s.selected.Test, s.selected.Choices.Settings.Prefix) }, cannotRun),
		keymap.Rebuild:       {Do: s.Rebuild},
		keymap.Messages:      {Do: s.showMessages},
		keymap.Sweep:         {Do: on(s.failovers.sweep), Why: cannotRun},
		keymap.Arm:           {Do: func() { s.failovers.arm(t, points...) }, Why: cmp.Or(noTest, noPoints)},
		keymap.ArmTyped:      {Do: on(s.failovers.askPoint), Why: noTest},
		keymap.AddStrategy:   {Do: func() { s.strategies.askName(t, "") }, Why: noTest},
		keymap.OnlyStrategy:  {Do: func() { s.strategies.use(t, row.strategy) }, Why: unless(row.strategy == "", "no strategy is selected; they are in pane 2")},
		keymap.KeepGoing:     {Do: on(s.settings.toggleKeepGoing), Why: noTest},
		keymap.CopyCommand:   {Do: on(s.settings.copyCommand), Why: noTest},
		keymap.OpenViolation: {Do: row.toggle, Why: unless(t != nil && len(t.Totals.Violations)+len(t.kept) == 0, "none has been found")},
		keymap.Reset:         {Do: on(s.violations.askReset), Why: unless(s.isRunning(t), "it is running; pause it first")},
		keymap.Uncovered:     {Do: s.coverage.nextMode, Why: noTest},
		keymap.Together:      {Do: func() { s.coverage.all.on = !s.coverage.all.on }, Why: noTest},
		keymap.Edit:          {Why: cmp.Or(noTest, "the row has no setting and no source")}, // unless the focused pane has a row for it
		keymap.Back:          {Do: func() { s.coverage.SetMode(covertree.All) }},
	}.With(s.panes.Actions())
	if s.panes.Focus == coveragePane {
		return actions.With(s.coverage.actions(noTest), s.opener.actions(noTest))
	}
	f := s.forms[s.panes.Focus]
	return actions.With(f.Actions(func(by int) { s.testList.followCursor(by == -1) }), s.shell.FilterActions(&f.List, s.refresh, nil), row.actions(noTest), s.opener.actions(noTest))
}

func (s *Screen) runOrPause(all bool) {
	switch p := s.plan; {
	case p != nil && (p.all || !all && p.test == s.selected):
		s.plan = nil
	case all:
		s.plan = &plan{all: true}
		s.nextTurn()
	default:
		s.plan = &plan{test: s.selected}
	}
}

// Mouse implements kit.Screen. A click on the selected row toggles it.
func (s *Screen) Mouse(m kit.Mouse) {
	focus, again := s.panes.Focus, false
	pane := s.panes.Mouse(m)
	switch pane {
	case -1:
	case coveragePane:
		again = s.coverage.List.Mouse(m) && focus == pane
	default:
		again = s.forms[pane].Mouse(m) && focus == pane
		s.testList.followCursor(m.Wheel < 0)
	}
	if again {
		s.Actions().Do(keymap.Toggle)
	}
}

// editor returns what opens the editor at a site, or nil if the site is unknown.
func (s *Screen) editor(site callers.Site) func() {
	if site.File == "" {
		return nil
	}
	exited := func(err error) {
		if err != nil {
			s.shell.Warn("The editor failed: %v", err)
		} else {
			s.shell.Say("If you changed the code, %s builds it again.", s.key(keymap.Rebuild))
		}
	}
	return func() { s.shell.EditFile(s, site.File, site.Line, exited) }
}
