package search

import (
	"context"
	"strings"

	"github.com/pswb/pswb/explorer/internal/decide"
	"github.com/pswb/pswb/explorer/internal/sim"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
)

// Explain confirms a find by running it again, shrinks it, and tells it. The
// end of ctx cuts only the shrinking short.
func (r *Runner) Explain(ctx context.Context, f job.Find, s job.Settings) (job.Outcome, error) {
	s = s.WithDefaults()
	found := &sim.Execution{Schedule: f.Schedule, Fatal: f.Fatal, Violation: new(f.Violation)}
	found.Violation.Key = strings.TrimSuffix(f.Key, wantedSuffix)
	if f.Site.File != "" {
		found.Violation.PointAt(f.Site, 0)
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
				out.Trace.MaxSteps, out.Trace.Version = s.MaxSteps, s.TraceVersion
			}
			return out, nil
		}
		if retold {
			// It is stuck again, perhaps on a lock that the first stuck handler holds.
			return bare(stuck, s), nil
		}
		work = func(e *sim.Engine) job.Outcome { return tellDry(e, stuck) }
	}
}

func (r *Runner) confirm(ctx context.Context, e *sim.Engine, found *sim.Execution, s job.Settings) job.Outcome {
	tries := 1
	if s.AllowNondeterminism {
		tries = triesToRepeat
	}
	for range tries {
		x := replay(e, decide.Replay{Schedule: found.Schedule}, sim.None)
		if x.Fatal {
			return tellDry(e, kept(x))
		}
		if x.Violation == nil || x.Violation.Key != found.Violation.Key {
			continue
		}
		for _, schedule := range []trace.Schedule{shrink(ctx, e, x, s), found.Schedule} {
			if out, x := tell(e, decide.Replay{Schedule: schedule}); x.Violation != nil && x.Violation.Key == found.Violation.Key {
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
	differs := auditOften(e, second, found.Decisions, false)
	if differs == nil {
		differs = &sim.Execution{Schedule: found.Schedule, Violation: violation.At(found.Violation.Stack, violation.Nondeterminism,
			"a violation did not come again with the same decisions\nlikely cause: %s", byAnything)}
	}
	if f := differs.Violation; f.Kind == violation.Nondeterminism {
		f.Message += "\nit came to light through a violation that does not replay, " + string(found.Violation.Kind) + ": " + found.Violation.Message
	}
	return tellDry(e, kept(differs))
}

// kept returns a copy of x that outlasts the engine's next run.
func kept(x *sim.Execution) *sim.Execution {
	return &sim.Execution{Violation: x.Violation, Schedule: cloned(x.Schedule)}
}

// tell runs a replay with everything recorded.
func tell(e *sim.Engine, r decide.Replay) (job.Outcome, *sim.Execution) {
	x := replay(e, r, sim.Full)
	if told := e.Recording.Story(); told.Omitted > 0 && x.Violation != nil && !x.Tail && x.Cycle == 0 && !x.Fatal {
		// It failed in the part of a tail or cycle that is not recorded.
		r.Schedule = cloned(x.Schedule)
		x = replay(e, r, sim.Full)
	}
	t := &trace.Trace{Schedule: cloned(x.Schedule), Marks: e.Recording.Marks(x.Schedule.Steps())}
	setVerdict(t, x.Violation)
	return job.Outcome{Trace: t, Story: e.Recording.Story(), Warnings: x.Warnings}, x
}

// tellDry tells an execution whose last step must not run again, with its verdict taken on trust.
func tellDry(e *sim.Engine, x *sim.Execution) job.Outcome {
	out, _ := tell(e, decide.Replay{Schedule: trace.Schedule{Decisions: x.Decisions}, Dry: true})
	out.Trace.Schedule = x.Schedule
	out.Trace.Marks = append(out.Trace.Marks, make([]trace.Mark, max(0, x.Schedule.Steps()-len(out.Trace.Marks)))...)
	impose(&out, x.Violation)
	return out
}

// bare is the outcome of an execution that cannot be run at all.
func bare(x *sim.Execution, s job.Settings) job.Outcome {
	out := job.Outcome{
		Trace: &trace.Trace{Schedule: x.Schedule, Marks: make([]trace.Mark, x.Steps), MaxSteps: s.MaxSteps, Version: s.TraceVersion},
		Story: &story.Story{Omitted: x.Steps},
	}
	impose(&out, x.Violation)
	return out
}

// impose gives an outcome a verdict that its execution did not reach by itself.
func impose(out *job.Outcome, f *violation.Violation) {
	setVerdict(out.Trace, f)
	v := &violation.Violation{Kind: f.Kind, Message: f.Message, Site: f.Site, Stack: f.Stack, Step: len(out.Story.Steps)}
	if v.Site.File == "" && v.Step > 0 {
		v.Site = out.Story.Steps[v.Step-1].Site
	}
	out.Story.Violation = v
}

func setVerdict(t *trace.Trace, f *violation.Violation) {
	if f != nil {
		t.Kind, t.Message, t.At = string(f.Kind), f.Message, f.Site.String()
	}
}
