package live

import (
	"context"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/violation"
)

// A task is the core.Services of a function given to Go. It may outlive its
// owner, and is not fenced off: like real I/O, its effects can land late.
type task struct {
	*actor
	ending
	state *core.State // of its machine, when it was started
}

func (t *task) Announce(event any) { t.rt.announce(event, &t.Actor) }

func (t *task) Send(to *core.Actor, env core.Envelope) {
	if t.rt.InboxLimit > 0 {
		env.Tag = &core.Tag{FromTask: true}
	}
	t.rt.send(&t.Actor, to, caused(env, t.cause), nil)
}

func (t *task) Log(format string, args ...any) {
	t.rt.logf(t.cause, "machine", t.String(), format, args)
}

func (t *task) Fail(f *violation.Violation) { t.fail(f, &t.ending) }

func (t *task) Yield() {}

func (a *actor) Go(work core.Work) {
	a.fence()
	a.mu.Lock()
	x := a.extras()
	if x.ctx == nil {
		x.ctx, x.cancel = context.WithCancel(context.Background())
	}
	if a.Killed() {
		x.cancel() // The crash has come since the fence.
	}
	ctx := work.Limit.Bind(x.ctx)
	a.mu.Unlock()
	t := &task{actor: a, ending: ending{cause: a.worker.cause}, state: a.Top()}
	a.rt.start(func() { t.run(ctx, work) })
}

func (t *task) run(ctx context.Context, work core.Work) {
	var observed span
	if len(t.rt.Observers) > 0 {
		t.cause, observed = t.rt.beginSpan(t.cause, Work{Actor: &t.Actor, State: t.state, Task: work.Func})
	}
	if t.cause != nil {
		ctx = taskContext{ctx, valuesOf(t.cause)}
	}
	returned := false
	defer func() {
		if !returned {
			failed := t.ended(recover(), t.ending)
			observed.end(failed)
		}
	}()
	handle := core.NewTask(ctx, t)
	result := work.Call(&handle)
	returned = true
	observed.end(false)
	if result == nil || work.Awaited && work.Limit.IsStopped() {
		work.Limit.Stop()
		return
	}
	core.Deliver(&t.Actor, core.Envelope{Event: result, Tag: &core.Tag{Own: true, Timer: work.Limit, Cause: t.cause}}, nil)
}
