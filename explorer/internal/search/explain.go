package search

import (
	"context"
	"errors"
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
func (r *Runner) Explain(ctx context.Context, f job.Find, s job.Settings) job.Outcome {
	s = s.WithDefaults()
	found := &sim.Execution{Schedule: f.Schedule, Fatal: f.Fatal, Violation: new(f.Violation)}
	found.Violation.Key = strings.TrimSuffix(f.Key, wantedSuffix)
	if f.Site.File != "" {
		found.Violation.PointAt(f.Site, 0)
	}
	out := r.explain(ctx, found, s)
	t := out.Trace
	t.Seed, t.Strategy, t.Iteration, t.Unshrunk = *s.Seed, f.Strategy, f.Iteration, f.Schedule.Steps()
	t.Forced = s.Forces()
	return out
}

// explain tells as much of a find as can be told. Whatever goes wrong in a re-run, the find stands.
func (r *Runner) explain(ctx context.Context, found *sim.Execution, s job.Settings) job.Outcome {
	defer r.ignoreStrays()()
	r.atomic = nil
	var best *trace.Schedule // the simplest that is known to fail in the same way
	ways := []func(*sim.Engine) job.Outcome{
		func(e *sim.Engine) job.Outcome {
			return r.confirm(ctx, e, found, s, func(better trace.Schedule) { best = &better })
		},
		func(e *sim.Engine) job.Outcome {
			if best == nil {
				return tellUnconfirmed(e, found)
			}
			return tellConfirmed(e, found, *best)
		},
		func(e *sim.Engine) job.Outcome { return tellUnconfirmed(e, found) },
	}
	if found.Fatal {
		ways = []func(*sim.Engine) job.Outcome{func(e *sim.Engine) job.Outcome { return tellDry(e, found) }}
	}
	for _, way := range ways {
		if out, stuck, err := r.attempt(s, way); stuck == nil && err == nil {
			return out
		}
	}
	found.Steps = found.Schedule.Steps()
	return bare(found, s)
}

// attempt runs work under the watchdog, and returns its outcome or else the execution that is stuck.
func (r *Runner) attempt(s job.Settings, work func(*sim.Engine) job.Outcome) (job.Outcome, *sim.Execution, error) {
	for {
		var out job.Outcome
		e := r.engine(s)
		stuck, err := r.guard(s.Hang, func() {
			out = work(e)
			e.Close()
		})
		switch {
		case errors.Is(err, errLockedOut):
			continue
		case stuck != nil || err != nil:
			return job.Outcome{}, stuck, err
		case out.Trace != nil:
			out.Trace.MaxSteps, out.Trace.Version = s.MaxSteps, s.TraceVersion
		}
		return out, nil, nil
	}
}

// withEngine runs work under the watchdog. If a step hangs, the outcome tells that.
func (r *Runner) withEngine(s job.Settings, work func(*sim.Engine) job.Outcome) (job.Outcome, error) {
	r.atomic = nil
	out, stuck, err := r.attempt(s, work)
	if stuck == nil {
		return out, err
	}
	out, stuckAgain, err := r.attempt(s, func(e *sim.Engine) job.Outcome { return tellDry(e, stuck) })
	if stuckAgain != nil { // perhaps on a lock that the first stuck handler holds
		return bare(stuck, s), nil
	}
	return out, err
}

// confirm runs a find again, and shrinks it. It tells improved of each schedule that fails in the same way.
func (r *Runner) confirm(ctx context.Context, e *sim.Engine, found *sim.Execution, s job.Settings, improved func(trace.Schedule)) job.Outcome {
	tries := 1
	if s.AllowNondeterminism {
		tries = triesToRepeat
	}
	// The find may pause where the shrinker's tries must not.
	e.World().Atomic = nil
	for range tries {
		x := replay(e, decide.Replay{Schedule: found.Schedule}, sim.None)
		if x.Fatal {
			return tellUnconfirmed(e, found)
		}
		if x.Violation != nil && x.Violation.Key == found.Violation.Key {
			improved(found.Schedule)
			return tellConfirmed(e, found, shrink(ctx, e, x, s, r.atomic, improved))
		}
	}
	if s.AllowNondeterminism {
		return tellUnconfirmed(e, found)
	}
	second := r.engine(s)
	defer second.Close()
	second.World().Atomic = nil
	differs := auditOften(e, second, found.Decisions, false)
	if differs == nil {
		differs = &sim.Execution{Schedule: found.Schedule, Violation: violation.At(found.Violation.Stack, violation.Nondeterminism,
			"a violation did not come again with the same decisions\n%s", likelyCauses(cluesBefore(found.Violation.Site), ""))}
	}
	f := differs.Violation
	if f.Kind != violation.Nondeterminism {
		return tellUnconfirmed(e, found)
	}
	f.Message += "\nit came to light through a violation that does not replay, " + string(found.Violation.Kind) + ": " + found.Violation.Message
	return tellDry(e, kept(differs))
}

// tellConfirmed tells a find that has come again, by a simpler schedule if that fails in the same way.
func tellConfirmed(e *sim.Engine, found *sim.Execution, simpler trace.Schedule) job.Outcome {
	tries := 1
	if e.World().Settings.AllowNondeterminism {
		tries = triesToRepeat
	}
	e.World().Atomic = nil
	for range tries {
		for _, schedule := range []trace.Schedule{simpler, found.Schedule} {
			if out, x := tell(e, decide.Replay{Schedule: schedule}); x.Violation != nil && x.Violation.Key == found.Violation.Key {
				return out
			}
		}
	}
	return tellUnconfirmed(e, found)
}

// tellUnconfirmed tells a find whose re-run has gone another way.
func tellUnconfirmed(e *sim.Engine, found *sim.Execution) job.Outcome {
	e.World().Atomic = nil
	out := tellDry(e, found)
	out.Warnings = append(out.Warnings, "the violation did not come again with the same decisions, so its trace may not replay")
	return out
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
	out.Story.Violation, out.Story.Stuck = v, nil
}

func setVerdict(t *trace.Trace, f *violation.Violation) {
	if f != nil {
		t.Kind, t.Message, t.At = string(f.Kind), f.Message, f.Site.String()
	}
}
