package live

import (
	"slices"

	"github.com/pswb/pswb/internal/core"
	"github.com/pswb/pswb/internal/violation"
)

// A tally counts the events that a machine has been sent and has not taken, by type. It is
// kept under an inbox limit, and from the first event that comes with AtMost. The actor's lock guards it.
type tally struct {
	total  int
	byType map[core.TypeID]int
}

// tallied is the tag of a plain event that is counted. It tells it from one that was raised.
var tallied = &core.Tag{}

func isOwn(env core.Envelope) bool { return env.Tag != nil && env.Tag.Own }

func (t *tally) add(env *core.Envelope) {
	if env.Tag == nil {
		env.Tag = tallied
	}
	t.total++
	t.byType[core.TypeIDOf(env.Event)]++
}

// keepsTally is called with the lock held.
func (a *actor) keepsTally() bool { return a.extra != nil && a.extra.tally != nil }

// admit counts an event, unless the inbox is too full for it. It is called with the lock held.
func (a *actor) admit(env *core.Envelope, fromMachine bool) bool {
	x := a.extras()
	if x.tally == nil {
		x.tally = &tally{byType: map[core.TypeID]int{}}
		a.rt.tallies.Store(true)
		for _, mail := range append(slices.Clip(x.full), a.mail) {
			for i := range mail {
				if !isOwn(mail[i]) {
					x.tally.add(&mail[i])
				}
			}
		}
	}
	alike, limit := x.tally.byType[core.TypeIDOf(env.Event)], a.rt.InboxLimit
	// Events that are held back must not shut out the one that ends the wait. Which that is
	// cannot be known yet, so wherever the machine might wait, each type has room of its own.
	if limit > 0 && x.tally.total >= limit {
		mightWait := fromMachine || env.Tag != nil && env.Tag.FromTask || x.receives || a.Type.MayAwait(env.Event)
		if alike >= limit || !mightWait {
			return false
		}
	}
	x.tally.add(env)
	if env.Tag.AtMost > 0 && alike >= env.Tag.AtMost {
		a.exceeded(*env, alike+1)
	}
	return true
}

// uncount is told of each event that the machine takes.
func (a *actor) uncount(env core.Envelope) {
	if env.Tag.Own || !a.worker.rt.tallies.Load() {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.keepsTally() {
		return
	}
	if t, id := a.extra.tally, core.TypeIDOf(env.Event); t.byType[id] > 0 {
		t.total--
		t.byType[id]--
	}
}

// exceeded fails the machine for its first broken AtMost. The caller holds the lock, and
// perhaps that of a service, so a goroutine does it.
func (a *actor) exceeded(env core.Envelope, queued int) {
	if !a.extra.overfull {
		a.extra.overfull = true
		v := env.Excess(&a.Actor, queued)
		a.rt.start(func() { a.rt.failed(a, Failure{Violation: v}) })
	}
}

// failOverfull is exceeded for the machine's own worker, which holds no lock.
func (a *actor) failOverfull(v *violation.Violation) {
	a.mu.Lock()
	first := !a.extras().overfull
	a.extra.overfull = true
	a.mu.Unlock()
	if first {
		a.rt.failed(a, Failure{Violation: v})
	}
}
