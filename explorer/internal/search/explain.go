package search

import (
	"context"
	"strings"

	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// Explain confirms a find by running it again, shrinks it, and tells it. The
// end of ctx cuts only the shrinking short.
func (r *Runner) Explain(ctx context.Context, f job.Find, s job.Settings) (job.Outcome, error) {
	s = s.WithDefaults()
	found := &sim.Execution{
		Schedule: f.Schedule, Fatal: f.Fatal,
		Failure: &violation.Violation{Kind: f.Kind, Message: f.Message, Key: strings.TrimSuffix(f.Key, wantedSuffix)},
	}
	if f.Site.File != "" {
		found.Failure.Stack = []callers.Site{f.Site}
	}
	out, err := r.withEngine(s, func(e *sim.Engine) job.Outcome {
		if found.Fatal {
			return tellDry(e, found)
		}
		return r.confirm(ctx, e, found, s)
	})
	if err == nil {
		t := out.Trace
		t.Seed, t.Strategy, t.Iteration, t.Unshrunk = *s.Seed, f.Strategy, f.Iteration, f.Schedule.Steps()
		t.Forced = s.Forces()
	}
	return out, err
}

// withEngine runs work under the watchdog. If a step hangs, the outcome tells that.
func (r *Runner) withEngine(s job.Settings, work func(*sim.Engine) job.Outcome) (job.Outcome, error) {
	for retold := false; ; retold = true {
		var out job.Outcome
		e := r.engine(s)
		stuck, err := r.guard(s.Hang, func() {
			out = work(e)
			e.Close()
		})
		if err != nil {
			return job.Outcome{}, err
		}
		if stuck == nil {
			if out.Trace != nil {
				out.Trace.MaxSteps = s.MaxSteps
			}
			return out, nil
		}
		if retold { // perhaps on a lock that the first stuck handler holds
			return bare(stuck, s), nil
		}
		work = func(e *sim.Engine) job.Outcome { return tellDry(e, stuck) }
	}
}

func (r *Runner) confirm(ctx context.Context, e *sim.Engine, found *sim.Execution, s job.Settings) job.Outcome {
	tries := 1
	if s.AllowNondeterminism {
		tries = 20
	}
	for range tries {
		x := e.Run(&sim.Plan{Schedule: found.Schedule})
		if x.Fatal {
			return tellDry(e, kept(x))
		}
		if x.Failure == nil || x.Failure.Key != found.Failure.Key {
			continue
		}
		for _, schedule := range []trace.Schedule{shrink(ctx, e, x, s), found.Schedule} {
			if out, x := tell(e, sim.Plan{Schedule: schedule}); x.Failure != nil && x.Failure.Key == found.Failure.Key {
				return out
			}
		}
	}
	if s.AllowNondeterminism {
		out := tellDry(e, found)
		out.Warnings = append(out.Warnings, "the violation did not come again with the same decisions, so its trace may not replay")
		return out
	}
	second := r.engine(s)
	defer second.Close()
	differs := auditOften(e, second, found.Decisions)
	if differs == nil {
		differs = &sim.Execution{Schedule: found.Schedule, Failure: violation.At(found.Failure.Stack, violation.Nondeterminism,
			"a violation did not come again with the same decisions\nlikely cause: %s", byAnything)}
	}
	if f := differs.Failure; f.Kind == violation.Nondeterminism {
		f.Message += "\nit came to light through a violation that does not replay, " + string(found.Failure.Kind) + ": " + found.Failure.Message
	}
	return tellDry(e, kept(differs))
}

// kept returns a copy of x that outlasts the engine's next run.
func kept(x *sim.Execution) *sim.Execution {
	return &sim.Execution{Failure: x.Failure, Schedule: cloned(x.Schedule)}
}

// tell runs a plan with everything recorded.
func tell(e *sim.Engine, plan sim.Plan) (job.Outcome, *sim.Execution) {
	plan.Record = sim.Full
	x := e.Run(&plan)
	if told := e.Story(); told.Omitted > 0 && x.Failure != nil && !x.Tail && x.Cycle == 0 && !x.Fatal {
		// It failed in the part of a tail or cycle that is not recorded.
		plan.Schedule, plan.Hooks = cloned(x.Schedule), false
		x = e.Run(&plan)
	}
	t := &trace.Trace{Schedule: cloned(x.Schedule), Marks: e.Marks(x.Schedule.Steps())}
	setVerdict(t, x.Failure)
	return job.Outcome{Trace: t, Story: e.Story(), Options: x.Options, Warnings: x.Warnings}, x
}

// tellDry tells an execution whose last step must not run again, with its verdict taken on trust.
func tellDry(e *sim.Engine, x *sim.Execution) job.Outcome {
	out, _ := tell(e, sim.Plan{Schedule: trace.Schedule{Decisions: x.Decisions}, Dry: true})
	out.Trace.Schedule = x.Schedule
	out.Trace.Marks = append(out.Trace.Marks, make([]trace.Mark, max(0, x.Schedule.Steps()-len(out.Trace.Marks)))...)
	blame(&out, x.Failure)
	return out
}

// bare is the outcome of an execution that cannot be run at all.
func bare(x *sim.Execution, s job.Settings) job.Outcome {
	out := job.Outcome{
		Trace: &trace.Trace{Schedule: x.Schedule, Marks: make([]trace.Mark, x.Steps), MaxSteps: s.MaxSteps},
		Story: &story.Story{Omitted: x.Steps},
	}
	blame(&out, x.Failure)
	return out
}

func blame(out *job.Outcome, f *violation.Violation) {
	setVerdict(out.Trace, f)
	v := &violation.Violation{Kind: f.Kind, Message: f.Message, Site: callers.First(f.Stack), Stack: f.Stack, Step: len(out.Story.Steps)}
	if v.Site.File == "" && v.Step > 0 {
		v.Site = out.Story.Steps[v.Step-1].Site
	}
	out.Story.Violation = v
}

func setVerdict(t *trace.Trace, f *violation.Violation) {
	if f != nil {
		t.Kind, t.Message, t.At = string(f.Kind), f.Message, callers.First(f.Stack).String()
	}
}
