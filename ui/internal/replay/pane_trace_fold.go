package replay

import (
	"slices"

	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/keymap"
	"github.com/pswb/pswb/ui/internal/kit"
)

// folds knows which runs of steps can share a row, and which of those are open.
type folds struct {
	of     []span        // by step: its fold, or the step alone
	chosen map[span]bool // whether the user has left a fold open
	peeked span          // is open only while the selected step lies in it
}

func newFolds(s *story.Story) folds {
	f := folds{of: make([]span, 1, len(s.Steps)+1), chosen: map[span]bool{}}
	for len(f.of) <= len(s.Steps) {
		fold := span{len(f.of), s.EndOfFold(len(f.of))}
		for len(f.of) <= fold.last {
			f.of = append(f.of, fold)
		}
	}
	return f
}

func (f *folds) isOpen(fold span) bool { return fold == f.peeked || f.chosen[fold] }

// foldAt returns the fold of step n, and whether it can be closed. It cannot be if
// it is a single step, if some of its steps do not show, or if it could hide what the filter has found.
func (p *tracePane) foldAt(n int) (fold span, ok bool) {
	fold = p.folds.of[n]
	if fold.first == fold.last || p.list.Filter != "" {
		return fold, false
	}
	for m := fold.first; m <= fold.last; m++ {
		if !p.shows(m) {
			return fold, false
		}
	}
	return fold, true
}

// foldActions returns the actions that open and close the fold under the cursor.
func (p *tracePane) foldActions() kit.Actions {
	fold, ok := p.foldAt(p.selected())
	if !ok {
		return nil
	}
	set := func(open bool) kit.Handler {
		return kit.Handler{Do: func() {
			selected := p.selected()
			p.folds.chosen[fold], p.folds.peeked = open, span{}
			p.refold(fold)
			p.selectStep(selected)
			p.browse()
		}}
	}
	return kit.Actions{keymap.Left: set(false), keymap.Right: set(true), keymap.Toggle: set(!p.folds.isOpen(fold))}
}

// peek opens the fold that hides step n, and closes the one that was opened for an earlier step.
func (p *tracePane) peek(n int) {
	was := p.folds.peeked
	if was.has(n) {
		return
	}
	p.folds.peeked = span{}
	if fold := p.folds.of[n]; n < fold.last {
		p.folds.peeked = fold
	}
	p.refold(was)
	p.refold(p.folds.peeked)
}

// refold makes the rows of one fold again, which is quicker than refresh in a long trace.
func (p *tracePane) refold(fold span) {
	if fold == (span{}) {
		return
	}
	p.rows = slices.Replace(p.rows, p.rowsBefore(fold.first), p.rowsUpTo(fold.last), p.appendRows(nil, fold)...)
	p.list.SetLen(len(p.rows))
}

// foldSign returns what shows that a row is a closed fold, or a part of an open one.
func (p *tracePane) foldSign(steps span) kit.Span {
	switch fold, ok := p.foldAt(steps.first); {
	case !ok:
		return kit.Span{}
	case steps == fold:
		return kit.Accent.Of("▸ ")
	case steps.first == fold.first:
		return kit.Accent.Of("▾ ")
	case steps.last == fold.last:
		return kit.Accent.Of("╰ ")
	}
	return kit.Accent.Of("┆ ")
}
