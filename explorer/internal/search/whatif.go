package search

import (
	"context"
	"fmt"
	"slices"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
)

const (
	// Each edit of a step is tried with this many ways to go on.
	waysPerEdit = 4
	// A choice is tried with this many other answers.
	otherAnswers = 3
	// So many steps of the other execution are told.
	whatIfSteps = 100
)

// WhatIf finds an execution that is like that of a trace before a step, as like it
// as can be afterwards, and does not fail.
func (r *Runner) WhatIf(ctx context.Context, t *trace.Trace, step int, s job.Settings) (*story.WhatIf, error) {
	var found *story.WhatIf
	err := r.withWeigher(ctx, t, s, func(w *weigher) { found = w.whatIf(step) })
	switch {
	case err != nil:
		return nil, err
	case found == nil:
		return nil, fmt.Errorf("every execution that was tried from step %d on fails too", step)
	}
	return found, nil
}

func (w *weigher) whatIf(step int) *story.WhatIf {
	if step < 1 || step > w.steps {
		return nil
	}
	before := w.original.Prefix(step - 1)
	for _, edited := range w.edits(step) {
		if found := w.firstThatPasses(edited, waysPerEdit); found != nil {
			return found
		}
	}
	return w.firstThatPasses(before, manyRuns)
}

// edits returns the original's decisions with one step changed, the smallest change first.
func (w *weigher) edits(step int) [][]trace.Decision {
	all, first, end := w.original.Prefix(w.steps), len(w.original.Prefix(step-1)), len(w.original.Prefix(step))
	var edits [][]trace.Decision
	answer := func(i, value int) {
		edited := slices.Clone(all)
		edited[i].Value = value
		edits = append(edits, edited)
	}
	for i := first + 1; i < end; i++ {
		if d := all[i]; d.Op != trace.Choice && d.Op != trace.Seed && d.Value != 0 {
			answer(i, 0)
		}
	}
	for i := first + 1; i < end; i++ {
		for other := 1; all[i].Op == trace.Choice && other <= otherAnswers; other++ {
			answer(i, all[i].Value+other) // A replay wraps it round.
		}
	}
	// The step is left out. If its machine runs again later, that amounts to a delay.
	return append(edits, slices.Concat(all[:first], all[end:]))
}

func (w *weigher) firstThatPasses(decisions []trace.Decision, ways int) *story.WhatIf {
	for nth := 0; nth < ways && !w.spent(); nth++ {
		if x := w.run(w.onward(decisions, nth, w.tail)); x.Violation != nil {
			continue
		}
		// To be called an execution that does not fail, it has to be judged to its end.
		whole := &decide.TailOptions{}
		if x := w.run(w.onward(decisions, nth, whole)); x.Violation == nil && x.Undecided == "" {
			return w.contrast(w.onward(decisions, nth, whole))
		}
	}
	return nil
}

// contrast tells where another execution leaves the original.
func (w *weigher) contrast(other decide.Replay) *story.WhatIf {
	original := w.original
	original.Then = decide.NewFair()
	failing, _ := tell(w.engine, original)
	passing, _ := tell(w.engine, other)
	same := 0
	for same < min(len(failing.Story.Steps), len(passing.Story.Steps)) && readsAlike(failing.Story, passing.Story, same+1) {
		same++
	}
	steps := passing.Story.Steps[same:]
	told := min(len(steps), whatIfSteps)
	rest := &story.Story{Actors: passing.Story.Actors, Steps: steps[:told], Omitted: len(steps) - told + passing.Story.Omitted}
	return &story.WhatIf{Parts: same + 1, Other: rest}
}

// readsAlike reports whether two stories tell step n in the same words. Its notes count, since they hold its faults and choices.
func readsAlike(a, b *story.Story, n int) bool {
	sameText := func(x, y story.Note) bool { return x.Text == y.Text }
	return a.Line(n) == b.Line(n) && slices.EqualFunc(a.Steps[n-1].Notes, b.Steps[n-1].Notes, sameText)
}
