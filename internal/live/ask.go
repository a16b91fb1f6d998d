package live

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/pswb/pswb/internal/core"
)

// An Asker is an address that takes one event, for code outside the machines.
type Asker struct {
	core.Actor
	host askerHost
}

// An Answer is how an Ask has ended. One of its fields is set.
type Answer struct {
	Reply   any
	Dropped core.DropReason // says why the request was
	Crashed *core.Actor     // the machine that had taken the request
	Err     error           // of the context, or ErrStopped
}

// askerHost is the core.Host of an Asker. It has only the methods that senders call.
type askerHost struct {
	core.Host
	asker   *Asker
	rt      *Runtime
	request core.Tag
	taker   atomic.Pointer[actor]
	closed  atomic.Bool // whoever sets it gives the answer
	answer  chan Answer // has room for one

	previous, next *askerHost // among the open asks
}

// NewAsker returns a fresh address.
func (rt *Runtime) NewAsker() *Asker {
	k := &Asker{}
	k.Host, k.Name, k.Num = &k.host, "Ask", int(rt.numbers.Add(1))
	k.host.asker, k.host.rt, k.host.request.ReplyTo = k, rt, &k.Actor
	k.host.answer, _ = rt.answers.Get().(chan Answer)
	if k.host.answer == nil {
		k.host.answer = make(chan Answer, 1)
	}
	rt.tree.Place(&k.Actor)
	return k
}

// Ask sends a request and waits for its answer. The values of ctx go with the request.
func (k *Asker) Ask(ctx context.Context, to *core.Actor, request any) Answer {
	h := &k.host
	if ctx != context.Background() {
		h.request.Cause = core.NewCause(ctx)
	}
	asks := &h.rt.asks[k.Num%len(h.rt.asks)]
	asks.add(h)
	defer asks.remove(h)
	if _, err := h.rt.Send(to, core.Envelope{Event: request, Tag: &h.request}); err != nil {
		h.end(Answer{Err: err})
	}
	defer h.rt.answers.Put(h.answer)
	if done := ctx.Done(); done != nil {
		select {
		case answer := <-h.answer:
			return answer
		case <-done:
			h.end(Answer{Err: ctx.Err()})
		}
	}
	return <-h.answer
}

// end gives the answer, unless there is one already.
func (h *askerHost) end(answer Answer) bool {
	if h.closed.Swap(true) {
		return false
	}
	h.answer <- answer
	return true
}

func (h *askerHost) Post(env core.Envelope, _ *core.Actor) core.DropReason {
	if !h.end(Answer{Reply: env.Event}) {
		return core.ToHalted
	}
	return ""
}

func (h *askerHost) Dropped(env core.Envelope, why core.DropReason) {
	h.rt.dropped(&h.asker.Actor, env, why)
}

func (h *askerHost) Wake() {}

func askerOf(env core.Envelope) *askerHost { return env.Tag.ReplyTo.Host.(*askerHost) }

// takenBy notes the machine that has taken the request.
func (h *askerHost) takenBy(a *actor) {
	h.taker.Store(a)
	if a.Killed() {
		h.end(Answer{Crashed: &a.Actor})
	}
}

// openAsks is a list of those that are waiting. A runtime has several, so that callers seldom meet.
type openAsks struct {
	mu    sync.Mutex
	first *askerHost
	_     [48]byte // fills a cache line
}

func (l *openAsks) add(h *askerHost) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.first != nil {
		l.first.previous = h
	}
	h.next, l.first = l.first, h
}

func (l *openAsks) remove(h *askerHost) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if h.previous != nil {
		h.previous.next = h.next
	} else {
		l.first = h.next
	}
	if h.next != nil {
		h.next.previous = h.previous
	}
	h.previous, h.next = nil, nil
}

func (rt *Runtime) eachAsk(visit func(*askerHost)) {
	for i := range rt.asks {
		l := &rt.asks[i]
		l.mu.Lock()
		for h := l.first; h != nil; h = h.next {
			visit(h)
		}
		l.mu.Unlock()
	}
}

// failAsks ends those whose requests were taken by a machine that has crashed. If s has crashed,
// that includes its machines that have halted, since they may have passed the request on.
func (rt *Runtime) failAsks(s *core.Service) {
	rt.eachAsk(func(h *askerHost) {
		if a := h.taker.Load(); a != nil && (a.Killed() || s != nil && s.Contains(&a.Actor)) {
			h.end(Answer{Crashed: &a.Actor})
		}
	})
}
