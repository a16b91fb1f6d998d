package crew

import (
	"context"
	"errors"
	"fmt"
	"sort"
	"time"

	"github.com/pswb/pswb/explorer/trace"
	"github.com/pswb/pswb/internal/callers"
	"github.com/pswb/pswb/internal/job"
	"github.com/pswb/pswb/internal/story"
	"github.com/pswb/pswb/internal/violation"
	"github.com/pswb/pswb/internal/wire"
)

// An Account is an execution told in full, and what the process printed if
// that bears on it.
type Account struct {
	job.Outcome
	Output string
}

// explainAll has each find explained once it is sure to be the first of its
// kind, so that the outcome does not depend on timing.
func (c *Crew) explainAll() {
	var retry <-chan time.Time
	for over := false; !over; {
		select {
		case <-c.found:
		case <-retry:
		case <-c.searched:
			over = true
		}
		finds, more := c.settledFinds(over)
		for _, f := range finds {
			c.plan.Explained(f, c.explain(f))
		}
		if retry = nil; more {
			retry = time.After(idlePoll / 5)
		}
	}
}

func (c *Crew) settledFinds(over bool) (finds []job.Find, more bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, f := range c.search.Total().Finds {
		switch {
		case c.explained[f.Key]:
		case over || len(c.leases) == 0 || f.Iteration-c.leases[0].First < c.leases[0].Count:
			c.explained[f.Key] = true
			finds = append(finds, f)
		default:
			more = true
		}
	}
	return finds, more
}

// explain never loses a find: if no worker can tell it, it stands as it was found.
func (c *Crew) explain(f job.Find) Account {
	c.mu.Lock()
	a := Account{Output: c.outputs[outputKey(f)]}
	c.mu.Unlock()
	var err error
	if a.Outcome, err = c.confirm(f, true); errors.Is(err, errDied) && !f.Fatal {
		a.Outcome, err = c.confirm(f, false) // shrinking may have strayed into a crash
	}
	if err != nil {
		s := c.plan.Settings.WithDefaults()
		a.Outcome = untold(trace.Trace{
			Seed: *s.Seed, Strategy: f.Strategy, Iteration: f.Iteration, MaxSteps: s.MaxSteps, Forced: s.Forces(),
			Kind: string(f.Kind), Message: f.Message, Schedule: f.Schedule,
		}, f.Site)
		a.Warnings = append(a.Warnings, fmt.Sprintf("the violation could not be run again to confirm it and tell its steps: %v", err))
	} else if f.Kind == crash {
		if _, _, err := once(c.stopped, c.plan.Fresh, wire.Request{Replay: &wire.Replay{Trace: a.Trace}}, nil); err == nil {
			a.Warnings = append(a.Warnings, "the process does not die when the trace is replayed alone; "+elusiveDeath)
		}
	}
	return a
}

// confirm asks a fresh process, in which the trace is thus known to replay.
func (c *Crew) confirm(f job.Find, shrink bool) (job.Outcome, error) {
	const patienceAfterStop = 5 * time.Second
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	defer context.AfterFunc(c.stopped, func() { time.AfterFunc(patienceAfterStop, cancel) })()
	w, err := c.plan.Fresh(ctx)
	if err != nil { // the test's set-up may need something that a searcher holds, such as a port
		<-c.searched
		w, err = c.plan.Hire(ctx)
	}
	if err != nil {
		return job.Outcome{}, err
	}
	defer w.Dismiss()
	w.Send(wire.Request{Explain: &wire.Explain{Find: f, Settings: c.plan.Settings}})
	if !shrink {
		w.Send(wire.Request{Stop: true})
	}
	defer context.AfterFunc(c.stopped, func() { w.Send(wire.Request{Stop: true}) })()
	return outcome(await(ctx, w, nil))
}

func outcome(r wire.Reply, err error) (job.Outcome, error) {
	if err != nil {
		return job.Outcome{}, err
	}
	if r.Outcome == nil || r.Outcome.Trace == nil || r.Outcome.Story == nil {
		return job.Outcome{}, errors.New("garbled reply from a worker: it tells no execution")
	}
	return *r.Outcome, nil
}

// untold is the outcome of a violation whose steps are not known.
func untold(t trace.Trace, site callers.Site) job.Outcome {
	t.At, t.Marks = site.String(), make([]trace.Mark, t.Steps())
	return job.Outcome{Trace: &t, Story: &story.Story{
		Omitted: t.Steps(), Violation: &violation.Violation{Kind: violation.Kind(t.Kind), Message: t.Message, Site: site},
	}}
}

// Ask puts a request for an Outcome to an idle worker. It reports whether the
// worker is fit for another.
func Ask(ctx context.Context, w Worker, r wire.Request) (out job.Outcome, fit bool, err error) {
	w.Send(r)
	reply, err := await(ctx, w, nil)
	out, err = outcome(reply, err)
	return out, reply.Error != "" || err == nil && out.Trace.Kind == "", err
}

// Replay runs a trace in a fresh worker. If that dies, the trace has led to a
// crash, which is told by a run that stops short of the fatal step.
func Replay(ctx context.Context, fresh Source, t *trace.Trace) (Account, error) {
	w, err := fresh(ctx)
	if err != nil {
		return Account{}, err
	}
	defer w.Dismiss()
	out, _, err := Ask(ctx, w, wire.Request{Replay: &wire.Replay{Trace: t}})
	switch {
	case err == nil && out.Trace.Kind == hang:
		return Account{Outcome: out}, nil
	case err == nil:
		return Account{out, w.End().Gist()}, nil
	case !errors.Is(err, errDied):
		return Account{}, err
	}
	exit := w.End()
	message, stack := exit.Cause()
	crashed := *t
	crashed.Kind, crashed.Message = crash, message
	out = untold(crashed, callers.First(stack))
	tell := func(steps int) bool {
		short := crashed
		short.Schedule, short.Marks = trace.Schedule{Decisions: t.Prefix(steps)}, t.Marks[:min(steps, len(t.Marks))]
		r, _, err := once(ctx, fresh, wire.Request{Replay: &wire.Replay{Trace: &short, Dry: true}}, nil)
		told, err := outcome(r, err)
		if err == nil {
			out = told
		}
		return err == nil
	}
	if !tell(t.Steps()) { // the code has changed, and now dies sooner
		sort.Search(t.Steps(), func(n int) bool { return !tell(n + 1) })
	}
	if v := out.Story.Violation; v != nil && len(stack) > 0 {
		v.Site, out.Trace.At = stack[0], stack[0].String()
	}
	return Account{out, exit.Gist()}, ctx.Err()
}
