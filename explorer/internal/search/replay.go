package search

import (
	"fmt"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/hook"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/violation"
)

// settingsFor returns the test's settings with the trace's version and step bound, on which its tail
// depends, and without those that beat the services' own options.
func settingsFor(t *trace.Trace, s job.Settings) job.Settings {
	s.Failover, s.FailoverKind, s.FailoverTimes = nil, "", 0
	return job.Settings{MaxSteps: t.MaxSteps, TraceVersion: max(t.Version, 1)}.Over(s).WithDefaults()
}

// replayOf follows a trace, and goes on fairly from its end.
func replayOf(t *trace.Trace) decide.Replay {
	return decide.Replay{Schedule: t.Schedule, Then: decide.NewFair(), Confined: !t.Forced, TailOptions: decide.TailOptions{KeepSteps: true}}
}

// Replay runs a trace again, and goes on fairly from its end. If dry, the last
// step does not run, and the trace's verdict is taken on trust.
func (r *Runner) Replay(t *trace.Trace, s job.Settings, dry bool) (job.Outcome, error) {
	s = settingsFor(t, s)
	out, err := r.withEngine(s, func(e *sim.Engine) job.Outcome {
		if dry {
			return tellDry(e, &sim.Execution{Schedule: t.Schedule, Violation: &violation.Violation{Kind: violation.Kind(t.Kind), Message: t.Message}})
		}
		if violation.Kind(t.Kind) == violation.Nondeterminism && !s.AllowNondeterminism {
			second := r.engine(s)
			defer second.Close()
			if differs := auditOften(e, second, t.Decisions, !t.Forced); differs != nil {
				return tellDry(e, kept(differs))
			}
		}
		out, _ := tell(e, replayOf(t))
		return r.awaitStray(e, t, out)
	})
	if err != nil {
		return out, err
	}
	again := out.Trace
	again.Version = t.Version
	again.Package, again.Test, again.Forced = t.Package, t.Test, t.Forced
	again.Seed, again.Strategy, again.Iteration, again.Unshrunk = t.Seed, t.Strategy, t.Iteration, t.Unshrunk
	if violation.Kind(again.Kind) != violation.Nondeterminism {
		compare(t, &out)
	}
	if v := out.Story.Violation; v != nil && v.Kind == violation.Panic && v.Step <= len(t.Marks) {
		cut(&out, len(t.Marks)) // The panic's deferred calls have taken steps beyond the trace.
		out.Story.Omitted = 0
	}
	if again.Kind == "" {
		cut(&out, len(t.Marks)+stepsAfterTrace)
	}
	return out, nil
}

// stepsAfterTrace is how much is told of a clean replay beyond the end of its trace.
const stepsAfterTrace = 200

func cut(out *job.Outcome, steps int) {
	t, told := out.Trace, out.Story
	steps = min(steps, len(t.Marks))
	t.Schedule, t.Marks = trace.Schedule{Decisions: t.Prefix(steps)}, t.Marks[:steps]
	told.Omitted += len(told.Steps) - steps
	told.Steps, told.Tail = told.Steps[:steps], 0
}

// compare says where the replay has left the trace, if it has.
func compare(t *trace.Trace, out *job.Outcome) {
	got, changed := out.Trace.Marks, ""
	for i, want := range t.Marks {
		switch {
		case i == len(got):
			out.Diverged = &job.Divergence{Step: i + 1, Expected: want.Text, Actual: "the end of the run"}
			return
		case want.Text == "": // the step could not be told when it was recorded
		case want.Text != got[i].Text:
			out.Diverged = &job.Divergence{Step: i + 1, Expected: want.Text, Actual: got[i].Text}
			return
		case want.Digest != got[i].Digest && changed == "" && i+1 < len(t.Marks): // a last step may have been cut short
			changed = fmt.Sprintf("step %d (%s) has other payloads or choices than the trace recorded", i+1, want.Text)
		}
	}
	if changed != "" {
		out.Warnings = append(out.Warnings, changed)
	}
}

// Debug runs a trace as Replay does, for a debugger: it records only digests, has no
// watchdog, and calls package hook. It returns the violation's kind and message.
func (r *Runner) Debug(t *trace.Trace, s job.Settings) (kind violation.Kind, message string) {
	e := r.engine(settingsFor(t, s))
	defer e.Close()
	plan := new(replayOf(t)).Plan()
	plan.Debugged, plan.Record = t, sim.Digests
	hook.Begin()
	if v := e.Run(plan).Violation; v != nil {
		return v.Kind, v.Message
	}
	return "", ""
}
