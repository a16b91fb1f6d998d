package pool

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

// A Violation is a find that has been confirmed, shrunk and saved.
type Violation struct {
	Find    job.Find    // as the search met it, with its count so far
	Outcome job.Outcome // its Trace has the kind and message to report
	Wanted  bool        // WantViolation asks for it
	Path    string      // of the saved trace; "" if SaveErr is set
	SaveErr error
	// Regression is the path of the kept trace that led to it, if no search did.
	Regression string
}

// explainAll has each find explained once it is sure to be the first with its
// key, so that the outcome does not depend on timing.
func (p *Pool) explainAll() {
	const settlePoll = 100 * time.Millisecond // too short for the user to notice
	var retry <-chan time.Time
	for over := false; !over; {
		select {
		case <-p.found:
		case <-retry:
		case <-p.searched:
			over = true
		}
		finds, more := p.settledFinds(over)
		for _, f := range finds {
			v := p.explain(f)
			p.plan.Save(v)
			p.mu.Lock()
			p.explained[f.Key] = v
			p.mu.Unlock()
		}
		retry = nil
		if more {
			retry = time.After(settlePoll)
		}
	}
}

func (p *Pool) settledFinds(over bool) (finds []job.Find, more bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, f := range p.search.Total().Finds {
		switch {
		case p.explained[f.Key] != nil || f.Skip:
		case over || len(p.leases) == 0 || f.Iteration-p.leases[0].First < p.leases[0].Count:
			finds = append(finds, f)
		default:
			more = true
		}
	}
	return finds, more
}

// explain has a find confirmed and shrunk. If no worker can do that, it reports the find as it is.
func (p *Pool) explain(f job.Find) *Violation {
	out, err := p.confirm(f, true)
	if _, died := errors.AsType[diedError](err); died && !f.Fatal {
		out, err = p.confirm(f, false) // Shrinking may have strayed into a crash.
	}
	s := p.plan.Settings.WithDefaults()
	if err != nil {
		out = bareOutcome(trace.Trace{
			Version: s.TraceVersion, Seed: *s.Seed, Strategy: f.Strategy, Iteration: f.Iteration, MaxSteps: s.MaxSteps, Forced: s.Forces(),
			Kind: string(f.Kind), Message: f.Message, Schedule: f.Schedule,
		}, f.Site)
		out.Warnings = append(out.Warnings, fmt.Sprintf("the violation could not be run again to confirm it and tell its steps: %v", err))
	} else if f.Kind == violation.Crash {
		if _, err := askFresh(p.stopped, p.plan.Fresh, wire.Request{Replay: &wire.Replay{Trace: out.Trace}}, nil); err == nil {
			out.Warnings = append(out.Warnings, "the process does not die when the trace is replayed alone; "+unrepeatableHint)
		}
	}
	return &Violation{Find: f, Outcome: out, Wanted: s.Wants(out.Kind(), out.Trace.Message)}
}

// confirm explains a find in a fresh process, which proves that its trace replays in one.
func (p *Pool) confirm(f job.Find, shrink bool) (job.Outcome, error) {
	const graceAfterStop = 5 * time.Second
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	defer context.AfterFunc(p.stopped, func() { time.AfterFunc(graceAfterStop, cancel) })()
	w, err := p.plan.Fresh(ctx)
	if err != nil { // the test's set-up may need something that a searcher holds, such as a port
		<-p.searched
		w, err = p.plan.Acquire(ctx)
	}
	if err != nil {
		return job.Outcome{}, err
	}
	defer w.Dismiss()
	if shrink && !f.Fatal {
		p.shrinking.Store(&f)
		defer p.shrinking.Store(nil)
	}
	return p.askToExplain(ctx, w, f, shrink)
}

func (p *Pool) askToExplain(ctx context.Context, w Worker, f job.Find, shrink bool) (job.Outcome, error) {
	w.Send(wire.Request{Explain: &wire.Explain{Find: f, Settings: p.plan.Settings}})
	if !shrink {
		w.Send(wire.Request{Stop: true})
	}
	defer context.AfterFunc(p.stopped, func() { w.Send(wire.Request{Stop: true}) })()
	return outcome(await(ctx, w, nil))
}

// Preview tells the find that is being shrunk, without waiting for that. It returns nil if there
// is none, or if it cannot be told. It uses a process of its own and saves nothing, so the
// search's results do not depend on it.
func (p *Pool) Preview() *Violation {
	f := p.shrinking.Load()
	if f == nil {
		return nil
	}
	w, err := p.plan.Fresh(p.stopped)
	if err != nil {
		return nil
	}
	defer w.Dismiss()
	out, err := p.askToExplain(p.stopped, w, *f, false)
	if err != nil {
		return nil
	}
	return &Violation{Find: *f, Outcome: out}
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

// bareOutcome is the outcome of a violation whose steps are not known.
func bareOutcome(t trace.Trace, site callers.Site) job.Outcome {
	t.At, t.Marks = site.String(), make([]trace.Mark, t.Steps())
	return job.Outcome{Trace: &t, Story: &story.Story{
		Omitted: t.Steps(), Violation: &violation.Violation{Kind: violation.Kind(t.Kind), Message: t.Message, Site: site},
	}}
}

// Ask puts a request for an Outcome to an idle worker. It reports whether the
// worker can take another request.
func Ask(ctx context.Context, w Worker, r wire.Request) (out job.Outcome, reusable bool, err error) {
	w.Send(r)
	reply, err := await(ctx, w, nil)
	out, err = outcome(reply, err)
	return out, reply.Error != "" || err == nil && out.Kind() == "", err
}

// AskFresh puts one request to a fresh worker, and returns its final reply.
func AskFresh(ctx context.Context, fresh Source, r wire.Request) (wire.Reply, error) {
	return askFresh(ctx, fresh, r, nil)
}

// Replay runs a trace in a fresh worker. If that dies, the trace has led to a
// crash, which is told by a run that stops short of the fatal step.
func Replay(ctx context.Context, fresh Source, t *trace.Trace) (out job.Outcome, printed string, err error) {
	w, err := fresh(ctx)
	if err != nil {
		return out, "", err
	}
	defer w.Dismiss()
	out, _, err = Ask(ctx, w, wire.Request{Replay: &wire.Replay{Trace: t}})
	dead, died := errors.AsType[diedError](err)
	switch {
	case err == nil && out.Kind() == violation.Hang:
		return out, "", nil
	case err == nil:
		return out, w.End().Excerpt(), nil
	case !died:
		return out, "", err
	}
	message, stack := dead.Cause()
	crashed := *t
	crashed.Kind, crashed.Message = string(violation.Crash), message
	out = bareOutcome(crashed, callers.First(stack))
	tell := func(steps int) bool {
		short := crashed
		short.Schedule, short.Marks = trace.Schedule{Decisions: t.Prefix(steps)}, t.Marks[:min(steps, len(t.Marks))]
		told, err := outcome(askFresh(ctx, fresh, wire.Request{Replay: &wire.Replay{Trace: &short, Dry: true}}, nil))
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
	return out, dead.Excerpt(), ctx.Err()
}
