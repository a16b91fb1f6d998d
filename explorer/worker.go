package explorer

import (
	"slices"
	"time"

	"github.com/pswb/pswb/explorer/internal/search"
	"github.com/pswb/pswb/explorer/strategy"
	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/wire"
)

// take lists, serves or debugs a test, as the role says. badOptions is the error in its options, if any.
func (w *workerProcess) take(t *test, badOptions error) {
	t.Helper()
	hello := &wire.Hello{
		Version: wire.Version, Test: t.Name(), Site: callers.Here().Site(), Settings: t.settings, Strategies: strategy.Registered(),
		Portfolio: strategy.Expand(job.DefaultStrategy),
	}
	hello.Settings.Exhaustive = slices.DeleteFunc(strategy.Registered(), func(name string) bool { return !isExhaustive(name) })
	if badOptions != nil {
		hello.Error = badOptions.Error()
	}
	switch w.role.Mode {
	case wire.List:
		w.reply(wire.Reply{Hello: hello})
		return
	case wire.ListSkip:
		w.reply(wire.Reply{Hello: hello})
	case wire.Whole:
		w.reply(wire.Reply{Hello: hello})
		if badOptions != nil {
			t.Fatalf("explorer.Run: %v", badOptions)
		}
		t.violated = func() { w.reply(wire.Reply{Violated: t.Name()}) }
		t.replaySaved()
		t.explore()
		return
	case wire.Serve:
		if t.Name() != w.role.Target {
			return
		}
		w.reply(wire.Reply{Hello: hello})
		for r := range w.requests {
			switch {
			case r.Finish == nil:
				w.reply(w.answer(t, r))
			case !r.Finish.Skip:
				return
			}
		}
	case wire.Debug, wire.DebugHeld:
		tr := load(t.T, w.role.Target)
		if !t.owns(tr) {
			return
		}
		if kind, message := t.runner.Debug(tr, t.settings); kind != "" {
			t.Fatalf("%s: %s", kind, message)
		}
	default:
		t.Fatalf("the pswb command asks for %q, which this version of the library does not know; run \"pswb init --upgrade\"", w.role.Mode)
	}
	t.SkipNow()
}

// isExhaustive makes a registered strategy in order to ask it. One that panics at the
// number 1 counts as not exhaustive, because it must not fail the tests that do not use it.
func isExhaustive(name string) bool {
	defer func() { recover() }()
	return job.Settings{Strategies: []string{name + ":1"}}.Enumerates()
}

func (w *workerProcess) answer(t *test, r request) wire.Reply {
	var out job.Outcome
	var err error
	switch {
	case r.Batch != nil:
		result, err := t.runner.Batch(r.ctx, r.Batch.Batch, w.observer(r.Batch))
		if err != nil {
			return wire.Reply{Error: err.Error()}
		}
		for i := range result.Finds {
			result.Finds[i].Skip = t.isSkip(result.Finds[i].Message)
		}
		return wire.Reply{Done: &result}
	case r.Explain != nil:
		out = t.runner.Explain(r.ctx, r.Explain.Find, r.Explain.Settings)
	case r.Replay != nil && r.Replay.Trace != nil:
		out, err = t.runner.Replay(r.Replay.Trace, t.settings, r.Replay.Dry)
	case r.Reach != nil:
		out, err = t.runner.Reach(r.ctx, r.Reach.Batch, r.Reach.Target)
	case r.Drive != nil:
		out, err = t.runner.Drive(r.Drive.Decisions, r.Drive.Until, t.settings)
	case r.Weigh != nil && r.Weigh.Trace != nil:
		return t.answerWeigh(r)
	default:
		return wire.Reply{Error: "the worker does not know this request; upgrade the library with \"pswb init --upgrade\""}
	}
	if err != nil {
		return wire.Reply{Error: err.Error()}
	}
	out.Trace.Test = t.Name()
	return wire.Reply{Outcome: &out}
}

func (t *test) answerWeigh(r request) wire.Reply {
	var reply wire.Reply
	var err error
	if r.Weigh.WhatIf > 0 {
		reply.WhatIf, err = t.runner.WhatIf(r.ctx, r.Weigh.Trace, r.Weigh.WhatIf, t.settings)
	} else {
		reply.Weighing, err = t.runner.Weigh(r.ctx, r.Weigh.Trace, t.settings)
	}
	if err != nil {
		return wire.Reply{Error: err.Error()}
	}
	return reply
}

func (w *workerProcess) observer(b *wire.Batch) search.Observer {
	reported := time.Now()
	return search.Observer{
		Progress: func(r job.Result) {
			if time.Since(reported) >= b.Quiet {
				reported = time.Now()
				w.reply(wire.Reply{Progress: &r})
			}
		},
		Starting: func(iteration int, strategy string) func(trace.Decision) {
			if b.Announce || iteration == b.Journal {
				w.reply(wire.Reply{Starting: &wire.Starting{Iteration: iteration, Strategy: strategy}})
			}
			if iteration != b.Journal {
				return nil
			}
			return func(d trace.Decision) { w.reply(wire.Reply{Decided: &d}) }
		},
	}
}
