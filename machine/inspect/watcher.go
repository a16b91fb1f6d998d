package inspect

import "github.com/pswb/pswb/internal/core"

// A watcher is the core.Observer that feeds a Handler. It counts as the explorer does,
// and leaves out the set-up code of Runtime.Run.
type watcher struct {
	living living
	counts counts
}

func (w *watcher) Created(child, _ *core.Actor) {
	if child.Type == core.BodyType {
		return
	}
	w.living.add(child)
	if child.Type != nil {
		w.counts.of(child.Type, false).created.Add(1)
	}
}

func (w *watcher) Began(a *core.Actor, kind core.TurnKind, r *core.Rule, env core.Envelope) {
	inbox := a.Inbox.Len()
	if kind == core.Handling && r != nil {
		w.counts.of(a.Type, false).rules[r.Index].Add(1)
	}
	if env.Event != nil && a.Raised() == nil && !core.IsTerminate(env.Event) {
		inbox-- // The event itself is about to leave the inbox.
	}
	w.living.update(a, func(n *note) { n.inbox = inbox })
}

func (w *watcher) Moved(a *core.Actor, _, to *core.State, entered bool) {
	w.living.update(a, func(n *note) { n.state = to })
	if entered && a.Type != core.BodyType {
		w.counts.of(a.Type, false).states[to.Index].Add(1)
	}
}

func (w *watcher) Deferred(a *core.Actor, r *core.Rule) {
	w.counts.of(a.Type, false).rules[r.Index].Add(1)
}

func (w *watcher) Received(a *core.Actor, m core.Matcher, _ core.Envelope) {
	if a.Type == core.BodyType {
		return
	}
	inbox := a.Inbox.Len()
	w.living.update(a, func(n *note) { n.inbox = inbox })
	w.counts.of(a.Type, false).receive(a.Top(), m.Type()).hits.Add(1)
}

func (w *watcher) Sent(_, _ *core.Actor, _ core.Envelope) {}

func (w *watcher) Dropped(*core.Actor, core.Envelope, core.DropReason) {}

func (w *watcher) Halted(a *core.Actor) { w.living.remove(a) }

func (w *watcher) MonitorSaw(m *core.Monitor, r *core.Rule) {
	w.counts.of(m.Type(), true).rules[r.Index].Add(1)
}

func (w *watcher) MonitorMoved(m *core.Monitor, from, to *core.State) {
	counts := w.counts.of(m.Type(), true)
	if from == nil {
		counts.created.Add(1)
	}
	counts.states[to.Index].Add(1)
}

func (w *watcher) Goal(name string, ok bool) { w.counts.goals.count(name, ok) }
