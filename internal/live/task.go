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
}

func (t *task) Announce(event any) { t.rt.announce(event, &t.Actor) }

func (t *task) Send(to *core.Actor, env core.Envelope) {
	if t.rt.Monitors {
		t.rt.sendObserved(&t.Actor, to, env, nil)
		return
	}
	core.Deliver(to, env, nil)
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
	t := &task{actor: a}
	handle := core.NewTask(work.Limit.Bind(x.ctx), t)
	a.mu.Unlock()
	a.rt.start(func() {
		returned := false
		defer func() {
			if !returned {
				a.ended(recover(), t.ending)
			}
		}()
		if event := work.Call(&handle); event != nil {
			core.Deliver(&a.Actor, core.Envelope{Event: event, Tag: &core.Tag{Own: true, Timer: work.Limit}}, nil)
		} else {
			work.Limit.Stop()
		}
		returned = true
	})
}
