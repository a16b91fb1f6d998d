package live

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/pswb/pswb/internal/core"
)

const chunkSize = 256

type chunk [chunkSize]core.Envelope

var chunks = sync.Pool{New: func() any { return new(chunk) }}

// recycle takes an emptied array.
func recycle(array []core.Envelope) {
	if cap(array) >= chunkSize && cap(array) < 2*chunkSize {
		chunks.Put((*chunk)(array[:chunkSize]))
	}
}

func (a *actor) Post(env core.Envelope, from *core.Actor) core.DropReason {
	bounded := env.Tag != nil && env.Tag.AtMost > 0
	limited := bounded || a.rt.InboxLimit > 0
	if !a.mu.TryLock() {
		spinBriefly()
		a.mu.Lock()
	}
	if a.state == gone {
		a.mu.Unlock()
		return core.ToHalted
	}
	if (limited || a.keepsTally()) && !isOwn(env) && !a.admit(&env, from != nil) {
		a.mu.Unlock()
		return core.Full
	}
	if len(a.mail) == chunkSize {
		x := a.extras()
		x.full, a.mail = append(x.full, a.mail), chunks.Get().(*chunk)[:0]
	}
	a.mail = append(a.mail, env)
	a.bounded = a.bounded || bounded
	needsWorker := a.makeBusy()
	if needsWorker && !a.bounded && a.Service == nil && !a.Inbox.HasFresh() {
		// Nobody else has an idle machine, so its worker can be spared a visit to the mailbox.
		a.mail = a.Inbox.Swap(a.mail)
	}
	a.mu.Unlock()
	if needsWorker {
		if sender, ok := hostOf(from); ok && sender.rt == a.rt {
			sender.handOff(a)
		} else {
			a.rt.run(a)
		}
	}
	return ""
}

// spinBriefly waits a microsecond or two without touching shared memory. Senders
// that compete for one inbox then take turns in bursts, which nearly doubles
// their rate, since the lock no longer moves between cores with every event.
func spinBriefly() {
	var spin atomic.Int32
	const spins = 300
	for range spins {
		spin.Add(1)
	}
}

func hostOf(a *core.Actor) (*actor, bool) {
	if a == nil {
		return nil, false
	}
	host, ok := a.Host.(*actor)
	return host, ok
}

// makeBusy, called with the lock held, makes the actor busy. It reports whether
// the caller has to find it a worker.
func (a *actor) makeBusy() bool {
	switch a.state {
	case idle:
		a.state = busy
		return true
	case waiting:
		a.state = busy
		a.rt.working.Add(1)
		a.extra.wake <- struct{}{}
	}
	return false
}

func (a *actor) Wake() {
	a.mu.Lock()
	a.poked = true
	needsWorker := a.makeBusy()
	a.mu.Unlock()
	if needsWorker {
		a.rt.run(a)
	}
}

// keptCapacity is the largest array of events that an idle machine holds on to.
const keptCapacity = 2

// refill is for an actor that is not ready. It moves the mail to the inbox, and
// reports whether there was news. If there was none, the actor is idle.
func (a *actor) refill() bool {
	a.mu.Lock()
	if a.state == gone {
		a.worker = nil
		a.mu.Unlock()
		return false
	}
	if len(a.mail) > 0 || a.poked {
		a.collect()
		return true
	}
	a.state, a.worker = idle, nil
	// A machine that waits for its children keeps its events, to report them when it halts.
	if a.Service == nil && !a.Inbox.HasFresh() {
		// One small array is enough for a machine that gets an event now and then.
		spare := a.Inbox.Swap(nil)
		if cap(a.mail) == 0 || cap(a.mail) > keptCapacity {
			a.mail, spare = spare, a.mail
		}
		recycle(spare)
		if cap(a.mail) > keptCapacity {
			recycle(a.mail)
			a.mail = nil
		}
	}
	a.mu.Unlock()
	return false
}

// collect moves the oldest array of mail to the inbox, and reports whether there
// is more. It is called with the lock held, and releases it.
func (a *actor) collect() (more bool) {
	a.poked = false
	mail, check := a.mail, a.bounded
	if x := a.extra; x != nil && len(x.full) > 0 {
		mail, x.full[0], x.full, more = x.full[0], nil, x.full[1:], true
		if len(x.full) == 0 {
			x.full = nil
		}
	} else if len(mail) == 0 {
		a.mu.Unlock()
		return false
	} else if !check && !a.Inbox.HasFresh() {
		a.mail = a.Inbox.Swap(mail)
		a.mu.Unlock()
		return false
	} else {
		a.mail, a.bounded = nil, false
	}
	a.mu.Unlock()
	if !check && !a.Inbox.HasFresh() {
		recycle(a.Inbox.Swap(mail))
		return more
	}
	for _, env := range mail {
		// This also counts the events that were in the inbox before the tally began.
		if v := a.Accept(env); v != nil && !a.Halted() {
			a.failOverfull(v)
		}
	}
	return more
}

func (a *actor) collectAll() {
	for a.mu.Lock(); a.collect(); {
		a.mu.Lock()
	}
}

func (a *actor) Wait(_ core.Matcher, blocked bool) {
	a.fence()
	if a.rt.InboxLimit > 0 {
		a.mu.Lock()
		a.extras().receives = true
		a.mu.Unlock()
	}
	if blocked {
		a.block(nil)
	}
	a.collectAll()
	a.fence()
}

// block waits until the actor has mail or is woken, or until timeout delivers.
// It reports whether it was the timeout.
func (a *actor) block(timeout <-chan time.Time) bool {
	a.mu.Lock()
	if len(a.mail) > 0 || a.poked || a.state == gone {
		a.poked = false
		a.mu.Unlock()
		return false
	}
	x := a.extras()
	if x.wake == nil {
		x.wake = make(chan struct{}, 1)
	}
	a.state = waiting
	a.mu.Unlock()
	a.worker.release()
	a.rt.working.Add(-1)
	select {
	case <-x.wake:
		return false
	case <-timeout:
		a.mu.Lock()
		a.makeBusy()
		a.mu.Unlock()
		<-x.wake
		return true
	}
}

// queued returns how many events the machine has yet to take. It is for the machine's own worker.
func (a *actor) queued() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	n := a.Inbox.Len() + len(a.mail)
	if a.extra != nil {
		n += len(a.extra.full) * chunkSize
	}
	return n
}
