package explorer

import (
	"github.com/pswb/pswb/coverage"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// A Report is the result of [Explore]. It counts searches only, not the re-runs
// that check, confirm and shrink.
type Report struct {
	Iterations int
	Steps      int
	Bounded    int         // iterations that were cut by MaxSteps
	Violations []Violation // distinct ones, in the order found
	Exhausted  bool        // an exhaustive strategy such as dfs, run alone, has tried every execution, or an equivalent
	Seed       uint64
	Coverage   []coverage.Row
	// Warnings say how the search may have shown less than it seems to.
	Warnings []string
}

// A Kind classifies a Violation.
type Kind string

// The kinds of violation.
const (
	Assertion      Kind = Kind(violation.Assertion)      // Assert failed, or MustHandle or AtMost
	Panic          Kind = Kind(violation.Panic)          // a handler, monitor or task panicked
	Unhandled      Kind = Kind(violation.Unhandled)      // a machine had no rule for an event
	Deadlock       Kind = Kind(violation.Deadlock)       // nothing could run while a machine waited in Receive
	Liveness       Kind = Kind(violation.Liveness)       // a monitor's obligation was never met
	Misuse         Kind = Kind(violation.Misuse)         // the programming model's rules were broken
	Nondeterminism Kind = Kind(violation.Nondeterminism) // the same decisions led to different executions
	Hang           Kind = Kind(violation.Hang)           // a handler spun or blocked
	Crash          Kind = Kind(violation.Crash)          // a handler ended the process; only the pswb command survives that
)

// A Violation is a bug, with the execution that shows it.
type Violation struct {
	Kind      Kind
	Message   string
	Iteration int // the first that met it, counted from 1
	Count     int // how many iterations met it, or one that differs only in its values
	Steps     int // once shrunk; a fair tail is not counted
	Strategy  string
	File      string // where to look in the user's code, if known
	Line      int
	Trace     *trace.Trace
	// Story tells the execution: the faults and failovers that led there, and the
	// steps with their payloads and logs.
	Story string
}

// storySteps is how many of its last steps a Violation's Story shows.
const storySteps = 300

func violationOf(out job.Outcome, count int) Violation {
	f := out.Finding(storySteps)
	return Violation{
		Kind: Kind(f.Kind), Message: f.Message, Iteration: f.Iteration, Count: count, Steps: f.Steps,
		Strategy: f.Strategy, File: f.Site.File, Line: f.Site.Line, Trace: out.Trace, Story: f.Story,
	}
}

// finding returns as much of v as the wording of a report needs.
func (v Violation) finding() job.Finding {
	return job.Finding{
		Kind: violation.Kind(v.Kind), Message: story.Printable(v.Message), Strategy: v.Strategy,
		Iteration: v.Iteration, Count: v.Count, Steps: v.Steps, Unshrunk: v.Trace.Unshrunk,
	}
}
