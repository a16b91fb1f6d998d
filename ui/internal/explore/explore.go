// Package explore is the workbench's first screen: the tests, the settings of
// their search, and the coverage and violations that it finds. It reaches the
// session only in the background, and in calls that return at once.
package explore

import (
	"context"
	"path"
	"slices"

	"github.com/pswb/pswb/coverage/production"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/covertree"
	"github.com/pswb/pswb/ui/internal/kit"
)

// Config is what the screen starts from.
type Config struct {
	Session *session.Session
	Store   *session.StateStore
	General session.GeneralState
	// Flags are put in place of each test's saved settings. A limit on iterations or time applies to each run.
	Flags job.Settings
	// Production, unless nil, is compared with the coverage. It never changes.
	Production *production.Counts
	// Notices are problems met so far, which the screen shows with its own.
	Notices []error
}

// The messages by which the screen asks for another.
type (
	// Open asks for Replay.
	Open struct {
		Test    *session.Test
		Outcome *job.Outcome
		Path    string
		// Shrunk is set if the Outcome is still being shrunk. It waits for the result.
		Shrunk func() session.Violation
		// Reaches says what the step does that the Outcome has Reached, if it has.
		Reaches string
	}
	// Drive asks for Drive.
	Drive struct {
		Test   *session.Test
		Prefix []trace.Decision
		Points []string // those known so far
	}
)

// The panes.
const (
	testsPane = iota
	strategiesPane
	failoversPane
	coveragePane
	violationsPane
	settingsPane
	paneCount
)

// A test is a row of the Tests pane.
type test struct {
	*session.Test
	session.TestState
	tree    *covertree.Tree   // nil until it has run
	failure error             // of its last run
	kept    []session.Finding // its regressions
}

func (t *test) is(other *session.Test) bool {
	return t.Package.ImportPath == other.Package.ImportPath && t.Name == other.Name
}

// settings returns those in force.
func (t *test) settings() job.Settings { return t.Choices.Asked().Over(t.Settings).WithDefaults() }

func (t *test) violated() bool {
	return slices.ContainsFunc(t.Totals.Violations, func(s session.ListedViolation) bool { return !s.Stale })
}

// A Screen is the Explore screen.
type Screen struct {
	Config
	shell  *kit.Shell
	ctx    context.Context
	cancel context.CancelFunc

	build    building
	tests    []*test
	selected *test
	running  *run
	plan     *plan // what should be running; nil when paused
	opener   opener
	fatal    error

	panes      kit.Panes
	testList   testForm
	strategies strategyForm
	failovers  failoverForm
	coverage   coverageView
	violations violationForm
	settings   settingsForm
	forms      [paneCount]*form // those of the panes above; the coverage pane's is empty
}

// New returns the screen, with nothing built yet.
func New(shell *kit.Shell, c Config) *Screen {
	s := &Screen{Config: c, shell: shell, panes: kit.Panes{Count: paneCount}}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.forms = [paneCount]*form{&s.testList.form, &s.strategies.form, &s.failovers.form, {}, &s.violations.form, &s.settings.form}
	for _, f := range s.forms {
		f.screen = s
	}
	s.coverage.screen, s.opener.screen = s, s
	s.Notices = nil
	s.Notice(c.Notices...)
	return s
}

// Init builds the tests.
func (s *Screen) Init() { s.Rebuild() }

// Close stops the search and saves all. It blocks. It returns what the user
// must still be told: that there was nothing to explore, or that saving failed.
func (s *Screen) Close() error {
	s.cancel()
	if r := s.running; r != nil {
		r.test.Totals = r.last()
		s.Store.PutTest(r.test.Test, r.test.TestState)
	}
	s.putGeneral()
	err := s.Store.Flush()
	switch {
	case s.fatal != nil:
		return s.fatal
	case len(s.tests) == 0 && s.build.err != nil:
		return s.build.err
	}
	return err
}

// Title returns how the header of a screen about t begins.
func Title(t *session.Test) kit.Line {
	line := kit.Line{(kit.Accent | kit.Bold).Of("pswb  ")}
	if t != nil {
		line = append(line, kit.Dim.Of(packageName(t)+" › "), kit.Bold.Of(t.Name))
	}
	return line
}

func packageName(t *session.Test) string { return path.Base(t.Package.ImportPath) }

// Notice shows problems, each once, and keeps them for the page of warnings. It skips nil.
func (s *Screen) Notice(problems ...error) {
	before := len(s.Notices)
	for _, p := range problems {
		if p != nil && !slices.ContainsFunc(s.Notices, func(e error) bool { return e.Error() == p.Error() }) {
			s.Notices = append(s.Notices, p)
		}
	}
	switch fresh := s.Notices[before:]; {
	case len(fresh) == 1:
		s.shell.Warn("%v", fresh[0])
	case len(fresh) > 1:
		s.shell.Warn("%v (and %d more: %s shows them)", fresh[0], len(fresh)-1, s.key(keymap.Messages))
	}
}

func (s *Screen) key(action keymap.Action) string { return s.shell.Keys.Key(action) }

// Flush writes what has been put in the store, in the background.
func (s *Screen) Flush() {
	s.shell.Async(s, func() func() {
		err := s.Store.Flush()
		return func() { s.Notice(err) }
	})
}

func (s *Screen) putGeneral() {
	if t := s.selected; t != nil {
		s.General.Package, s.General.Test = t.Package.ImportPath, t.Name
		s.Store.PutGeneral(s.General)
	}
}

func (s *Screen) save(t *test) {
	s.putGeneral()
	s.Store.PutTest(t.Test, t.TestState)
	s.Flush()
}

// Settle implements kit.Screen. It starts or stops the search as the plan says, and refreshes the panes.
func (s *Screen) Settle() {
	s.steer()
	s.coverage.sum()
	s.refresh()
}

// withTest does something with the present build of a test, once there is one.
func (s *Screen) withTest(of *session.Test, do func(*test)) {
	s.afterBuild(func() {
		i := slices.IndexFunc(s.tests, func(t *test) bool { return t.is(of) })
		if i < 0 {
			s.shell.Warn("%s is not among the tests as they are built now.", of.Name)
			return
		}
		s.testList.Filter, s.selected = "", s.tests[i]
		do(s.selected)
	})
	s.Settle()
}

// SearchFrom explores a test with every iteration beginning with prefix.
func (s *Screen) SearchFrom(of *session.Test, prefix []trace.Decision) {
	s.withTest(of, func(t *test) {
		t.Choices.Settings.Prefix = prefix
		s.plan = &plan{test: t}
		if len(prefix) > 0 {
			s.shell.Say("Searching on from step %d. The prefix stays until you drop it in Settings.", trace.Schedule{Decisions: prefix}.Steps())
		}
		s.save(t)
	})
}

// ListKept reads a test's regressions again.
func (s *Screen) ListKept(of *session.Test) {
	s.shell.Async(s, func() func() {
		kept, err := of.Kept()
		return func() {
			s.Notice(err)
			s.afterBuild(func() {
				if i := slices.IndexFunc(s.tests, func(t *test) bool { return t.is(of) }); i >= 0 {
					s.tests[i].kept = kept
				}
			})
		}
	})
}

// DriveFrom asks for Drive on the present build of a test.
func (s *Screen) DriveFrom(of *session.Test, prefix []trace.Decision) {
	s.withTest(of, func(t *test) {
		s.plan = nil
		s.opener.stop()
		s.shell.Send(Drive{t.Test, prefix, t.Totals.Result.Points()})
	})
}
