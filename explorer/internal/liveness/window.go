// Package liveness holds what the explorer needs to judge that an obligation is
// never met: which obligations have stayed open, and whether a run has come round
// in a fair cycle. It runs nothing itself.
package liveness

import (
	"fmt"
	"slices"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/violation"
)

// A Window is a stretch of steps in which some obligations get their chance to be met.
// One that is met, even if it is opened again later, is out of the window for good.
type Window struct {
	Start int // the last step before the window
	End   int // the step at which an obligation that is still open is reported
	open  []*core.Obligation
}

// NewWindow returns a window of the given size that follows the step start.
func NewWindow(open []*core.Obligation, start, size int) Window {
	return Window{Start: start, End: start + size, open: open}
}

// AnyOpen reports whether an obligation has been open throughout.
func (w *Window) AnyOpen() bool {
	for len(w.open) > 0 && !w.open[0].Open {
		w.open = w.open[1:]
	}
	return len(w.open) > 0
}

// Open returns the obligations that have been open throughout.
func (w *Window) Open() []*core.Obligation {
	w.open = slices.DeleteFunc(w.open, func(o *core.Obligation) bool { return !o.Open })
	return w.open
}

// othersShown is how many further obligations a report names.
const othersShown = 4

// Violation reports the first of some open obligations. How says why it will never be met.
func Violation(open []*core.Obligation, how string) *violation.Violation {
	o, others := open[0], open[1:]
	v := violation.At(nil, violation.Liveness, "%v, %s", o, how)
	for _, other := range others[:min(len(others), othersShown)] {
		v.Message += "\nalso, " + other.String()
	}
	if len(others) > othersShown {
		v.Message += fmt.Sprintf("\nand %d more", len(others)-othersShown)
	}
	subject := o.Key
	if o.Monitor != nil {
		subject = o.Monitor.Type().ID
	}
	v.Key = violation.KeyOf(fmt.Sprint(violation.Liveness, " ", subject, " ", o.Format))
	if o.State != nil {
		v.Key += o.State.Name
	}
	v.Step = o.Step
	if o.Site.File != "" {
		v.PointAt(o.Site, o.Step)
	}
	return v
}
