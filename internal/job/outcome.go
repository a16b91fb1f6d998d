package job

import (
	"fmt"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// An Outcome is one execution, told in full: a find once it is confirmed and
// shrunk, a replay, or an execution driven by hand.
type Outcome struct {
	// Trace records this execution as it ran. Its Package is left to the caller.
	// Its verdict may differ from a Find's: a violation that does not replay
	// is reported as nondeterminism.
	Trace *trace.Trace `json:"trace"`
	Story *story.Story `json:"story"`
	// Diverged is set if a replay did not take the steps of its trace.
	Diverged *Divergence `json:"diverged,omitempty"`
	// Options holds all that can happen next in an execution driven by hand. It
	// is empty once the execution is over.
	Options  []Option `json:"options,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Reached, if the execution was asked for by a Target, is the step that reaches that.
	Reached int `json:"reached,omitempty"`
}

// A Divergence is the first step at which a replay differs from its trace. The
// replay goes on with those of the later decisions that still fit, and then
// fairly to its end; any violation that it meets is real.
type Divergence struct {
	Step     int    `json:"step"`
	Expected string `json:"expected"`
	Actual   string `json:"actual"`
}

func (d *Divergence) String() string {
	return fmt.Sprintf("diverged at step %d: expected %q, but got %q", d.Step, d.Expected, d.Actual)
}

// An Option is one way to go on with an execution: append its Decision to
// those of the Outcome's Trace, and drive again.
type Option struct {
	Decision trace.Decision `json:"decision"`
	Text     string         `json:"text"`
}

// Kind returns the kind of violation that the execution ends in, or "".
func (o Outcome) Kind() violation.Kind { return violation.Kind(o.Trace.Kind) }

// A Finding is a violation as it is reported and saved, once it has been confirmed
// and shrunk. Its JSON is part of results and of the workbench's state.
type Finding struct {
	Key       string         `json:"key"` // of its Find
	Kind      violation.Kind `json:"kind"`
	Message   string         `json:"message"`
	Site      callers.Site   `json:"site,omitzero"`
	Wanted    bool           `json:"wanted,omitempty"`
	Strategy  string         `json:"strategy"`
	Iteration int            `json:"iteration"`
	Count     int            `json:"count"`
	Steps     int            `json:"steps"`
	Unshrunk  int            `json:"unshrunk"`
	Failovers int            `json:"failovers,omitempty"` // in its shrunk trace
	Story     string         `json:"story"`
	Stuck     *story.Stuck   `json:"stuck,omitempty"`
	// Decisive is nil unless the violation has been weighed.
	Decisive []story.Decisive `json:"decisive,omitzero"`
	Output   string           `json:"output,omitempty"`
	Trace    string           `json:"trace,omitempty"`   // its path
	Unsaved  string           `json:"unsaved,omitempty"` // or why it has none
	Command  string           `json:"command"`           // the search that finds it again
	// Regression is the path of the saved trace that led to it, if no search did.
	Regression string `json:"regression,omitempty"`
}

// Finding describes the outcome's violation. Its story has that many of the last steps, or all for 0.
func (o Outcome) Finding(steps int) Finding {
	t := o.Trace
	f := Finding{
		Kind: o.Kind(), Message: t.Message, Strategy: t.Strategy, Iteration: t.Iteration, Count: 1,
		Steps: t.Steps(), Unshrunk: t.Unshrunk, Story: o.Story.Report(steps), Stuck: o.Story.Stuck,
	}
	if v := o.Story.Violation; v != nil {
		f.Site = v.Site
	}
	if w := o.Story.Weighing; w != nil {
		f.Decisive = w.Decisive
	}
	for _, d := range t.Decisions {
		if d.Op.IsFailover() {
			f.Failovers++
		}
	}
	return f
}
