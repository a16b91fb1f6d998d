package job

import (
	"fmt"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/story"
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
