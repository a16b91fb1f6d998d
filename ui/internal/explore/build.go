package explore

import (
	"fmt"
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/session"
	"github.com/pswb/pswb/ui/internal/covertree"
)

const progressBuffer = 64 // further reports are dropped until the screen catches up

type building struct {
	busy     bool
	again    bool // asked for while busy
	progress session.Progress
	err      error
	then     []func() // what waits for the build
}

type built struct {
	tests    []*test
	err      error
	problems []error
}

// Rebuild builds the tests again, once the run or the build that is under way has ended.
func (s *Screen) Rebuild() {
	s.plan = nil
	s.opener.stop()
	if s.build.busy || s.running != nil {
		s.build.again = true // steer starts it when the build or the run has ended
		return
	}
	s.build = building{busy: true, progress: session.Progress{Text: "finding tests"}, then: s.build.then}
	var known []test
	for _, t := range s.tests {
		known = append(known, *t)
	}
	progress := make(chan session.Progress, progressBuffer)
	s.watchProgress(progress)
	s.shell.Async(s, func() func() {
		defer close(progress)
		tests, err := s.Session.Build(s.ctx, func(p session.Progress) {
			select {
			case progress <- p:
			default:
			}
		})
		restored := s.restore(tests, known, err)
		return func() { s.built(restored) }
	})
}

// watchProgress shows each report of a build, until the channel closes.
func (s *Screen) watchProgress(progress <-chan session.Progress) {
	s.shell.Async(s, func() func() {
		p, open := <-progress
		return func() {
			if open {
				s.build.progress = p
				s.watchProgress(progress)
			}
		}
	})
}

// restore gives each test its state: from before the build, or else from the out folder. It runs in the background.
func (s *Screen) restore(tests []*session.Test, known []test, buildErr error) built {
	msg := built{err: buildErr}
	merged, err := s.Session.Merged()
	msg.problems = append(msg.problems, err)
	for _, skip := range s.Session.Skipped() {
		msg.problems = append(msg.problems, fmt.Errorf("%s has skipped itself: %s", skip.Test, skip.Reason))
	}
	latest, err := s.Session.Latest()
	msg.problems = append(msg.problems, err)
	for _, found := range tests {
		t := &test{Test: found, failure: found.Err}
		if i := slices.IndexFunc(known, func(k test) bool { return k.is(found) }); i >= 0 {
			t.Choices, t.Totals = known[i].Choices, known[i].Totals.For(found)
		} else {
			t.TestState, err = s.Store.Test(found)
			t.Choices = t.Choices.Under(s.Flags)
			msg.problems = append(msg.problems, err)
		}
		if r, ok := merged.Of(found); ok {
			t.Totals = t.Totals.Adopt(found, r, merged.Written)
		}
		if r, ok := latest.Of(found); ok {
			t.Totals = t.Totals.AdoptFinds(found, r, latest.Written)
		}
		t.kept, err = found.Kept()
		msg.problems = append(msg.problems, err)
		t.tree = s.treeOf(t.Totals)
		msg.tests = append(msg.tests, t)
	}
	return msg
}

// treeOf may be called from any goroutine.
func (s *Screen) treeOf(totals session.Totals) *covertree.Tree {
	if len(totals.Result.Coverage) == 0 {
		return nil
	}
	return covertree.Build(totals.Result.Coverage, s.Production)
}

func (s *Screen) built(msg built) {
	s.build.busy, s.build.err = false, msg.err
	s.Notice(msg.problems...)
	s.putGeneral() // so that the selection outlasts the build
	s.tests, s.selected, s.coverage.all.stale = msg.tests, nil, true
	var registered []string
	for _, t := range s.tests {
		if s.selected == nil || t.Package.ImportPath == s.General.Package && t.Name == s.General.Test {
			s.selected = t
		}
		registered = append(registered, t.Strategies...)
	}
	for _, name := range s.Flags.Strategies {
		if err := checkStrategy(name, registered); err != nil && msg.err == nil {
			s.fatal = fmt.Errorf("--strategy: %w", err)
			s.shell.Go(tea.Quit)
			return
		}
	}
	if s.build.again {
		return
	}
	then := s.build.then
	s.build.then = nil
	for _, do := range then {
		if s.selected != nil {
			do()
		}
	}
}

func (b *building) pending() bool { return b.busy || b.again }

// afterBuild does something now, or when the build is over if there are tests then.
func (s *Screen) afterBuild(do func()) {
	if !s.build.pending() {
		do()
		return
	}
	s.build.then = append(s.build.then, do)
}

// checkStrategy reports what is wrong with a strategy's name, given those that the tests have registered.
func checkStrategy(name string, registered []string) error {
	if word, _ := splitStrategy(name); name == portfolio || slices.Contains(registered, word) {
		return nil
	}
	_, err := strategy.New(name)
	if err != nil && len(registered) > 0 {
		return fmt.Errorf("%w; the tests add %q", err, slices.Compact(slices.Sorted(slices.Values(registered))))
	}
	return err
}
