package search

import (
	"fmt"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/violation"
)

// Nondeterminism may show in only some runs, so these are tried many times.
const (
	triesToLocate = 20
	triesToAudit  = 30
	triesToRepeat = 20
)

// audit runs the recorded execution x of first again, on second. If that goes
// differently, something is at work that the explorer does not control, and
// audit returns an execution that fails with Nondeterminism at that step. It
// gives x the warnings of the second run.
func audit(first *sim.Engine, x *sim.Execution, second *sim.Engine) *sim.Execution {
	steps := x.Schedule.Steps()
	rerun, detail := decide.Replay{Schedule: trace.Schedule{Decisions: x.Decisions}}, sim.Digests
	if x.Mutated {
		detail = sim.Sites
	}
	again := replay(second, rerun, detail)
	x.Warnings = again.Warnings
	if again.Fatal {
		return again
	}
	d := second.Recording.Compare(&first.Recording, steps)
	if d == nil && x.Violation == nil && (again.Violation != nil && !x.Tail || x.Ended && !again.Ended) {
		d = &sim.Difference{Step: steps, First: "the run was over", Then: "there was more to do"}
		if f := again.Violation; f != nil {
			d.Then = fmt.Sprintf("it ended in %s: %s", f.Kind, f.Message)
		}
	}
	if d == nil {
		return nil
	}
	for range triesToLocate {
		if replay(second, rerun, sim.Sites).Fatal || d.Locate(&second.Recording) {
			break
		}
	}
	d, field := followBack(second, d, x.Prefix(d.Step))
	at := ""
	if d.Site.File != "" {
		at = " (" + d.Site.String() + ")"
	}
	f := violation.At([]callers.Site{d.Site}, violation.Nondeterminism,
		"two runs with the same decisions differ at step %d%s\nfirst: %s\nthen:  %s\n%s",
		d.Step, at, d.First, d.Then, diagnose(d, field))
	return &sim.Execution{Violation: f, Fatal: true, Schedule: trace.Schedule{Decisions: x.Prefix(d.Step)}}
}

// auditOften looks for nondeterminism along a schedule that is known or said to have some.
func auditOften(first, second *sim.Engine, decisions []trace.Decision, confined bool) *sim.Execution {
	for range triesToAudit {
		x := replay(first, decide.Replay{Schedule: trace.Schedule{Decisions: decisions}, Confined: confined}, sim.Digests)
		if x.Fatal {
			return x
		}
		if differs := audit(first, x, second); differs != nil {
			return differs
		}
	}
	return nil
}
