package search

import (
	"fmt"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/failover/point"
	"github.com/pswb/pswb/internal/hook"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/violation"
)

// settingsFor returns the test's settings with the trace's step bound, on which its tail
// depends, and without those that beat the services' own options.
func settingsFor(t *trace.Trace, s job.Settings) job.Settings {
	s.Failover, s.FailoverKind, s.FailoverTimes = nil, "", 0
	return job.Settings{MaxSteps: t.MaxSteps}.Over(s).WithDefaults()
}

// Replay runs a trace again, and goes on fairly from its end. If dry, the last
// step does not run, and the trace's verdict is taken on trust.
func (r *Runner) Replay(t *trace.Trace, s job.Settings, dry bool) (job.Outcome, error) {
	s = settingsFor(t, s)
	out, err := r.withEngine(s, func(e *sim.Engine) job.Outcome {
		if e.Confined = !t.Forced; dry {
			return tellDry(e, &sim.Execution{Schedule: t.Schedule, Failure: &violation.Violation{Kind: violation.Kind(t.Kind), Message: t.Message}})
		}
		if violation.Kind(t.Kind) == violation.Nondeterminism && !s.AllowNondeterminism {
			second := r.engine(s)
			defer second.Close()
			if differs := auditOften(e, second, t.Decisions); differs != nil {
				return tellDry(e, kept(differs))
			}
		}
		out, _ := tell(e, sim.Plan{Schedule: t.Schedule, Then: sim.Fair})
		return out
	})
	if err != nil {
		return out, err
	}
	again := out.Trace
	again.Package, again.Test, again.Forced = t.Package, t.Test, t.Forced
	again.Seed, again.Strategy, again.Iteration, again.Unshrunk = t.Seed, t.Strategy, t.Iteration, t.Unshrunk
	if violation.Kind(again.Kind) != violation.Nondeterminism {
		compare(t, &out)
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

// Debug runs a trace as Replay does, for a debugger: it records nothing, has no
// watchdog, and calls package hook. It returns the violation's kind and message.
func (r *Runner) Debug(t *trace.Trace, s job.Settings) (kind violation.Kind, message string) {
	e := r.engine(settingsFor(t, s))
	defer e.Close()
	e.Confined = !t.Forced
	hook.Begin()
	if f := e.Run(&sim.Plan{Schedule: t.Schedule, Then: sim.Fair, Hooks: true}).Failure; f != nil {
		return f.Kind, f.Message
	}
	return "", ""
}

// Drive runs an execution as far as the decisions go, and lists what can happen
// next. If until names a point, it first runs on until that has been reached.
func (r *Runner) Drive(decisions []trace.Decision, until string, s job.Settings) (job.Outcome, error) {
	const tries = 300
	s = job.Settings{Failover: []string{point.Off}}.Over(s).WithDefaults()
	random, err := strategy.New("random")
	if err != nil {
		return job.Outcome{}, err
	}
	missed := false
	out, err := r.withEngine(s, func(e *sim.Engine) job.Outcome {
		schedule := trace.Schedule{Decisions: decisions}
		if until != "" {
			var shortest *sim.Execution
			for seed, reached := uint64(0), 0; seed < tries && reached < tries/10; seed++ {
				x := e.Run(&sim.Plan{Schedule: schedule, Then: sim.Search, Strategy: random, Seed: seed, Until: until})
				if x.Reached {
					if reached++; shortest == nil || len(x.Decisions) < len(shortest.Decisions) {
						shortest = kept(x)
					}
				}
			}
			if missed = shortest == nil; missed {
				return job.Outcome{}
			}
			schedule.Decisions = shortest.Decisions
		}
		out, _ := tell(e, sim.Plan{Schedule: schedule, Then: sim.Manual})
		out.Trace.Forced = true
		return out
	})
	if missed {
		return out, fmt.Errorf("%s was not reached in %d runs from here without failovers", until, tries)
	}
	return out, err
}
