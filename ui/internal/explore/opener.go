package explore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

const (
	libraryTooOld = `the module's copy of the library is too old; "pswb init --upgrade" renews it`
	neverReached  = "no run has reached it"
)

// An opener opens, in Replay, an execution that reaches the selected row or armed point.
type opener struct {
	screen *Screen
	cancel context.CancelFunc // nil unless a worker is making the execution
}

func (o *opener) busy() bool { return o.cancel != nil }

// stop gives up the execution that is being made, if one is.
func (o *opener) stop() {
	if o.busy() {
		o.cancel()
		o.cancel = nil
	}
}

func (o *opener) actions(noTest string) kit.Actions {
	s := o.screen
	var hit, failover kit.Handler
	if armed := s.forms[s.panes.Focus].current().point; armed != "" {
		hit = kit.Handler{Do: func() { o.openPoint(s.selected, armed) }, Why: noTest}
		failover = hit
	} else {
		row, why := s.coverage.Selected(), noTest
		if why == "" {
			why = o.whyNot(row)
		}
		hit = kit.Handler{Do: func() { o.openHit(row) }, Why: why}
		failover = kit.Handler{Do: func() { o.openFailover(row) }, Why: why}
		if why == "" && row.Failovers() == 0 {
			failover.Why = "no service has been killed at this row"
		}
	}
	actions := kit.Actions{keymap.OpenReaching: hit, keymap.OpenFailover: failover}
	if o.busy() {
		actions[keymap.Back] = kit.Handler{Do: o.stop}
	}
	return actions
}

// whyNot says why no execution can be opened for the selected row of Coverage, or nothing if one can.
func (o *opener) whyNot(row *coverage.Row) string {
	switch s := o.screen; {
	case s.panes.Focus != coveragePane:
		return fmt.Sprintf("select a row of Coverage (pane %d), or an armed point", coveragePane+1)
	case s.coverage.tree() == nil && s.selected.Totals.Changed:
		return "the code has changed; run the test again first"
	case s.coverage.tree() == nil:
		return "there are no counts yet; run the test first"
	case s.coverage.List.Len() == 0:
		return "no row is selected"
	case row == nil:
		return "this is a heading, or only production has reached it"
	case row.Hits == 0 && row.Failovers() == 0:
		return neverReached
	}
	return ""
}

func (o *opener) openHit(row *coverage.Row) {
	if row.Hits == 0 { // A failover has come before the event each time.
		o.openFailover(row)
		return
	}
	target := job.HitOf(row)
	o.open(o.testFor(target), target, "reaches "+nameOf(row))
}

func (o *opener) openFailover(row *coverage.Row) {
	target, place := job.FailoverAt(row), "at "+row.Point()
	if row.Point() == point.Any {
		place = "between two steps"
	}
	o.open(o.testFor(target), target, "fails over "+place)
}

// testFor prefers the selected test. A row in the coverage of all tests may be another's.
func (o *opener) testFor(target job.Target) *test {
	s := o.screen
	if !s.coverage.all.on || s.selected.hasWitness(target) {
		return s.selected
	}
	for _, t := range s.tests {
		if t.hasWitness(target) {
			return t
		}
	}
	return s.selected
}

// openPoint opens a failover at an armed point, or if there has been none, a step that reaches the point.
func (o *opener) openPoint(t *test, armed string) {
	p, _ := point.Parse(armed) // It was checked when it was armed.
	name := cmp.Or(p.Name, armed)
	var hit *coverage.Row
	for i := range t.Totals.Result.Coverage {
		row := &t.Totals.Result.Coverage[i]
		switch {
		case !hasPoint(row, name):
		case row.Failovers() > 0:
			o.open(t, job.FailoverAt(row), "fails over at "+name)
			return
		case row.Hits > 0:
			hit = row
		}
	}
	if hit == nil {
		o.refuse(errors.New(neverReached))
		return
	}
	o.open(t, job.HitOf(hit), "reaches "+name+", where there has been no failover yet")
}

// hasPoint reports whether name is a name of the row's failover point. Spelling all of those
// out is slow, so it is done only for a row whose state or event the name mentions.
func hasPoint(r *coverage.Row, name string) bool {
	event := r.Event[strings.LastIndex(r.Event, ".")+1:]
	return name == r.Point() || strings.Contains(name, r.State) && strings.Contains(name, event) && slices.Contains(r.Points(), name)
}

func (t *test) hasWitness(target job.Target) bool {
	_, known := t.Totals.Witnesses.Of(target)
	return known
}

func (o *opener) refuse(why error) {
	o.screen.shell.Warn("Cannot open an execution: %v", why)
}

// open has a worker make the execution. The words say what the step does that reaches the target.
func (o *opener) open(t *test, target job.Target, words string) {
	s, test := o.screen, t.Test
	witness, known := t.Totals.Witnesses.Of(target)
	switch {
	case t.HasFirstLibrary():
		o.refuse(errors.New(libraryTooOld))
		return
	case !known:
		o.refuse(fmt.Errorf("these counts come from pswb merge or an earlier pswb; run the test (%s) until it gets there again", s.key(keymap.Run)))
		return
	}
	o.stop()
	ctx, cancel := context.WithCancel(s.ctx)
	o.cancel = cancel
	s.plan = nil // The debugger's build needs the cores.
	s.shell.Async(s, func() func() {
		out, err := s.Session.Reach(ctx, test, witness, target)
		return func() {
			if ctx.Err() != nil {
				return
			}
			o.stop()
			switch {
			case err != nil:
				o.refuse(err)
			case s.shell.Busy():
				s.shell.Warn("The execution was not opened, since you had gone on to something else.")
			default:
				s.shell.Send(Open{Test: test, Outcome: &out, Reaches: words})
			}
		}
	})
}

// nameOf returns a row's name as the object of a sentence.
func nameOf(r *coverage.Row) string {
	state := r.Machine + "." + r.State
	switch r.Kind {
	case coverage.Machine:
		return "the creation of " + r.Machine
	case coverage.State:
		return "the state " + state
	case coverage.Event:
		if r.Rule == coverage.Defer || r.Rule == coverage.Ignore {
			return fmt.Sprintf("%s.%s (%s)", state, r.Event, r.Rule)
		}
		return state + "." + r.Event
	case coverage.Transition:
		name := "the transition " + state + " → " + r.Target
		if r.Event != "" {
			name += " on " + r.Event
		}
		return name
	case coverage.Send:
		return "a send of " + r.Event + " by " + r.Machine
	case coverage.Fault, coverage.Goal:
		return fmt.Sprintf("the %s %q", r.Kind, r.Name)
	case coverage.Step:
		return "a failover between two steps"
	}
	return r.Point()
}
