package replay

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

// decisive is what the screen knows of the steps at which the violation became likely.
type decisive struct {
	screen   *Screen
	cancel   context.CancelFunc // nil unless they are being worked out
	weighing *story.Weighing    // nil until they have been
	failure  string             // why they could not be
}

// applies reports whether the violation is of a kind that has decisive steps.
func (d *decisive) applies() bool {
	v := d.screen.story.Violation
	return v != nil && len(d.screen.story.Steps) > 0 && violation.CanBeWeighed(v.Kind, v.Message)
}

func (d *decisive) reset() {
	if d.cancel != nil {
		d.cancel()
	}
	*d = decisive{screen: d.screen}
}

// start weighs the trace in the background, unless a shrunk one is about to replace it.
func (d *decisive) start() {
	s := d.screen
	if !d.applies() || s.shrinking.underWay() {
		return
	}
	ctx, cancel := context.WithCancel(s.ctx)
	d.cancel = cancel
	test, out := s.test, s.outcome
	s.shell.Async(s, func() func() {
		defer cancel()
		weighing, err := s.session.Weigh(ctx, test, out.Trace)
		return func() {
			if out == s.outcome {
				d.arrive(weighing, err)
			}
		}
	})
}

func (d *decisive) arrive(weighing *story.Weighing, err error) {
	d.cancel, d.weighing = nil, weighing
	if err != nil {
		d.failure, _, _ = strings.Cut(err.Error(), "\n")
	}
}

// steps returns the decisive steps, the largest rise first.
func (d *decisive) steps() []story.Decisive {
	if d.weighing == nil {
		return nil
	}
	return d.weighing.Decisive
}

// among returns the index in steps of the first that lies in a span, or -1.
func (d *decisive) among(steps span) int {
	return slices.IndexFunc(d.steps(), func(step story.Decisive) bool { return steps.has(step.Step) })
}

// selected returns the index in steps of the screen's step, or -1.
func (d *decisive) selected() int { return d.among(span{d.screen.step, d.screen.step}) }

func (d *decisive) actions() kit.Actions {
	return kit.Actions{keymap.ToDecisive: {Do: d.goToNext, Why: d.whyNone()}}
}

// goToNext goes to the step with the largest rise, or from one decisive step to the next.
func (d *decisive) goToNext() {
	next := d.steps()[(d.selected()+1)%len(d.steps())]
	d.screen.debugger.goTo(next.Step)
}

// whyNot returns the reason why no other executions can be run from this one's steps, or "".
func (d *decisive) whyNot() string {
	return cmp.Or(
		kit.When(d.screen.story.Violation == nil, noViolation),
		kit.When(!d.applies(), "this kind of violation cannot safely be run again many times"),
		d.screen.shrinking.whyWait(),
		d.failure)
}

// whyNone returns the reason why there is no decisive step to go to, or "".
func (d *decisive) whyNone() string {
	return cmp.Or(
		d.whyNot(),
		kit.When(d.screen.shrinking.result != nil && d.weighing == nil, "it is worked out for the shrunk trace"),
		kit.When(d.weighing == nil, "it is still being worked out"),
		kit.When(len(d.steps()) == 0, "no step stands out"))
}

// sentences tells all that is known, in the order of the steps.
func (d *decisive) sentences() []string {
	weighed := *d.screen.story // Other screens share the story, so it is not changed.
	weighed.Weighing = d.weighing
	return weighed.Why()
}

// headline returns the header's sign and sentence about the selected decisive step, or else about the largest rise.
func (d *decisive) headline() (sign, sentence kit.Span) {
	switch {
	case d.failure != "":
		return kit.Dim.Of("△ "), kit.Dim.Of("the decisive step is not known: " + d.failure)
	case d.cancel != nil:
		return kit.Accent.Of("◌ "), kit.Dim.Of("looking for the step that decided it")
	case d.weighing == nil:
		return kit.Dim.Of("△ "), kit.Dim.Of("the step that decided it is looked for in the shrunk trace")
	case len(d.steps()) == 0:
		return kit.Dim.Of("△ "), kit.Plain.Of(d.sentences()[0])
	}
	step := d.steps()[max(0, d.selected())]
	return (kit.Warn | kit.Bold).Of("▲ "), kit.Plain.Of(d.screen.story.Turn(step))
}

// strip returns a space and a bar that is as wide as the violation is likely after step n.
// It is blank until the odds are known, so that the rows keep still when they come.
func (d *decisive) strip(n int) kit.Span {
	switch {
	case !d.applies():
		return kit.Span{}
	case d.weighing == nil:
		return kit.Plain.Of("  ")
	}
	bars := [...]string{" ▏", " ▎", " ▍", " ▌", " ▋", " ▊", " ▉"}
	switch share := d.weighing.ShareAfter(n); {
	case share <= 0:
		return kit.Border.Of(" ·")
	case share < 1:
		return kit.Warn.Of(bars[int(share*float64(len(bars)))])
	}
	return kit.Bad.Of(" █")
}

// label returns what stands at the end of a row that has a decisive step.
func (d *decisive) label(steps span) kit.Line {
	i := d.among(steps)
	if i < 0 {
		return nil
	}
	step := d.steps()[i]
	return kit.Line{kit.Gap, (kit.Warn | kit.Bold).Ofs("▲ %s → %s", story.Percent(step.Before), story.Percent(step.After))}
}

// legend says what the strip shows, by its value at the selected step.
func (d *decisive) legend() kit.Line {
	if d.weighing == nil {
		return nil
	}
	step := d.screen.step
	text := story.Percent(d.weighing.ShareAfter(step)) + " of runs from here fail"
	if !slices.ContainsFunc(d.weighing.Odds, func(o story.Odds) bool { return o.Step == step }) {
		text = "about " + text
	}
	return kit.Line{kit.Dim.Of(text)}
}
